/*
  For a preconditioner that varies, the opening goes on to the end of the solve. When its vectors run out it restarts, and keeps the step
  that it has made as a pair to which all later residuals stay orthogonal: GCROT(m,k) of Hicken and Zingg (2010).
*/
#include "opening.h"

/* u = Z R^-1 t and c = V Q t, where t is the right-hand side without the rows of the pairs. So c = A u is orthogonal to those. */
static PetscErrorCode KeepPair(Opening *o, PetscInt place)
{
  Run *const     run   = o->run;
  const PetscInt k     = o->steps;
  const Shelf   *pairs = RunShelf(run, KEPT_PAIRS);
  PetscReal      size  = 0;

  PetscFunctionBegin;
  for (PetscInt q = o->first; q < k; q++) size += AbsSquared(o->rotations[q].rhs);
  if (!(size > PETSC_MACHINE_EPSILON)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningReserveWork(o, 2 * (size_t)k + 2));

  PetscScalar *const u = o->work, *const c = u + k + 1;
  const PetscReal scale = 1 / (o->norm * PetscSqrtReal(size));

  for (PetscInt q = o->first; q < k; q++) u[q] = c[q] = o->rotations[q].rhs;
  OpeningSolveR(o, u);
  OpeningApplyQ(o, c);
  if (place >= pairs->count) {
    place = pairs->count;
    PetscCall(RunShelve(run, KEPT_PAIRS, place + 1));
  }
  PetscCall(SweepCombine(run->sweep, pairs->U[place], 0, NULL));
  PetscCall(SweepExtend(run->sweep, scale, k, u, o->Z));
  PetscCall(SweepCombine(run->sweep, pairs->C[place], 0, NULL));
  PetscCall(SweepExtend(run->sweep, scale, k + 1, c, o->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate a step and starts again from its residual. The new pair takes this place on the shelf, or none if that is negative. */
PetscErrorCode OpeningRestart(Opening *o, PetscInt place)
{
  Run *const run = o->run;

  PetscFunctionBegin;
  PetscCall(RunKeepBest(run, 0));
  PetscCall(RunStepTerms(run, 0, NULL));
  if (place >= 0) PetscCall(KeepPair(o, place));
  PetscCall(OpeningFormResidual(o, run->r));
  RunGiveBack(run);
  PetscCall(OpeningStart(o, run, RunShelf(run, KEPT_PAIRS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
