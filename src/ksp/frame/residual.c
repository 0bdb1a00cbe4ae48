#include "residual.h"
#include "scaling.h"

PetscErrorCode ResidualPrepare(Residual *residual, Operator *op, Pool *pool)
{
  PetscFunctionBegin;
  residual->op    = op;
  residual->spare = NULL;
  if (op->ksp->pc_side == PC_LEFT) PetscCall(PoolTake(pool, 1, &residual->spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms b - A x in work or, on the left, M (b - A x) in the spare vector. x = NULL stands for 0. */
PetscErrorCode ResidualMeasure(Residual *residual, Vec x, Vec work)
{
  Operator *const op = residual->op;

  PetscFunctionBegin;
  PetscCall(SweepRun(op->sweep));
  if (x) PetscCall(OperatorApplyMatrix(op, x, work));
  PetscCall(SweepSet(op->sweep, work, {1, op->ksp->vec_rhs}, {x ? -1 : 0, work}));
  residual->vector = work;
  if (op->left) {
    PetscCall(SweepRun(op->sweep));
    PetscCall(OperatorApplyPC(op, work, residual->spare));
    residual->vector = residual->spare;
  }
  residual->norm = 1;
  PetscCall(Normalise(op->sweep, residual->vector, 1, &residual->norm, &residual->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the guess. The set-up of the preconditioner may have failed on some ranks only, so that news travels with the norm, and makes it Inf. */
PetscErrorCode ResidualMeasureFirst(Residual *residual, PetscBool pcFailedHere, Vec work)
{
  const KSP   ksp = residual->op->ksp;
  PetscScalar pcFailures;

  PetscFunctionBegin;
  PetscCall(SweepTally(residual->op->sweep, pcFailedHere ? 1 : 0, &pcFailures));
  PetscCall(ResidualMeasure(residual, ksp->guess_zero ? NULL : ksp->vec_sol, work));
  if (pcFailures != (PetscScalar)0) residual->norm = (PetscReal)INFINITY;
  residual->initial = residual->norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResidualMoveTo(Residual *residual, Vec v)
{
  PetscFunctionBegin;
  if (residual->vector != v) PetscCall(VecCopy(residual->vector, v));
  residual->vector = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vector no longer holds the residual of x, whose norm is this one, or unknown if negative */
void ResidualForget(Residual *residual, PetscReal norm)
{
  residual->vector = NULL;
  residual->norm   = norm;
}

/* The norm of the scratch vector, or on the left of M times it */
static PetscErrorCode TestedNorm(Operator *op, Vec work, PetscReal *norm)
{
  PetscReal scale;

  PetscFunctionBegin;
  if (op->left) PetscCall(OperatorApplyPC(op, op->scratch, work));
  PetscCall(SafeNorm(op->sweep, op->left ? work : op->scratch, norm, &scale));
  *norm /= scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norm of b, or on the left of M b. It overwrites the scratch vector too. */
PetscErrorCode ResidualMeasureRhs(Residual *residual, Vec work, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(residual->op->ksp->vec_rhs, residual->op->scratch));
  PetscCall(TestedNorm(residual->op, work, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether the true residual is small against b and also close to the rounding error of b - A x. Random signs undo the cancellation in A x, so
  eps A (x with random signs) is about that error. It overwrites the scratch vector too.
*/
PetscErrorCode ResidualIsAtFloor(Residual *residual, Vec work, PetscBool *atFloor)
{
  Operator *const op        = residual->op;
  const PetscReal subnormal = 4 / PETSC_MAX_REAL;
  PetscReal       rhsNorm, largest, noise;

  PetscFunctionBegin;
  PetscCall(ResidualMeasureRhs(residual, work, &rhsNorm));
  if (rhsNorm == 0) rhsNorm = residual->initial; /* as in PETSc's test */
  *atFloor = (PetscBool)(residual->norm <= PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * rhsNorm);

  /* A finite-difference product is much noisier than this estimate */
  if (!*atFloor || op->differenced) PetscFunctionReturn(PETSC_SUCCESS);

  /* So is underflow, where a solve with b = 0 ends up */
  PetscCall(VecNorm(op->ksp->vec_sol, NORM_INFINITY, &largest));
  if (largest < subnormal || residual->norm < subnormal) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(op->ksp->vec_sol, work));
  PetscCall(VecFlipSigns(work, 0));
  PetscCall(OperatorApplyMatrix(op, work, op->scratch));
  PetscCall(VecFlipSigns(op->scratch, 1)); /* or M would undo A */
  PetscCall(TestedNorm(op, work, &noise));
  *atFloor = (PetscBool)(!PetscIsInfOrNanReal(noise) && residual->norm <= 100 * PETSC_MACHINE_EPSILON * noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}
