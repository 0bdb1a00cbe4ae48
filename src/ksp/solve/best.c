#include "best.h"

void BestPrepare(Best *best, Iterate *iterate, Pool *pool, PetscBool on)
{
  best->iterate = iterate;
  best->pool    = pool;
  best->on      = on;
  best->saved   = NULL;
}

/* The iterate, which has this residual norm, is the best so far */
PetscErrorCode BestStart(Best *best, PetscReal norm)
{
  PetscFunctionBegin;
  best->norm = norm;
  PetscCall(BestNote(best, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BestNote(Best *best, PetscReal norm)
{
  PetscFunctionBegin;
  if (!best->on || norm > best->norm) PetscFunctionReturn(PETSC_SUCCESS);
  best->norm    = norm;
  best->isSaved = PETSC_FALSE;
  PetscCall(TermListSet(&best->deferred, best->iterate->deferred.count, best->iterate->deferred.terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To be called before y or a deferred vector changes. It copies the best iterate, unless the next y, with residual nextNorm, is as good. */
PetscErrorCode BestKeep(Best *best, PetscReal nextNorm)
{
  const Iterate *it = best->iterate;

  PetscFunctionBegin;
  if (!best->on || best->isSaved) PetscFunctionReturn(PETSC_SUCCESS);
  if (nextNorm > best->norm) {
    if (!best->saved) PetscCall(PoolTake(best->pool, 1, &best->saved));
    PetscCall(SweepSet(it->op->sweep, best->saved, {it->zero ? 0 : 1, it->y}));
    PetscCall(SweepAppend(it->op->sweep, best->deferred.count, best->deferred.terms));
    best->isSaved = PETSC_TRUE;
  }
  best->deferred.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the best iterate the current one. The run cannot go on after this. */
PetscErrorCode BestRecall(Best *best)
{
  PetscFunctionBegin;
  if (!best->on || best->iterate->committed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(best->isSaved ? IterateReplace(best->iterate, best->saved) : IterateDefer(best->iterate, best->deferred.count, best->deferred.terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For when the pool has taken it back */
void BestDropVector(Best *best)
{
  best->saved = NULL;
}
