/* Consecutive rows of a sparse matrix, on their way from a file or a generator to a distributed Mat */
#ifndef KSPSHADOW_TOOL_ROWS_H
#define KSPSHADOW_TOOL_ROWS_H

#include "system.h"

/* Compressed rows, each sorted by column */
typedef struct {
  PetscInt     count;
  PetscInt     blockSize; /* no block of so many rows is split between ranks */
  PetscInt    *start;     /* count + 1 offsets, from 0 */
  PetscInt    *column;
  PetscScalar *value;
} Rows;

PetscErrorCode RowsCreate(PetscInt count, PetscInt entries, Rows *rows);
PetscErrorCode RowsDestroy(Rows *rows);
/* Rank 0 has all n rows before, and each rank its share after */
PetscErrorCode RowsScatter(MPI_Comm comm, PetscInt n, Rows *rows);
/* The square matrix of every rank's rows, and a vector to go with it */
PetscErrorCode RowsAssemble(MPI_Comm comm, const Rows *rows, System *system);

#endif
