#include "pool.h"

PetscErrorCode PoolCreate(Pool *pool, KSP ksp, Sweep *sweep)
{
  Vec *first;

  PetscFunctionBegin;
  PetscCall(KSPCreateVecs(ksp, 1, &first, 0, NULL));
  PetscCall(PetscMalloc1(1, &pool->vectors));
  PetscCall(PetscObjectReference((PetscObject)first[0]));
  pool->sweep = sweep;
  pool->model = pool->vectors[0] = first[0];
  pool->allocated                = 1;
  PetscCall(VecDestroyVecs(1, &first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lends n vectors of unknown content */
PetscErrorCode PoolTake(Pool *pool, PetscInt n, Vec vectors[])
{
  const PetscInt needed = pool->taken + n;

  PetscFunctionBegin;
  if (needed > pool->allocated) {
    PetscCall(PetscRealloc(sizeof(Vec) * (size_t)needed, &pool->vectors));
    PetscCall(SweepReserve(pool->sweep, needed));
    for (; pool->allocated < needed; pool->allocated++) PetscCall(VecDuplicate(pool->model, &pool->vectors[pool->allocated]));
  }
  for (PetscInt i = 0; i < n; i++) vectors[i] = pool->vectors[pool->taken++];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back all but the first vectors. Of those, the n named will be lent next, in that order. */
void PoolGiveBack(Pool *pool, PetscInt kept, PetscInt n, const Vec next[])
{
  for (PetscInt i = 0; i < n; i++) {
    PetscInt at = kept + i;

    while (pool->vectors[at] != next[i]) at++;
    pool->vectors[at]       = pool->vectors[kept + i];
    pool->vectors[kept + i] = next[i];
  }
  pool->taken = kept;
}

/* Frees the vectors that are not lent */
PetscErrorCode PoolShrink(Pool *pool)
{
  PetscFunctionBegin;
  while (pool->allocated > pool->taken) PetscCall(VecDestroy(&pool->vectors[--pool->allocated]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoolReset(Pool *pool)
{
  PetscFunctionBegin;
  pool->taken = 0;
  PetscCall(PoolShrink(pool));
  PetscCall(PetscFree(pool->vectors));
  *pool = (Pool){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
