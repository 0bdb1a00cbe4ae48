/* The level below which rounding, or the noise of the operator, hides the residual */
#ifndef KSPSHADOW_FLOOR_H
#define KSPSHADOW_FLOOR_H

#include "residual.h"

typedef struct {
  Norms     rounding; /* what rounding x and A x does to each norm */
  Norms     noise;    /* what the operator's departure from linearity does; 0 if that was not measured */
  PetscReal rhs;      /* the tested norm of b */
  PetscBool underflow;
} Floor;

PetscErrorCode FloorMeasure(Floor *, Residual *, PetscInt draw, Vec r, Vec work);
PetscBool      FloorHolds(const Floor *, Norms, PetscBool testedMet, PetscBool secondMet, PetscBool stalled);
PetscBool      FloorHoldsTested(const Floor *, Norms);

#endif
