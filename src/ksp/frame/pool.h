/* The work vectors, which are kept from one solve to the next and lent out afresh in each */
#ifndef KSPSHADOW_POOL_H
#define KSPSHADOW_POOL_H

#include <kspshadow/private/sweep.h>

typedef struct {
  Sweep   *sweep; /* which needs room for all the vectors */
  Vec      model; /* the first vector, from which the others are cloned */
  Vec     *vectors;
  PetscInt allocated, taken;
} Pool;

PetscErrorCode PoolCreate(Pool *, KSP, Sweep *);
PetscErrorCode PoolTake(Pool *, PetscInt n, Vec[]);
void           PoolGiveBack(Pool *, PetscInt kept, PetscInt n, const Vec next[]);
PetscErrorCode PoolShrink(Pool *);
PetscErrorCode PoolReset(Pool *);

#endif
