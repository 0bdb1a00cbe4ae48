#include "residual.h"
#include "scaling.h"

PetscErrorCode ResidualPrepare(Residual *residual, Operator *op, Pool *pool)
{
  PetscFunctionBegin;
  residual->op     = op;
  residual->spare  = NULL;
  residual->weight = 0;
  if (op->ksp->pc_side == PC_LEFT) PetscCall(PoolTake(pool, 1, &residual->spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns work = b - A x, or that times the scale, into the method's residual */
static PetscErrorCode Condition(Residual *residual, Vec work, PetscReal scale)
{
  Operator *const op    = residual->op;
  Norms *const    norms = &residual->norms;
  PetscReal       plain = 0, more = 1;

  PetscFunctionBegin;
  if (op->projected || residual->weight > 0) PetscCall(SafeNorm(op->sweep, work, &plain, &more));
  scale *= more;
  residual->plain  = work;
  residual->vector = op->left ? residual->spare : work;
  if (op->left) {
    PetscCall(SweepRun(op->sweep));
    PetscCall(OperatorApplyPC(op, work, residual->spare));
  }
  PetscCall(OperatorProject(op, residual->vector));
  norms->own = 1;
  PetscCall(Normalise(op->sweep, residual->vector, 1, &norms->own, &residual->scale));
  residual->scale *= scale;
  norms->own /= scale;
  norms->tested = residual->weight > 0 ? residual->weight * norms->own : norms->own;
  if (plain / scale > norms->tested) norms->tested = plain / scale;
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
  PetscCall(Condition(residual, work, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the guess. The set-up of the preconditioner may have failed on some ranks only, so that news travels with the norm, and makes it Inf. */
PetscErrorCode ResidualMeasureFirst(Residual *residual, PetscBool pcFailedHere, Vec work)
{
  const KSP   ksp = residual->op->ksp;
  PetscScalar pcFailures;

  PetscFunctionBegin;
  PetscCall(SweepTally(residual->op->sweep, pcFailedHere ? 1 : 0, &pcFailures));
  PetscCall(ResidualMeasure(residual, ksp->guess_zero ? NULL : ksp->vec_sol, residual->op->left ? residual->op->scratch : work));
  if (pcFailures != (PetscScalar)0) residual->norms.own = residual->norms.tested = (PetscReal)INFINITY;
  residual->initial = residual->norms;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResidualMoveTo(Residual *residual, Vec v)
{
  PetscFunctionBegin;
  if (residual->vector != v) PetscCall(VecCopy(residual->vector, v));
  residual->vector = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v still holds the residual of x times this scale, after that of another x was measured and refused */
void ResidualRecover(Residual *residual, Vec v, PetscReal scale)
{
  residual->vector = v;
  residual->scale  = scale;
}

/* The vector no longer holds the residual of x, which has these norms */
void ResidualForget(Residual *residual, Norms norms)
{
  residual->vector = NULL;
  residual->norms  = norms;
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
  Between two runs, moves a right preconditioner to the left. From then on both residuals must meet the test, M (b - A x) weighted so that
  the test compares it with M b.
*/
PetscErrorCode ResidualTurnLeft(Residual *residual, Pool *pool, PetscReal bnorm, Vec work, Vec other)
{
  Operator *const op   = residual->op;
  const PetscBool held = (PetscBool)(residual->vector && !op->projected);
  PetscReal       norm;

  PetscFunctionBegin;
  if (held) PetscCall(ResidualMoveTo(residual, work));
  OperatorTurnLeft(op);
  PetscCall(PoolTake(pool, 1, &residual->spare));
  PetscCall(ResidualMeasureRhs(residual, other, &norm));
  residual->weight      = norm > 0 ? bnorm / norm : 1;
  residual->initial.own = norm;
  PetscCall(held ? Condition(residual, work, residual->scale) : ResidualMeasure(residual, op->ksp->vec_sol, work));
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
  if (rhsNorm == 0) rhsNorm = residual->initial.own; /* as in PETSc's test */
  *atFloor = (PetscBool)(residual->norms.own <= PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * rhsNorm);

  /* A finite-difference product is much noisier than this estimate */
  if (!*atFloor || op->differenced) PetscFunctionReturn(PETSC_SUCCESS);

  /* So is underflow, where a solve with b = 0 ends up */
  PetscCall(VecNorm(op->ksp->vec_sol, NORM_INFINITY, &largest));
  if (largest < subnormal || residual->norms.own < subnormal) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(op->ksp->vec_sol, work));
  PetscCall(VecFlipSigns(work, 0));
  PetscCall(OperatorApplyMatrix(op, work, op->scratch));
  PetscCall(VecFlipSigns(op->scratch, 1)); /* or M would undo A */
  PetscCall(TestedNorm(op, work, &noise));
  *atFloor = (PetscBool)(!PetscIsInfOrNanReal(noise) && residual->norms.own <= 100 * PETSC_MACHINE_EPSILON * noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}
