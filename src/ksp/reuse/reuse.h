/* What a method sees of the memory between solves. The memory holds and judges; the method decides what to learn and to apply. */
#ifndef KSPSHADOW_REUSE_H
#define KSPSHADOW_REUSE_H

#include <krylov/opening.h>

typedef enum {
  KEPT_COLUMNS,   /* of an IDR cycle */
  KEPT_DEFLATION, /* K = I + U C^H, applied before the preconditioner */
  KEPT_PAIRS,     /* of the flexible mode: C = A U is orthonormal */
  KEPT_SOLUTIONS, /* C = A U, the newest first */
  KEPT_KINDS
} Kept;

/* Where in a run a kind learns or is applied. Each reads the fields that it needs. */
typedef struct {
  Cycle    *cycle;
  Opening  *opening;
  PetscInt  size;  /* the most to keep, or the s to go on with, or the place of a pair */
  PetscReal price; /* of a product with it, as a ratio to one without */
} Site;

typedef enum {
  OFFER_NOTHING,
  OFFER_TO_LEARN, /* this solve is one for it, but it cannot be applied yet */
  OFFER_READY
} Offer;

/* reuse.c */
PetscErrorCode ReuseCreate(Engine *, Memory **);
PetscErrorCode ReuseDestroy(Memory **);
PetscErrorCode ReuseOffer(Memory *, Kept, Site, Offer *);
PetscErrorCode ReuseApply(Memory *, Kept, Site);
PetscErrorCode ReuseLearn(Memory *, Kept, Site);
PetscErrorCode ReuseStartCycle(Memory *, Cycle *, PetscInt s);
PetscErrorCode ReuseView(const Memory *, PetscViewer);

/* memory.c */
PetscBool      MemoryIsOn(const Memory *);
PetscReal      MemoryExpectedProducts(const Memory *);
PetscBool      MemoryWants(const Memory *, Kept);
PetscBool      MemoryIsControl(const Memory *, Kept);
const Shelf   *MemoryShelf(const Memory *, Kept);
const Shelf   *MemoryPairs(const Memory *);
PetscInt       MemoryCount(const Memory *, Kept);
PetscErrorCode MemoryLimit(Memory *, Kept, PetscInt most);

#endif
