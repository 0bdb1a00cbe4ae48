#include <operator/scaling.h>
#include "floor.h"

/* Both norms of the scratch vector */
static PetscErrorCode MeasureScratch(Residual *residual, Vec work, PetscReal factor, Norms *norms)
{
  PetscFunctionBegin;
  PetscCall(ResidualMeasureScratch(residual, work, norms));
  norms->tested = PetscIsInfOrNanReal(norms->tested) ? 0 : factor * norms->tested;
  norms->second = PetscIsInfOrNanReal(norms->second) ? 0 : factor * norms->second;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A (x + w) - A x - A w, where w is a fraction of x with random signs, and Aw holds A w */
static PetscErrorCode FormNoise(Operator *op, Vec w, Vec Aw)
{
  const Vec x = op->ksp->vec_sol;

  PetscFunctionBegin;
  PetscCall(VecAXPY(w, 1, x));
  PetscCall(OperatorApplyMatrix(op, w, op->scratch));
  PetscCall(VecAXPY(Aw, -1, op->scratch));
  PetscCall(OperatorApplyMatrix(op, x, op->scratch));
  PetscCall(VecAXPY(op->scratch, 1, Aw));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Random signs undo the cancellation in A x, so eps A (x with random signs) is about the rounding error of b - A x. That takes a product, and
  the noise of an operator without entries two more. It overwrites the scratch vector, and for the noise r, which must hold the residual.
  Where a few entries dominate, one draw of signs may cancel too, so a solve that asks again names another.
*/
PetscErrorCode FloorMeasure(Floor *floor, Residual *residual, PetscInt draw, Vec r, Vec work)
{
  Operator *const op        = residual->op;
  const PetscReal subnormal = 4 / PETSC_MAX_REAL, fraction = (PetscReal)1 / 8;
  PetscReal       largest;

  PetscFunctionBegin;
  *floor = (Floor){.rhs = residual->second.rhs};
  if (!residual->second.on) PetscCall(ResidualMeasureRhs(residual, work, &floor->rhs));
  if (floor->rhs == 0) floor->rhs = residual->initial.tested; /* as in PETSc's test */

  /* Where a solve with b = 0 ends up */
  PetscCall(VecNorm(op->ksp->vec_sol, NORM_INFINITY, &largest));
  floor->underflow = (PetscBool)(largest < subnormal || residual->norms.own < subnormal);
  if (floor->underflow) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecAXPBY(work, fraction, 0, op->ksp->vec_sol));
  PetscCall(VecFlipSigns(work, 2 * draw));
  PetscCall(OperatorApplyMatrix(op, work, op->stored ? op->scratch : r));
  if (!op->stored) {
    ResidualForget(residual, residual->norms);
    PetscCall(VecCopy(r, op->scratch));
  }
  PetscCall(VecFlipSigns(op->scratch, 2 * draw + 1)); /* or M would undo A */
  PetscCall(MeasureScratch(residual, work, PETSC_MACHINE_EPSILON / fraction, &floor->rounding));
  if (op->stored) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecAXPBY(work, fraction, 0, op->ksp->vec_sol));
  PetscCall(VecFlipSigns(work, 2 * draw));
  PetscCall(FormNoise(op, work, r));
  PetscCall(MeasureScratch(residual, work, 1, &floor->noise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsDown(PetscReal norm, PetscReal rounding, PetscReal noise, PetscBool stalled)
{
  return (PetscBool)(norm <= (stalled ? ROUNDING_FACTOR * rounding + NOISE_FACTOR * noise : SURE_FACTOR * (rounding + noise)));
}

PetscBool FloorHoldsTested(const Floor *floor, Norms norms)
{
  return (PetscBool)(floor->underflow || IsDown(norms.tested, floor->rounding.tested, floor->noise.tested, PETSC_TRUE));
}

/*
  Whether x is as good as it can be: each norm meets the tolerance or stands at its floor. A second norm that is not tested is negative.
  The floor rises with x, and an x that has blown up on a singular system is no answer. So one of the norms must have fallen to the fourth
  root of the precision, or where the operator is noisy by a digit.
*/
PetscBool FloorHolds(const Floor *floor, Norms norms, PetscBool testedMet, PetscBool secondMet, PetscBool stalled)
{
  const PetscBool noisy = (PetscBool)(floor->noise.tested > ROUNDING_FACTOR * floor->rounding.tested);
  const PetscReal least = norms.second >= 0 ? PetscMin(norms.tested, norms.second) : norms.tested;
  const PetscReal share = noisy ? (PetscReal)SLIGHT_SHARE : PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON);

  if (!testedMet && !secondMet && !(least <= share * floor->rhs)) return PETSC_FALSE;
  if (floor->underflow) return stalled;
  if (!testedMet && !IsDown(norms.tested, floor->rounding.tested, floor->noise.tested, stalled)) return PETSC_FALSE;
  return (PetscBool)(secondMet || norms.second < 0 || IsDown(norms.second, floor->rounding.second, floor->noise.second, stalled));
}
