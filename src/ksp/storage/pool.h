/* The work vectors, which are kept from one solve to the next and lent out afresh in each. With the shadow space they stay within the budget. */
#ifndef KSPSHADOW_POOL_H
#define KSPSHADOW_POOL_H

#include <kspshadow/private/sweep.h>
#include "budget.h"

typedef struct {
  Sweep   *sweep; /* which needs room for all the vectors */
  Space   *space;
  Vec      model; /* the first vector, from which the others are cloned */
  Vec     *vectors;
  PetscInt allocated; /* those on shelves are not among them */
  PetscInt columns;   /* of the shadow space in use */
  PetscInt lasting;   /* vectors that outlast PoolGiveBack() */
  Budget   budget;
} Pool;

/* Vectors that outlast a solve: pairs, or the columns of a cycle in U alone */
typedef struct {
  PetscInt  count;
  Vec      *U, *C;
  PetscBool single;
} Shelf;

PetscErrorCode PoolCreate(Pool *, KSP, Sweep *, Space *);
void           PoolOpen(Pool *);
void           PoolSetBudget(Pool *, PetscInt vectors);
void           PoolChargeFrame(Pool *, PetscInt vectors, PetscBool aside);
void           PoolMakeLasting(Pool *);
PetscErrorCode PoolTake(Pool *, PetscInt n, Vec[]);
void           PoolRelease(Pool *, PetscInt n, const Vec[]);
void           PoolGiveBack(Pool *);
PetscErrorCode PoolShelve(Pool *, Shelf *, PetscInt count);
PetscErrorCode PoolUseSpace(Pool *, PetscInt columns);
PetscErrorCode PoolShrink(Pool *);
PetscErrorCode PoolReset(Pool *);

#endif
