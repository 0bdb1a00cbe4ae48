#include "pool.h"

PetscErrorCode PoolCreate(Pool *pool, KSP ksp, Sweep *sweep, Space *space)
{
  Vec *first;

  PetscFunctionBegin;
  PetscCall(KSPCreateVecs(ksp, 1, &first, 0, NULL));
  PetscCall(PetscMalloc1(1, &pool->vectors));
  PetscCall(PetscObjectReference((PetscObject)first[0]));
  pool->sweep = sweep;
  pool->space = space;
  pool->model = pool->vectors[0] = first[0];
  pool->allocated                = 1;
  PetscCall(VecDestroyVecs(1, &first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before a solve: takes all vectors back but those on shelves, and lifts the limit */
void PoolOpen(Pool *pool)
{
  const Budget old = pool->budget;

  pool->columns = pool->lasting = 0;
  pool->budget = (Budget){.total = PETSC_MAX_INT, .kept = old.kept, .keptColumns = old.keptColumns, .packed = (PetscBool)(pool->sweep->kernel != NULL)};
}

/* The pool frees what is not in use, rather than hold more vectors than this */
void PoolSetBudget(Pool *pool, PetscInt vectors)
{
  pool->budget.total = vectors;
}

/* So many vectors are not the method's. Those set aside come from elsewhere. */
void PoolChargeFrame(Pool *pool, PetscInt vectors, PetscBool aside)
{
  pool->budget.frame += vectors;
  if (aside) pool->budget.aside += vectors;
}

/* What is lent now outlasts PoolGiveBack() */
void PoolMakeLasting(Pool *pool)
{
  pool->lasting             = pool->budget.taken;
  pool->budget.leastColumns = pool->columns;
}

/* Lends n vectors of unknown content */
PetscErrorCode PoolTake(Pool *pool, PetscInt n, Vec vectors[])
{
  const PetscInt needed = pool->budget.taken + n;

  PetscFunctionBegin;
  if (needed > pool->allocated) {
    if (n > BudgetRoom(&pool->budget, pool->space->capacity)) {
      PetscCall(SweepRun(pool->sweep));
      PetscCall(SpaceShrink(pool->space, pool->columns));
    }
    PetscCall(PetscRealloc(sizeof(Vec) * (size_t)needed, &pool->vectors));
    PetscCall(SweepReserve(pool->sweep, needed + pool->budget.kept));
    for (; pool->allocated < needed; pool->allocated++) PetscCall(VecDuplicate(pool->model, &pool->vectors[pool->allocated]));
  }
  for (PetscInt i = 0; i < n; i++) vectors[i] = pool->vectors[pool->budget.taken++];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back these vectors. The last of them is lent next. */
void PoolRelease(Pool *pool, PetscInt n, const Vec vectors[])
{
  for (PetscInt i = 0; i < n; i++) {
    PetscInt at = --pool->budget.taken;

    while (pool->vectors[at] != vectors[i]) at--;
    pool->vectors[at]                 = pool->vectors[pool->budget.taken];
    pool->vectors[pool->budget.taken] = vectors[i];
  }
}

void PoolGiveBack(Pool *pool)
{
  pool->budget.taken = pool->lasting;
  pool->columns      = pool->budget.leastColumns;
}

/* Makes the list of vectors longer or shorter. The first ones stay, and new ones have unknown content. */
static PetscErrorCode Resize(Pool *pool, Vec **list, PetscInt count, PetscInt wanted)
{
  PetscFunctionBegin;
  if (wanted > count) PetscCall(PetscRealloc(sizeof(Vec) * (size_t)wanted, list));
  else PetscCall(PetscRealloc(sizeof(Vec) * (size_t)(pool->allocated + count - wanted), &pool->vectors));
  for (; count < wanted; count++, pool->budget.kept++) {
    PetscCall(PoolTake(pool, 1, *list + count));
    pool->vectors[--pool->budget.taken] = pool->vectors[--pool->allocated];
  }
  for (; count > wanted; pool->budget.kept--) pool->vectors[pool->allocated++] = (*list)[--count];
  if (!wanted) PetscCall(PetscFree(*list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoolShelve(Pool *pool, Shelf *shelf, PetscInt count)
{
  PetscFunctionBegin;
  if (count == shelf->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Resize(pool, &shelf->U, shelf->count, count));
  if (shelf->single) pool->budget.keptColumns += count - shelf->count;
  else PetscCall(Resize(pool, &shelf->C, shelf->count, count));
  shelf->count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes so many columns of the shadow space ready */
PetscErrorCode PoolUseSpace(Pool *pool, PetscInt columns)
{
  PetscFunctionBegin;
  pool->columns = columns;
  while (pool->allocated - pool->budget.taken > PetscMax(BudgetRoom(&pool->budget, columns), 0)) {
    PetscCall(SweepRun(pool->sweep));
    PetscCall(VecDestroy(&pool->vectors[--pool->allocated]));
  }
  PetscCall(SpaceGrow(pool->space, pool->model, (PetscBool)(pool->sweep->kernel != NULL), columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the vectors that are not lent */
PetscErrorCode PoolShrink(Pool *pool)
{
  PetscFunctionBegin;
  while (pool->allocated > pool->budget.taken) PetscCall(VecDestroy(&pool->vectors[--pool->allocated]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoolReset(Pool *pool)
{
  PetscFunctionBegin;
  pool->budget.taken = 0;
  PetscCall(PoolShrink(pool));
  PetscCall(PetscFree(pool->vectors));
  *pool = (Pool){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
