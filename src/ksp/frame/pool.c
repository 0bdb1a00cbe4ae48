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

void PoolSetLimit(Pool *pool, PetscInt vectors)
{
  pool->limit = vectors;
}

/* In vectors. The fused back end packs four columns into the room of one. */
static PetscInt SizeOfSpace(const Pool *pool, PetscInt columns)
{
  return pool->sweep->kernel ? (columns + 3) / 4 : columns;
}

/* How many more vectors can be lent beside a shadow space of so many columns */
PetscInt PoolRoom(const Pool *pool, PetscInt columns)
{
  return pool->limit - pool->taken - pool->kept - SizeOfSpace(pool, columns);
}

/* Lends n vectors of unknown content */
PetscErrorCode PoolTake(Pool *pool, PetscInt n, Vec vectors[])
{
  const PetscInt needed = pool->taken + n;

  PetscFunctionBegin;
  if (needed > pool->allocated) {
    if (n > PoolRoom(pool, pool->space->capacity)) {
      PetscCall(SweepRun(pool->sweep));
      PetscCall(SpaceShrink(pool->space, pool->columns));
    }
    PetscCall(PetscRealloc(sizeof(Vec) * (size_t)needed, &pool->vectors));
    PetscCall(SweepReserve(pool->sweep, needed + pool->kept));
    for (; pool->allocated < needed; pool->allocated++) PetscCall(VecDuplicate(pool->model, &pool->vectors[pool->allocated]));
  }
  for (PetscInt i = 0; i < n; i++) vectors[i] = pool->vectors[pool->taken++];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back these vectors. The last of them is lent next. */
void PoolRelease(Pool *pool, PetscInt n, const Vec vectors[])
{
  for (PetscInt i = 0; i < n; i++) {
    PetscInt at = --pool->taken;

    while (pool->vectors[at] != vectors[i]) at--;
    pool->vectors[at]          = pool->vectors[pool->taken];
    pool->vectors[pool->taken] = vectors[i];
  }
}

/* Takes back all but the first vectors and the first columns of the shadow space */
void PoolGiveBack(Pool *pool, PetscInt vectors, PetscInt columns)
{
  pool->taken   = vectors;
  pool->columns = columns;
}

/* Lends a vector until PoolReturn() */
PetscErrorCode PoolKeep(Pool *pool, Vec *v)
{
  PetscFunctionBegin;
  PetscCall(PoolTake(pool, 1, v));
  pool->vectors[--pool->taken] = pool->vectors[--pool->allocated];
  pool->kept++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoolReturn(Pool *pool, Vec v)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(Vec) * (size_t)(pool->allocated + 1), &pool->vectors));
  pool->vectors[pool->allocated++] = v;
  pool->kept--;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes so many columns of the shadow space ready */
PetscErrorCode PoolUseSpace(Pool *pool, PetscInt columns)
{
  PetscFunctionBegin;
  pool->columns = columns;
  while (pool->allocated - pool->taken > PetscMax(PoolRoom(pool, columns), 0)) {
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
