#include <kspshadow/private/formulas.h>
#include "guess.h"

/* Puts x and A x = b - r first, in the vectors of the last pair. GuessFind() must come between two calls. */
PetscErrorCode GuessRecord(Guess *guess, Shelf *shelf, Sweep *sweep, Vec x, Vec b, Vec r)
{
  const Vec u = shelf->U[shelf->count - 1], c = shelf->C[shelf->count - 1];

  PetscFunctionBegin;
  for (PetscInt j = shelf->count - 1; j > 0; j--) {
    shelf->U[j] = shelf->U[j - 1];
    shelf->C[j] = shelf->C[j - 1];
    for (PetscInt i = 1; i <= j; i++) guess->gram[i][j] = guess->gram[i - 1][j - 1];
  }
  shelf->U[0] = u;
  shelf->C[0] = c;
  PetscCall(SweepSet(sweep, u, {1, x}));
  PetscCall(SweepSet(sweep, c, {1, b}, {-1, r}));
  PetscCall(SweepRun(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The c that minimises ||r - C c||, and that norm as a share of ||r||. Cholesky's method takes the newest first, and skips what they span. */
PetscErrorCode GuessFind(Guess *guess, const Shelf *shelf, Sweep *sweep, Vec r, PetscScalar c[], PetscReal *share)
{
  const PetscInt n = shelf->count;
  PetscScalar    R[MAX_PAIRS * MAX_PAIRS];
  PetscReal      norm, left = 1;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) PetscCall(SweepDot(sweep, shelf->C[0], shelf->C[j], &guess->gram[0][j]));
  for (PetscInt j = 0; j < n; j++) PetscCall(SweepDot(sweep, shelf->C[j], r, &c[j]));
  PetscCall(SweepNorm(sweep, r, &norm));
  PetscCall(SweepReduce(sweep));
  *share = 1;
  if (n < 1 || sweep->nonfinite || norm == 0) PetscFunctionReturn(PETSC_SUCCESS);

  for (PetscInt j = 0; j < n; j++) {
    PetscScalar *const column = R + j * MAX_PAIRS;

    for (PetscInt i = 0; i <= j; i++) column[i] = guess->gram[i][j];
    ExtendCholesky(R, MAX_PAIRS, j, 500 * PETSC_MACHINE_EPSILON * PetscRealPart(column[j]));
    for (PetscInt i = 0; i < j; i++) c[j] -= PetscConj(column[i]) * c[i];
    c[j] = column[j] != (PetscScalar)0 ? c[j] / column[j] : 0;
    left -= AbsSquared(c[j] / norm);
  }
  SolveTriangle(R, MAX_PAIRS, n, c);
  *share = PetscSqrtReal(PetscMax(left, PETSC_MACHINE_EPSILON));
  PetscFunctionReturn(PETSC_SUCCESS);
}
