#include "iterate.h"

PetscErrorCode TermListReserve(TermList *list, PetscInt room)
{
  PetscFunctionBegin;
  if (room <= list->room) PetscFunctionReturn(PETSC_SUCCESS);
  list->room = 2 * room;
  PetscCall(PetscRealloc(sizeof(Term) * (size_t)list->room, &list->terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TermListSet(TermList *list, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  PetscCall(TermListReserve(list, n));
  for (PetscInt i = 0; i < n; i++) list->terms[i] = terms[i];
  list->count = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TermListReset(TermList *list)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(list->terms));
  *list = (TermList){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IteratePrepare(Iterate *it, Operator *op, Pool *pool)
{
  PetscFunctionBegin;
  it->op        = op;
  it->committed = PETSC_TRUE;
  PetscCall(PoolTake(pool, 1, &it->y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IterateStart(Iterate *it, PetscReal scale)
{
  it->scale          = scale;
  it->zero           = PETSC_TRUE;
  it->deferred.count = 0;
  it->direct = it->resumed = PETSC_FALSE;
}

/* Adds scale times the iterate to the combination queued last */
PetscErrorCode IterateAppend(const Iterate *it, PetscScalar scale)
{
  const Term *terms = it->deferred.terms;

  PetscFunctionBegin;
  if (!it->zero) PetscCall(SweepAppend(it->op->sweep, TERMS({scale, it->y})));
  for (PetscInt i = 0; i < it->deferred.count; i++) PetscCall(SweepAppend(it->op->sweep, TERMS({scale * terms[i].c, terms[i].v})));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues y = y + the deferred terms + these terms. SweepExtend() may add more. */
PetscErrorCode IterateStep(Iterate *it, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  PetscCall(SweepCombine(it->op->sweep, it->y, n, terms));
  PetscCall(IterateAppend(it, 1));
  it->zero           = PETSC_FALSE;
  it->deferred.count = 0;
  it->committed      = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate y + these terms, in place of those deferred before, at no cost. Their vectors must last until the next step or deferral. */
PetscErrorCode IterateDefer(Iterate *it, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  PetscCall(TermListSet(&it->deferred, n, terms));
  it->committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IterateDeferArray(Iterate *it, PetscInt n, const PetscScalar c[], const Vec v[])
{
  PetscFunctionBegin;
  PetscCall(TermListReserve(&it->deferred, n));
  for (PetscInt i = 0; i < n; i++) it->deferred.terms[i] = (Term){c[i], v[i]};
  it->deferred.count = n;
  it->committed      = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes v the iterate */
PetscErrorCode IterateReplace(Iterate *it, Vec v)
{
  PetscFunctionBegin;
  it->zero = PETSC_TRUE;
  PetscCall(IterateDefer(it, TERMS({1, v})));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues y = y - v */
PetscErrorCode IterateSubtract(Iterate *it, Vec v)
{
  PetscFunctionBegin;
  PetscCall(SweepSet(it->op->sweep, it->y, {it->zero ? 0 : 1, it->y}, {-1, v}));
  it->zero = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IterateSetDirect(Iterate *it, PetscBool direct)
{
  it->direct = direct;
}

/* Sets *correction to what y adds to x, in y itself or in the scratch vector. It overwrites y. */
PetscErrorCode IterateUnwind(const Iterate *it, Vec y, Vec *correction)
{
  PetscFunctionBegin;
  *correction = y;
  if (!it->direct) PetscCall(OperatorUnwind(it->op, y, correction));
  PetscCall(OperatorRemoveNullSpace(it->op, *correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the iterate adds to x, but for the scales. It overwrites y. */
PetscErrorCode IterateFormCorrection(const Iterate *it, Vec *correction)
{
  PetscFunctionBegin;
  PetscCall(SweepCombine(it->op->sweep, it->y, 0, NULL));
  PetscCall(IterateAppend(it, 1));
  PetscCall(IterateUnwind(it, it->y, correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the iterate into v with Vec calls, since v may be of any type */
PetscErrorCode IterateBuild(const Iterate *it, Vec v)
{
  PetscFunctionBegin;
  PetscCall(it->zero ? VecZeroEntries(v) : VecCopy(it->y, v));
  for (PetscInt i = 0; i < it->deferred.count; i++) PetscCall(VecAXPY(v, it->deferred.terms[i].c, it->deferred.terms[i].v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IterateSetCommitted(Iterate *it)
{
  it->committed = PETSC_TRUE;
}

/* After a commit the iterate is 0, though its deferred terms are still there */
PetscErrorCode IterateResume(Iterate *it)
{
  PetscFunctionBegin;
  it->zero = PETSC_TRUE;
  PetscCall(SweepCombine(it->op->sweep, it->y, 0, NULL));
  PetscCall(IterateAppend(it, -1));
  it->zero    = PETSC_FALSE;
  it->resumed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
