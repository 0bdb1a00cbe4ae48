/* Tests for breakdown. All are relative, so scaling A or b changes none of them. */
#include "internal.h"

/* Ends the run; the frame restarts from the last iterate */
PetscErrorCode FrameBreakdown(Frame *frame, const char vanished[])
{
  PetscFunctionBegin;
  FrameCall(frame, FrameReduce(frame)); /* a vanished residual is no breakdown */
  frame->halt       = HALT_BREAKDOWN;
  frame->haltDetail = vanished;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the run at the method's wish, unless no restart is left */
PetscErrorCode FrameRestart(Frame *frame, const char why[])
{
  PetscFunctionBegin;
  FrameCall(frame, FrameReduce(frame));
  if (frame->restarts >= frame->options.maxRestarts) PetscFunctionReturn(PETSC_SUCCESS);
  frame->halt       = HALT_ASKED;
  frame->haltDetail = why;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pivot may be tiny and still sound, so the test is on the change that it makes to the residual: r must not drown in its rounding error */
PetscErrorCode FrameCheckStep(Frame *frame, const char name[], PetscReal stepNorm)
{
  PetscFunctionBegin;
  if (!(100 * PETSC_MACHINE_EPSILON * stepNorm <= frame->rnorm)) PetscCall(FrameBreakdown(frame, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quotient times a vector of the given norm is to be subtracted from the residual. With norm 0 it only has to be finite. */
PetscErrorCode FrameDivide(Frame *frame, const char name[], PetscScalar numerator, PetscScalar denominator, PetscReal norm, PetscScalar *quotient)
{
  PetscFunctionBegin;
  *quotient = 0;
  if (denominator == (PetscScalar)0) FrameCall(frame, FrameBreakdown(frame, name));
  *quotient = numerator / denominator;
  PetscCall(FrameCheckStep(frame, name, PetscAbsScalar(*quotient) * norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Takes the size of the residual's inner product with the shadow space, once an iteration. Product methods converge while rho / ||r||
  decays to rounding level, so only a collapse within one iteration is a Lanczos breakdown.
*/
PetscErrorCode FrameCheckLanczos(Frame *frame, PetscReal rho, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (rho <= 100 * PETSC_MACHINE_EPSILON * frame->lastCosine * rnorm)
    PetscCall(FrameBreakdown(frame, "the inner product of the residual with the shadow space"));
  else frame->lastCosine = rho / rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The omega that minimises ||r - omega t||, enlarged as if the cosine of t and r were kappa where it is less (Sleijpen and van der Vorst,
  1995). The next step divides by omega, so a cosine that vanishes is raised whatever kappa is.
*/
PetscErrorCode FrameStabilise(Frame *frame, PetscScalar tHr, PetscReal tnorm, PetscReal rnorm, PetscReal kappa, PetscScalar *omega)
{
  const PetscReal size = PetscAbsScalar(tHr);

  PetscFunctionBegin;
  *omega = 0;
  if (tnorm == 0) PetscCall(FrameBreakdown(frame, "the product of the operator with the residual"));
  else if (size <= PETSC_SQRT_MACHINE_EPSILON * tnorm * rnorm) *omega = (PetscReal)0.7 * rnorm / tnorm;
  else if (size < kappa * tnorm * rnorm) *omega = kappa * (tHr / size) * (rnorm / tnorm);
  else *omega = tHr / tnorm / tnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
