/*
  Notices when some rows of A are so much larger than the rest that they alone make up b, as penalty rows do. Then ||b - A x|| is blind
  to all the others. It shows in ||b|| / ||x||, which otherwise stays below a few times the size of an ordinary row.
*/
#ifndef KSPSHADOW_DOMINANCE_H
#define KSPSHADOW_DOMINANCE_H

#include <petsc/private/kspimpl.h>
#include <petscversions.h>

typedef struct {
  PetscObjectId    id; /* of the matrix that was sampled */
  PetscObjectState state;
  PetscReal        rowSize; /* of its ordinary rows; 0 if it does not show them */
  PetscReal        cleared; /* for such a matrix, a value of ||b|| / ||x|| at which the preconditioned residual was small too */
  PetscReal        ratio;   /* the latest */
} Dominance;

typedef enum {
  DOMINANCE_NONE,
  DOMINANCE_POSSIBLE, /* the matrix does not show its rows, and b and the solve look as they would */
  DOMINANCE_SEEN
} DominanceFinding;

PetscErrorCode DominanceFind(Dominance *, KSP, PetscReal bnorm, PetscReal xnorm, PetscBool sudden, DominanceFinding *);
void           DominanceClear(Dominance *);

#endif
