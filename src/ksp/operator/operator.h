/* Products with B = A M K (right preconditioning) or M A K (left), and what one costs. K is the identity unless a run is handed one. */
#ifndef KSPSHADOW_OPERATOR_H
#define KSPSHADOW_OPERATOR_H

#include <petsc/private/kspimpl.h>
#include <storage/pool.h>
#include "change.h"
#include "cost.h"

/* A linear operator K. The second form uses Vec calls, since its vector may be of any type. */
typedef struct {
  PetscErrorCode (*apply)(const void *context, Sweep *, Vec v, Vec Kv);
  PetscErrorCode (*applyInPlace)(const void *context, Vec v);
  const void *context; /* NULL for the identity */
} Factor;

typedef struct {
  KSP       ksp;
  Pool     *pool;
  Sweep    *sweep;
  Mat       A;
  Vec       scratch; /* inside a product */
  PetscInt  size;
  PetscBool left, right;  /* where M is applied; neither if it is the identity */
  PetscBool differenced;  /* a product is a finite difference, with half the digits */
  PetscBool unchosen;     /* there is an M, claims are verified, and the user has chosen neither side nor norm */
  PetscBool turned;       /* so it was moved to the left */
  PetscBool stored;       /* A holds its own entries, so it is linear, and cannot change unseen */
  PetscBool inner;        /* the KSP is part of a preconditioner */
  PetscInt  products;     /* of this solve */
  PetscInt  applications; /* of M, likewise */
  PetscInt  steps;        /* the products that a method asked for */
  PetscReal firstGain;    /* ||M v|| / ||v|| in the first, if v was the first residual and the side unchosen; else 0 */
  PetscBool wantsGain;
  PetscBool lopsided; /* B is far better scaled on the left */

  /* With only the null space of A known, products and residuals are taken less their part in it. That system is consistent whatever b is. */
  MatNullSpace projected, suspended;

  Factor K;

  PetscInt  degree; /* the highest power of B in one of the method's vectors */
  PetscBool gauged;
  PetscReal scale; /* the method sees scale B; a power of 2, and nearly always 1 */

  Cost    cost;
  Changes changes;
} Operator;

/* Why a run cannot go on after a product */
typedef enum {
  UPSET_NONE,
  UPSET_NONFINITE,
  UPSET_REDEFINED /* B has lost its projection, or is lopsided */
} Upset;

PetscErrorCode OperatorPrepare(Operator *, KSP, Pool *);
PetscErrorCode OperatorInspect(Operator *, KSP, PetscBool needsTranspose, PetscBool verifying);
void           OperatorSetDegree(Operator *, PetscInt);
void           OperatorSetFactor(Operator *, Factor);
void           OperatorKeepScale(Operator *);
void           OperatorSkipGain(Operator *);
PetscErrorCode OperatorTurn(Operator *);
void           OperatorResumeProjection(Operator *);
void           OperatorReset(Operator *);

PetscErrorCode OperatorApplyMatrix(Operator *, Vec v, Vec Av);
PetscErrorCode OperatorApplyPC(Operator *, Vec v, Vec Mv);
PetscErrorCode OperatorTryPC(Operator *, Vec v, Vec Mv);
PetscErrorCode OperatorUnwind(Operator *, Vec y, Vec *x);
PetscErrorCode OperatorRemoveNullSpace(Operator *, Vec correction);
PetscErrorCode OperatorProject(Operator *, Vec);
PetscErrorCode OperatorMult(Operator *, Vec v, Vec image, Vec Bv, PetscReal rnorm, Upset *);
PetscErrorCode OperatorMultUnscaled(Operator *, Vec v, Vec Bv);
PetscErrorCode OperatorMultAdjoint(Operator *, Vec v, Vec BHv);
PetscErrorCode OperatorProbe(Operator *, Vec v, Vec Bv);

#endif
