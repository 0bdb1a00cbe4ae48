/* The true residual, in the norm that is tested, and the level below which rounding hides it */
#include "internal.h"

PetscReal PowerOfTwoBelow(PetscReal x)
{
  const PetscReal limit = PetscLog2Real(PETSC_MAX_REAL) - 4; /* so that the inverse exists too */

  return PetscPowReal(2, PetscClipInterval(PetscFloorReal(PetscLog2Real(x)), -limit, limit));
}

/* The norm of v, also where its square overflows or underflows. Then v is multiplied by a power of 2, and the norm is that of the new v. */
static PetscErrorCode SafeNorm(Frame *frame, Vec v, PetscReal *norm, PetscReal *scale)
{
  Sweep *const sweep = frame->sweep;
  PetscReal    largest;

  PetscFunctionBegin;
  *scale = 1;
  PetscCall(SweepNorm(sweep, v, norm));
  PetscCall(SweepReduce(sweep));
  sweep->nonfinite = PETSC_FALSE;
  if (PetscIsNanReal(*norm) || NormIsInRange(*norm)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscObjectStateIncrease((PetscObject)v));
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest == 0 || PetscIsInfOrNanReal(largest)) PetscFunctionReturn(PETSC_SUCCESS);
  *scale = 1 / PowerOfTwoBelow(largest);
  PetscCall(SweepSet(sweep, v, {*scale, v}));
  PetscCall(SweepNorm(sweep, v, norm));
  PetscCall(SweepReduce(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  On entry norm is the size that v should have. If the given power of ||v|| / norm is extreme, v is multiplied by a power of 2, which
  changes no digit. On return norm is that of v as it was.
*/
PetscErrorCode FrameNormalise(Frame *frame, Vec v, PetscInt degree, PetscReal *norm, PetscReal *scale)
{
  const PetscReal wanted = *norm;
  PetscReal       scaled;

  PetscFunctionBegin;
  PetscCall(SafeNorm(frame, v, &scaled, scale));
  *norm = scaled / *scale;
  if (PetscIsInfOrNanReal(scaled) || scaled == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if ((PetscReal)degree * PetscAbsReal(PetscLog2Real(scaled / wanted)) > PetscLog2Real(PETSC_MAX_REAL) / 16) {
    const PetscReal more = 1 / PowerOfTwoBelow(scaled / wanted);

    PetscCall(SweepSet(frame->sweep, v, {more, v}));
    PetscCall(SweepRun(frame->sweep));
    *scale *= more;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets trueNorm, and trueResidual to b - A x in work or, on the left, to M (b - A x) in the spare vector. x = NULL stands for 0. */
PetscErrorCode FrameMeasure(Frame *frame, Vec x, Vec work)
{
  Sweep *const sweep = frame->sweep;

  PetscFunctionBegin;
  PetscCall(SweepRun(sweep));
  if (x) PetscCall(FrameApplyMatrix(frame, x, work));
  PetscCall(SweepSet(sweep, work, {1, frame->ksp->vec_rhs}, {x ? -1 : 0, work}));
  frame->trueResidual = work;
  if (FrameIsLeft(frame)) {
    PetscCall(SweepRun(sweep));
    PetscCall(FrameApplyPC(frame, work, frame->spare));
    frame->trueResidual = frame->spare;
  }
  frame->trueNorm = 1;
  PetscCall(FrameNormalise(frame, frame->trueResidual, 1, &frame->trueNorm, &frame->trueScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norm of v, or on the left of M v. It overwrites v and y. */
static PetscErrorCode TestedNorm(Frame *frame, Vec v, PetscReal *norm)
{
  PetscReal scale;

  PetscFunctionBegin;
  if (FrameIsLeft(frame)) PetscCall(FrameApplyPC(frame, v, frame->iterate.y));
  PetscCall(SafeNorm(frame, FrameIsLeft(frame) ? frame->iterate.y : v, norm, &scale));
  *norm /= scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norm of b, or on the left of M b. It overwrites y and the scratch vector. */
PetscErrorCode FrameMeasureRhs(Frame *frame, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(frame->ksp->vec_rhs, frame->scratch));
  PetscCall(TestedNorm(frame, frame->scratch, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether the true residual is small against b and also close to the rounding error of b - A x. Random signs undo the cancellation in A x, so
  eps A (x with random signs) is about that error. It overwrites y and the scratch vector.
*/
PetscErrorCode FrameIsAtFloor(Frame *frame, PetscBool *atFloor)
{
  const PetscReal subnormal = 4 / PETSC_MAX_REAL;
  PetscReal       rhsNorm, largest, noise;

  PetscFunctionBegin;
  PetscCall(FrameMeasureRhs(frame, &rhsNorm));
  if (rhsNorm == 0) rhsNorm = frame->initialNorm; /* as in PETSc's test */
  *atFloor = (PetscBool)(frame->trueNorm <= PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * rhsNorm);

  /* A finite-difference product is much noisier than this estimate */
  if (!*atFloor || frame->differenced) PetscFunctionReturn(PETSC_SUCCESS);

  /* So is underflow, where a solve with b = 0 ends up */
  PetscCall(VecNorm(frame->ksp->vec_sol, NORM_INFINITY, &largest));
  if (largest < subnormal || frame->trueNorm < subnormal) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(frame->ksp->vec_sol, frame->iterate.y));
  PetscCall(VecFlipSigns(frame->iterate.y, 0));
  PetscCall(FrameApplyMatrix(frame, frame->iterate.y, frame->scratch));
  PetscCall(VecFlipSigns(frame->scratch, 1)); /* or M would undo A */
  PetscCall(TestedNorm(frame, frame->scratch, &noise));
  *atFloor = (PetscBool)(!PetscIsInfOrNanReal(noise) && frame->trueNorm <= 100 * PETSC_MACHINE_EPSILON * noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}
