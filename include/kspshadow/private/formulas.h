/* Scalar formulas that the frame and the methods share */
#ifndef KSPSHADOW_FORMULAS_H
#define KSPSHADOW_FORMULAS_H

#include <petscsys.h>

static inline PetscReal AbsSquared(PetscScalar z)
{
  return PetscRealPart(z) * PetscRealPart(z) + PetscImaginaryPart(z) * PetscImaginaryPart(z);
}

/* ||r - omega t|| from the inner products. Cancellation limits it to about sqrt(eps) ||r||. */
static inline PetscReal NormAfterStep(PetscReal rnorm, PetscScalar omega, PetscScalar tHr, PetscReal tnorm)
{
  const PetscReal square = rnorm * rnorm - 2 * PetscRealPart(PetscConj(omega) * tHr) + AbsSquared(omega * tnorm);

  return PetscSqrtReal(PetscMax(square, PETSC_MACHINE_EPSILON * rnorm * rnorm));
}

#endif
