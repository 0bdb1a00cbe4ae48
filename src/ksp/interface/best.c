/* The best iterate of a run and the best x of a solve, for a method that returns them when it fails */
#include "internal.h"

/* A smoothed iterate is always the best one */
static PetscBool TracksBest(const Frame *frame)
{
  return (PetscBool)(frame->method->keepsBest && !FrameIsSmoothing(frame));
}

PetscErrorCode FrameNoteBest(Frame *frame)
{
  Best *const best = &frame->best;

  PetscFunctionBegin;
  if (!TracksBest(frame) || frame->rnorm > best->norm) PetscFunctionReturn(PETSC_SUCCESS);
  best->norm    = frame->rnorm;
  best->isSaved = PETSC_FALSE;
  best->nterms  = frame->iterate.ndeferred;
  PetscCall(PetscArraycpy(best->terms, frame->iterate.deferred, best->nterms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To be called before y or a deferred vector changes. It copies the best iterate, unless the next y, with residual nextNorm, is as good. */
PetscErrorCode FrameKeepBest(Frame *frame, PetscReal nextNorm)
{
  Best *const best = &frame->best;

  PetscFunctionBegin;
  if (!TracksBest(frame) || best->isSaved) PetscFunctionReturn(PETSC_SUCCESS);
  if (nextNorm > best->norm) {
    if (!best->saved) PetscCall(FrameTake(frame, 1, &best->saved));
    PetscCall(SweepSet(frame->sweep, best->saved, {frame->iterate.zero ? 0 : 1, frame->iterate.y}));
    PetscCall(SweepAppend(frame->sweep, best->nterms, best->terms));
    best->isSaved = PETSC_TRUE;
  }
  best->nterms = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the best iterate the current one. The run cannot go on after this. */
PetscErrorCode FrameRecallBest(Frame *frame)
{
  Best *const best = &frame->best;

  PetscFunctionBegin;
  if (!TracksBest(frame) || frame->iterate.committed) PetscFunctionReturn(PETSC_SUCCESS);
  if (best->isSaved) {
    frame->iterate.zero = PETSC_TRUE;
    PetscCall(FrameDefer(frame, {1, best->saved}));
  } else PetscCall(FrameDeferTerms(frame, best->nterms, best->terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An unstable preconditioner can leave a run that has converged with a larger true residual than it started from. That residual is
  amplified rounding error, which the next run often removes with ease. So the solve goes on from it, and sets the better x aside.
*/
PetscErrorCode FrameRiskSetback(Frame *frame, PetscReal before, PetscBool *risked)
{
  Fallback *const fallback  = &frame->fallback;
  const PetscBool converged = (PetscBool)(!frame->halt && frame->rnorm / frame->residualScale * DEFAULT_DIVERGENCE_TOLERANCE < before);

  PetscFunctionBegin;
  *risked = (PetscBool)(fallback->allowed && converged && frame->trueNorm / DEFAULT_DIVERGENCE_TOLERANCE < frame->lowestNorm);
  if (!*risked || before >= fallback->norm) PetscFunctionReturn(PETSC_SUCCESS);
  if (!fallback->x) PetscCall(VecDuplicate(frame->pool.model, &fallback->x));
  PetscCall(VecCopy(frame->ksp->vec_sol, fallback->x));
  fallback->norm = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the end of a solve, goes back to the x set aside if the risk has not paid */
PetscErrorCode FrameFallBack(Frame *frame)
{
  const KSP       ksp    = frame->ksp;
  const PetscBool missed = (PetscBool)(ksp->reason < 0 || frame->gaveUp);

  PetscFunctionBegin;
  if (!missed || frame->fallback.norm == PETSC_MAX_REAL || frame->trueNorm <= frame->fallback.norm) PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(frame->fallback.x, ksp->vec_sol));
  ksp->rnorm = frame->trueNorm = frame->fallback.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
