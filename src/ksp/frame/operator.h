/* Products with B = A M K (right preconditioning) or M A K (left), and what one costs. K is the identity unless a run sets a correction. */
#ifndef KSPSHADOW_OPERATOR_H
#define KSPSHADOW_OPERATOR_H

#include <petsc/private/kspimpl.h>
#include <kspshadow/private/shelf.h>
#include "cost.h"
#include "pool.h"

typedef struct {
  KSP       ksp;
  Sweep    *sweep;
  Mat       A;
  Vec       scratch; /* inside a product */
  PetscInt  size;
  PetscBool left, right; /* where M is applied; neither if it is the identity */
  PetscBool differenced; /* a product is a finite difference, with half the digits */
  PetscInt  products;    /* of this solve */

  /* With only the null space of A known, products and residuals are taken less their part in it. That system is consistent whatever b is. */
  MatNullSpace projected;

  const Shelf *correction; /* or NULL */

  PetscInt  degree; /* the highest power of B in one of the method's vectors */
  PetscBool gauged;
  PetscReal scale; /* the method sees scale B; a power of 2, and nearly always 1 */

  Cost cost;
} Operator;

PetscErrorCode OperatorPrepare(Operator *, KSP, Pool *);
PetscErrorCode OperatorInspect(Operator *, KSP, PetscBool needsTranspose);
void           OperatorSetDegree(Operator *, PetscInt);
void           OperatorSetCorrection(Operator *, const Shelf *);
void           OperatorKeepScale(Operator *);
void           OperatorTurnLeft(Operator *);
void           OperatorReset(Operator *);

PetscErrorCode OperatorApplyMatrix(Operator *, Vec v, Vec Av);
PetscErrorCode OperatorApplyPC(Operator *, Vec v, Vec Mv);
PetscErrorCode OperatorUnwind(Operator *, Vec y, Vec *x);
PetscErrorCode OperatorRemoveNullSpace(Operator *, Vec correction);
PetscErrorCode OperatorProject(Operator *, Vec);
PetscErrorCode OperatorMult(Operator *, Vec v, Vec image, Vec Bv, PetscReal rnorm, PetscBool *nonfinite);
PetscErrorCode OperatorMultUnscaled(Operator *, Vec v, Vec Bv);
PetscErrorCode OperatorMultAdjoint(Operator *, Vec v, Vec BHv);
PetscErrorCode OperatorProbe(Operator *, Vec v, Vec Bv);

#endif
