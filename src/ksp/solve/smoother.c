#include <kspshadow/private/formulas.h>
#include "smoother.h"

PetscErrorCode SmootherPrepare(Smoother *smoother, Iterate *iterate, Pool *pool, PetscBool on)
{
  PetscFunctionBegin;
  smoother->iterate = iterate;
  smoother->sweep   = pool->sweep;
  smoother->on      = on;
  if (!on) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PoolTake(pool, 1, &smoother->y));
  PetscCall(PoolTake(pool, 1, &smoother->s));
  PetscCall(PoolTake(pool, 1, &smoother->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmootherStart(Smoother *smoother, Vec residual, PetscReal norm)
{
  PetscFunctionBegin;
  smoother->norm = norm;
  PetscCall(SweepCombine(smoother->sweep, smoother->y, 0, NULL));
  PetscCall(SweepSet(smoother->sweep, smoother->s, {1, residual}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmootherMark(Smoother *smoother, Vec residual)
{
  Sweep *const sweep = smoother->sweep;

  PetscFunctionBegin;
  PetscCall(SweepSet(sweep, smoother->u, {1, residual}, {-1, smoother->s}));
  PetscCall(SweepDot(sweep, smoother->u, smoother->s, &smoother->uHs));
  PetscCall(SweepNorm(sweep, smoother->u, &smoother->unorm));
  PetscCall(SweepNorm(sweep, smoother->s, &smoother->snorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the new norm of s */
PetscErrorCode SmootherUpdate(Smoother *smoother, PetscReal *norm)
{
  Sweep *const      sweep = smoother->sweep;
  const PetscScalar eta   = smoother->unorm > 0 ? -smoother->uHs / smoother->unorm / smoother->unorm : 0;

  PetscFunctionBegin;
  PetscCall(SweepAdd(sweep, smoother->s, {eta, smoother->u}));
  PetscCall(SweepSet(sweep, smoother->y, {1 - eta, smoother->y}));
  PetscCall(IterateAppend(smoother->iterate, eta));
  *norm = NormAfterStep(smoother->snorm, -eta, smoother->uHs, smoother->unorm);
  if (*norm < (PetscReal)CANCELLED * smoother->snorm) PetscCall(SweepNorm(sweep, smoother->s, norm)); /* the formula has cancelled */
  PetscCall(SweepReduce(sweep));
  *norm = smoother->norm = PetscMin(*norm, smoother->norm); /* no rise by rounding */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the smoothed iterate adds to x. It overwrites that one, and leaves the method's iterate with the rest. */
PetscErrorCode SmootherFormCorrection(Smoother *smoother, Vec *correction)
{
  PetscFunctionBegin;
  PetscCall(IterateSubtract(smoother->iterate, smoother->y));
  PetscCall(IterateUnwind(smoother->iterate, smoother->y, correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a commit the smoothed iterate is 0. To adopt the method's makes it that one. */
PetscErrorCode SmootherRestart(Smoother *smoother, PetscBool adopt)
{
  PetscFunctionBegin;
  PetscCall(SweepCombine(smoother->sweep, smoother->y, 0, NULL));
  if (adopt) PetscCall(IterateAppend(smoother->iterate, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
