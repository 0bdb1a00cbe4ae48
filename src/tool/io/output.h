/* Files that the program writes. An existing one is replaced only by a complete one. */
#ifndef KSPSHADOW_TOOL_OUTPUT_H
#define KSPSHADOW_TOOL_OUTPUT_H

#include <petscvec.h>
#include <petscversions.h>

/* Fills the file on rank 0. Returns NULL, or why it could not. */
typedef const char *(*OutputWriter)(FILE *file, void *context);

/* Fails now, not after a long solve, if the path cannot be written or is one of the inputs, which may be NULL */
PetscErrorCode OutputCheck(MPI_Comm comm, const char path[], const char matrix[], const char rhs[]);
PetscErrorCode OutputWrite(MPI_Comm comm, const char path[], OutputWriter writer, void *context);
/* The vectors as the columns of a Matrix Market array, with enough digits to give the same numbers back */
PetscErrorCode OutputVectors(const char path[], PetscInt count, const Vec x[]);

#endif
