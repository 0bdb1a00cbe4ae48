#include "cost.h"
#include "survey.h"

PetscErrorCode CostBeginSolve(Cost *cost, Mat A, PetscBool hasPC)
{
  PetscFunctionBegin;
  cost->counted = 0;
  cost->awaited = PETSC_FALSE;
  cost->hasPC   = hasPC;
  PetscCall(MatGetSize(A, &cost->size, NULL));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &cost->shellMatrix, MATSHELL, MATMFFD, "python", ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the flops of a product on this rank. Their sums travel with the next reduction. */
PetscErrorCode CostCount(Cost *cost, Sweep *sweep, PC pc, PetscLogDouble matrixFlops, PetscLogDouble pcFlops)
{
  Survey survey;

  PetscFunctionBegin;
  if (cost->counted == PRODUCTS_COUNTED) PetscFunctionReturn(PETSC_SUCCESS);
  CostUpdate(cost);
  cost->counted++;
  cost->awaited     = PETSC_TRUE;
  cost->matrixFlops = -1;
  PetscCall(SurveyPC(pc, &survey));
  if (survey.misleads) pcFlops = 2 * SCALAR_PARTS * SCALAR_PARTS * (PetscLogDouble)survey.entries;
  PetscCall(SweepTally(sweep, (PetscReal)pcFlops, &cost->pcFlops));
  PetscCall(SweepTally(sweep, survey.misleads ? 0 : survey.unloggedRows, &cost->unloggedRows));
  PetscCall(SweepTally(sweep, survey.mayVary ? 1 : 0, &cost->varyingRanks));
  PetscCall(SweepTally(sweep, survey.opaque ? 1 : 0, &cost->opaqueRanks));
  PetscCall(SweepTally(sweep, (PetscReal)matrixFlops, &cost->matrixFlops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a reduction. An operator in the user's own code may log only a small part of its work. */
void CostUpdate(Cost *cost)
{
  const PetscReal rows = (PetscReal)PetscMax(cost->size, 1), updateFlops = (PetscReal)(2 * SCALAR_PARTS * SCALAR_PARTS) * rows;

  if (!cost->awaited || PetscRealPart(cost->matrixFlops) < 0) return;
  cost->awaited = PETSC_FALSE;
  cost->mayVary = (PetscBool)(PetscRealPart(cost->varyingRanks) > 0);
  cost->opaque  = (PetscBool)(PetscRealPart(cost->opaqueRanks) > 0);
  cost->matrix  = PetscRealPart(cost->matrixFlops) / updateFlops;
  cost->pc      = PetscRealPart(cost->pcFlops) / updateFlops + UNKNOWN_COST * PetscRealPart(cost->unloggedRows) / rows;
  if (cost->shellMatrix || cost->matrix == 0) cost->matrix = PetscMax(cost->matrix, UNKNOWN_COST);
  if (cost->hasPC && cost->pc == 0) cost->pc = UNKNOWN_COST;
}
