/* Whether the preconditioner is one linear operator, or varies from one application to the next as an inner Krylov solve does */
#ifndef KSPSHADOW_LINEARITY_H
#define KSPSHADOW_LINEARITY_H

#include "operator.h"

typedef struct {
  Operator *op;
  Versions  versions;
  PetscBool checked, varies; /* in this set-up */
  PetscBool wasFixed;        /* in the last set-up of this kind of PC that was checked */
} Linearity;

void           LinearityBeginSolve(Linearity *, Operator *);
void           LinearityDoubt(Linearity *);
PetscBool      LinearityIsKnown(const Linearity *);
PetscErrorCode LinearityCheck(Linearity *, PetscInt n, const Vec v[], const Vec images[], Vec work);
PetscErrorCode LinearityProbe(Linearity *, Vec work, Vec other);

#endif
