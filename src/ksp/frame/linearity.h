/* Whether the preconditioner is one linear operator, or varies from one application to the next as an inner Krylov solve does */
#ifndef KSPSHADOW_LINEARITY_H
#define KSPSHADOW_LINEARITY_H

#include "operator.h"

/* Differs after each new set-up of the preconditioner, on all ranks alike */
typedef struct {
  PetscObjectId    pc, matrix;
  PetscObjectState state;
  const void      *type;
} SetUp;

SetUp     SetUpOf(PC);
PetscBool SetUpsAgree(SetUp, SetUp);

typedef struct {
  Operator *op;
  SetUp     setUp;
  PetscBool checked, varies; /* in this set-up */
} Linearity;

void           LinearityBeginSolve(Linearity *, Operator *);
void           LinearityDoubt(Linearity *);
PetscBool      LinearityIsKnown(const Linearity *);
PetscErrorCode LinearityCheck(Linearity *, PetscInt n, const Vec v[], const Vec images[], Vec work);
PetscErrorCode LinearityProbe(Linearity *, Vec work, Vec other);

#endif
