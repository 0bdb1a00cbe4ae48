/* Counts global reductions through MPI's profiling interface. PETSc's own count misses the nonblocking ones, and under MPI 4 most others. */
#ifndef KSPSHADOW_TOOL_REDUCTIONS_H
#define KSPSHADOW_TOOL_REDUCTIONS_H

#include <petscversions.h>

/* So far, on communicators of more than one rank */
PetscInt64 ReductionsCount(void);

#endif
