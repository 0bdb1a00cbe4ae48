/* The true residual, in the norm that is tested, and the level below which rounding hides it */
#ifndef KSPSHADOW_RESIDUAL_H
#define KSPSHADOW_RESIDUAL_H

#include "operator.h"

/* Of the residual of one x; negative if unknown */
typedef struct {
  PetscReal own;    /* of the residual that the method iterates on */
  PetscReal tested; /* what the convergence test is given; it differs if the operator is projected or was turned */
} Norms;

#define UNKNOWN_NORMS ((Norms){-1, -1})

typedef struct {
  Operator *op;
  Vec       spare;          /* only under a left preconditioner */
  Norms     norms, initial; /* of x, and the first of the solve */
  PetscReal weight;         /* ||b|| / ||M b|| once the operator was turned, and else 0 */
  Vec       vector;         /* holds the residual times scale; NULL if none does */
  Vec       plain;          /* held b - A x when that was measured last; on the left it is another vector */
  PetscReal scale;          /* a power of 2, and nearly always 1 */
} Residual;

PetscErrorCode ResidualPrepare(Residual *, Operator *, Pool *);
PetscErrorCode ResidualMeasure(Residual *, Vec x, Vec work);
PetscErrorCode ResidualMeasureFirst(Residual *, PetscBool pcFailedHere, Vec work);
PetscErrorCode ResidualMoveTo(Residual *, Vec);
void           ResidualRecover(Residual *, Vec, PetscReal scale);
void           ResidualForget(Residual *, Norms);
PetscErrorCode ResidualTurnLeft(Residual *, Pool *, PetscReal bnorm, Vec work, Vec other);
PetscErrorCode ResidualMeasureRhs(Residual *, Vec work, PetscReal *norm);
PetscErrorCode ResidualIsAtFloor(Residual *, Vec work, PetscBool *);

#endif
