/* The work vectors, which are kept from one solve to the next and lent out afresh in each. With the shadow space they stay within a limit. */
#ifndef KSPSHADOW_POOL_H
#define KSPSHADOW_POOL_H

#include <kspshadow/private/sweep.h>

typedef struct {
  Sweep   *sweep; /* which needs room for all the vectors */
  Space   *space;
  Vec      model; /* the first vector, from which the others are cloned */
  Vec     *vectors;
  PetscInt allocated, taken;
  PetscInt kept;    /* lent for longer than a solve, and not among the allocated */
  PetscInt columns; /* of the shadow space in use */
  PetscInt limit;   /* above which what is not in use is freed */
} Pool;

PetscErrorCode PoolCreate(Pool *, KSP, Sweep *, Space *);
void           PoolSetLimit(Pool *, PetscInt vectors);
PetscInt       PoolRoom(const Pool *, PetscInt columns);
PetscErrorCode PoolTake(Pool *, PetscInt n, Vec[]);
void           PoolRelease(Pool *, PetscInt n, const Vec[]);
void           PoolGiveBack(Pool *, PetscInt vectors, PetscInt columns);
PetscErrorCode PoolKeep(Pool *, Vec *);
PetscErrorCode PoolReturn(Pool *, Vec);
PetscErrorCode PoolUseSpace(Pool *, PetscInt columns);
PetscErrorCode PoolShrink(Pool *);
PetscErrorCode PoolReset(Pool *);

#endif
