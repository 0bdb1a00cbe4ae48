/* What a product costs, in vector updates. The estimate rests on the flops that PETSc logs, so it repeats from run to run. */
#ifndef KSPSHADOW_COST_H
#define KSPSHADOW_COST_H

#include <kspshadow/private/sweep.h>
#include <kspshadow/private/tuning.h>

typedef struct {
  PetscReal matrix, pc;      /* both 0 until a product was counted */
  PetscBool mayVary, opaque; /* what the surveys of all ranks have found */
  PetscInt  counted;         /* products of this solve */

  /* Of the product counted last, summed over the ranks. The first is negative until they arrive. */
  PetscScalar matrixFlops, pcFlops, unloggedRows, varyingRanks, opaqueRanks;
  PetscBool   awaited;
  PetscBool   shellMatrix, hasPC;
  PetscInt    size;
} Cost;

PetscErrorCode CostBeginSolve(Cost *, Mat, PetscBool hasPC);
PetscErrorCode CostCount(Cost *, Sweep *, PC, PetscLogDouble matrixFlops, PetscLogDouble pcFlops);
void           CostUpdate(Cost *);

#endif
