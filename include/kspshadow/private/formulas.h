/* Scalar formulas that the frame and the methods share */
#ifndef KSPSHADOW_FORMULAS_H
#define KSPSHADOW_FORMULAS_H

#include <petscsys.h>

static inline PetscReal AbsSquared(PetscScalar z)
{
  return PetscRealPart(z) * PetscRealPart(z) + PetscImaginaryPart(z) * PetscImaginaryPart(z);
}

/* x^H y */
static inline PetscScalar ArrayDot(PetscInt n, const PetscScalar x[], const PetscScalar y[])
{
  PetscScalar sum = 0;

  for (PetscInt i = 0; i < n; i++) sum += PetscConj(x[i]) * y[i];
  return sum;
}

/* ||r - omega t|| from the inner products. Cancellation limits it to about sqrt(eps) ||r||. */
static inline PetscReal NormAfterStep(PetscReal rnorm, PetscScalar omega, PetscScalar tHr, PetscReal tnorm)
{
  const PetscReal square = rnorm * rnorm - 2 * PetscRealPart(PetscConj(omega) * tHr) + AbsSquared(omega * tnorm);

  return PetscSqrtReal(PetscMax(square, PETSC_MACHINE_EPSILON * rnorm * rnorm));
}

/* Turns column j of a Gram matrix into that of its upper Cholesky factor. If the squared pivot is at most least, the vector is skipped: its row is 0. */
static inline void ExtendCholesky(PetscScalar R[], PetscInt stride, PetscInt j, PetscReal least)
{
  PetscScalar *const column = R + j * stride;
  PetscReal          square = PetscRealPart(column[j]);

  for (PetscInt i = 0; i < j; i++) {
    const PetscScalar *earlier = R + i * stride;

    for (PetscInt p = 0; p < i; p++) column[i] -= PetscConj(earlier[p]) * column[p];
    column[i] = earlier[i] != (PetscScalar)0 ? column[i] / earlier[i] : 0;
    square -= AbsSquared(column[i]);
  }
  column[j] = square > least ? PetscSqrtReal(square) : 0;
}

/* v = R^-1 v for such a factor, with 0 for the vectors skipped */
static inline void SolveTriangle(const PetscScalar R[], PetscInt stride, PetscInt n, PetscScalar v[])
{
  for (PetscInt j = n - 1; j >= 0; j--) {
    const PetscScalar *column = R + j * stride;

    v[j] = column[j] != (PetscScalar)0 ? v[j] / column[j] : 0;
    for (PetscInt i = 0; i < j; i++) v[i] -= v[j] * column[i];
  }
}

#endif
