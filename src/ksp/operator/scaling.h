/* Norms that escape overflow and underflow, by scaling with powers of 2, which changes no digit */
#ifndef KSPSHADOW_SCALING_H
#define KSPSHADOW_SCALING_H

#include <kspshadow/private/sweep.h>

/* Whether a norm that was summed from squares has escaped overflow and underflow */
static inline PetscBool NormIsInRange(PetscReal norm)
{
  return (PetscBool)(!PetscIsInfOrNanReal(norm) && norm > 1 / (PetscSqrtReal(PETSC_MAX_REAL) * PETSC_MACHINE_EPSILON));
}

PetscReal      PowerOfTwoBelow(PetscReal);
PetscErrorCode SafeNorm(Sweep *, Vec, PetscReal *norm, PetscReal *scale);
PetscErrorCode PlainNorm(Sweep *, Vec, PetscReal *norm);
PetscErrorCode Normalise(Sweep *, Vec, PetscInt degree, PetscReal *norm, PetscReal *scale);

#endif
