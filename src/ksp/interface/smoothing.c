/*
  Minimal residual smoothing (Szeto 1994, Table 6.3): after each iterate y with residual r, the smoothed iterate moves toward y by the share
  eta that minimises its residual s + eta (r - s). The inner products travel with the norm of r, and no product is spent.
*/
#include "internal.h"

PetscErrorCode SmootherStart(Frame *frame)
{
  Smoother *const smoother = &frame->smoother;

  PetscFunctionBegin;
  smoother->norm = frame->rnorm;
  PetscCall(SweepCombine(frame->sweep, smoother->y, 0, NULL));
  PetscCall(SweepSet(frame->sweep, smoother->s, {1, frame->r}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmootherMark(Frame *frame, Vec residual)
{
  Smoother *const smoother = &frame->smoother;

  PetscFunctionBegin;
  PetscCall(SweepSet(frame->sweep, smoother->u, {1, residual}, {-1, smoother->s}));
  PetscCall(SweepDot(frame->sweep, smoother->u, smoother->s, &smoother->uHs));
  PetscCall(SweepNorm(frame->sweep, smoother->u, &smoother->unorm));
  PetscCall(SweepNorm(frame->sweep, smoother->s, &smoother->snorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the new norm of s */
PetscErrorCode SmootherUpdate(Frame *frame, PetscReal *norm)
{
  Smoother *const   smoother = &frame->smoother;
  Sweep *const      sweep    = frame->sweep;
  const PetscScalar eta      = smoother->unorm > 0 ? -smoother->uHs / smoother->unorm / smoother->unorm : 0;

  PetscFunctionBegin;
  PetscCall(SweepAdd(sweep, smoother->s, {eta, smoother->u}));
  PetscCall(SweepSet(sweep, smoother->y, {1 - eta, smoother->y}));
  PetscCall(FrameAppendIterate(frame, eta));
  *norm = NormAfterStep(smoother->snorm, -eta, smoother->uHs, smoother->unorm);
  if (*norm < smoother->snorm / 1000) PetscCall(SweepNorm(sweep, smoother->s, norm)); /* the formula has cancelled */
  PetscCall(SweepReduce(sweep));
  *norm = smoother->norm = PetscMin(*norm, smoother->norm); /* no rise by rounding */
  PetscFunctionReturn(PETSC_SUCCESS);
}
