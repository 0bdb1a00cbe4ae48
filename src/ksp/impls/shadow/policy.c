/* The choices of the automatic solver. They rest on counts and residuals, never on the clock. */
#include "shadow.h"

#define MOST_COLUMNS 256

/* 70 vectors, or more where they take less than 32 MiB in all */
PetscInt PolicyBudget(const KSP_Shadow *shadow, const Frame *frame)
{
  const PetscInt fit = (PetscInt)(((size_t)32 << 20) / sizeof(PetscScalar)) / PetscMax(frame->size, 1);

  return shadow->maxVectors != PETSC_DECIDE ? shadow->maxVectors : PetscMax(70, PetscMin(fit, 4 * MOST_COLUMNS));
}

/* Each shadow vector takes ell + 1 vectors and its own column. Beside them are the frame's, the best iterate, and r[1] to r[ell]. */
PetscInt PolicyMostColumns(const KSP_Shadow *shadow, const Frame *frame, PetscInt ell)
{
  const PetscInt fixed = frame->ownVectors + 1 + ell, quarters = 4 * (ell + 1) + (frame->sweep->kernel ? 1 : 4);

  return PetscMin(4 * (PetscMin(shadow->budget, 8 * MOST_COLUMNS) - fixed) / quarters, MOST_COLUMNS);
}

PetscErrorCode PolicyKeepOpening(KSP_Shadow *shadow, PetscInt steps, PetscReal before, PetscReal now, PetscBool *more)
{
  const PetscReal cost = FrameProductCost(shadow->cycle.frame);

  PetscFunctionBegin;
  *more = (PetscBool)(steps < shadow->cycle.maxS && ((PetscReal)(steps * steps) < 2 * cost || now < before / 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PolicyChooseDegree(KSP_Shadow *shadow, PetscInt *ell)
{
  const Cycle *cycle = &shadow->cycle;

  PetscFunctionBegin;
  *ell = shadow->ell = CycleCosine(cycle) < (PetscReal)0.1 && cycle->s <= PolicyMostColumns(shadow, cycle->frame, 2) ? 2 : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PolicyChooseS(KSP_Shadow *shadow, PetscInt *s)
{
  const Cycle *cycle = &shadow->cycle;

  PetscFunctionBegin;
  *s          = cycle->s;
  shadow->why = "of the cost of a product";
  if (cycle->frame->products >= 40 * *s)
    *s = PetscMax(*s, PetscMin(PetscMin(2 * *s, cycle->maxS), PolicyMostColumns(shadow, cycle->frame, shadow->cycles[2] ? 2 : 1)));
  shadow->s = *s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal PolicyKappa(const KSP_Shadow *shadow)
{
  return shadow->cycle.s > 4 ? (PetscReal)0.7 : 0;
}
