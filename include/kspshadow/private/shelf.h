/* Vectors that outlast a solve */
#ifndef KSPSHADOW_SHELF_H
#define KSPSHADOW_SHELF_H

#include <petscvec.h>

/* Of any kind */
#define MAX_PAIRS 16

typedef enum {
  KEPT_COLUMNS,    /* of an IDR cycle, in U alone */
  KEPT_CORRECTION, /* K = I + U C^H, applied before the preconditioner */
  KEPT_PAIRS,      /* of the flexible mode: C = A U is orthonormal */
  KEPT_LESSON,     /* the correction of the next solve */
  KEPT_SOLUTIONS,  /* C = A U, the newest first */
  KEPT_KINDS
} Kept;

typedef struct {
  PetscInt count;
  Vec     *U, *C;
} Shelf;

#endif
