/* The true residual, in the norm that is tested, and the level below which rounding hides it */
#ifndef KSPSHADOW_RESIDUAL_H
#define KSPSHADOW_RESIDUAL_H

#include "operator.h"

typedef struct {
  Operator *op;
  Vec       spare;   /* only under a left preconditioner */
  PetscReal norm;    /* for x; negative if unknown */
  PetscReal initial; /* the first of the solve */
  Vec       vector;  /* holds the residual times scale; NULL if none does */
  PetscReal scale;   /* a power of 2, and nearly always 1 */
} Residual;

PetscErrorCode ResidualPrepare(Residual *, Operator *, Pool *);
PetscErrorCode ResidualMeasure(Residual *, Vec x, Vec work);
PetscErrorCode ResidualMeasureFirst(Residual *, PetscBool pcFailedHere, Vec work);
PetscErrorCode ResidualMoveTo(Residual *, Vec);
void           ResidualForget(Residual *, PetscReal norm);
PetscErrorCode ResidualMeasureRhs(Residual *, Vec work, PetscReal *norm);
PetscErrorCode ResidualIsAtFloor(Residual *, Vec work, PetscBool *);

#endif
