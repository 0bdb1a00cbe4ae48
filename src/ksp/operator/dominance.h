/*
  Notices when some rows of A are so much larger than the rest that they alone make up b, as penalty rows do. Then ||b - A x|| is blind
  to all the others. It shows in ||b|| / ||x||, which otherwise stays below a few times the size of an ordinary row.
  It only leads to a warning, where the second norm is not tested.
*/
#ifndef KSPSHADOW_DOMINANCE_H
#define KSPSHADOW_DOMINANCE_H

#include "operator.h"

typedef struct {
  PetscInt  version; /* of the matrices that were sampled */
  PetscReal rowSize; /* of their ordinary rows; 0 if they do not show them */
} Dominance;

PetscErrorCode DominanceFind(Dominance *, const Operator *, PetscReal bnorm, PetscReal xnorm, PetscBool *found);

#endif
