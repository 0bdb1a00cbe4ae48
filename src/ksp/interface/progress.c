/* What happens to each iterate: its norm is reduced, it is reported and tested, and a claim of convergence is checked */
#include "internal.h"

/* Below this share of its peak, the recurrence's residual is rounding noise */
static PetscReal NoiseLevel(const Frame *frame)
{
  return frame->differenced ? PETSC_SQRT_MACHINE_EPSILON : 32 * PETSC_MACHINE_EPSILON;
}

static PetscErrorCode OpenMark(Frame *frame, Vec residual, PetscBool half)
{
  PetscFunctionBegin;
  PetscCheck(!frame->mark.open, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Two iterates were marked with no FrameReduce() between them");
  frame->mark.open = PETSC_TRUE;
  frame->mark.half = half;
  PetscCall(SweepNorm(frame->sweep, residual, &frame->mark.norm));
  if (FrameIsSmoothing(frame)) PetscCall(SmootherMark(frame, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends an iteration. The residual may be overwritten at once, but the iterate must stay until the next FrameReduce(). */
PetscErrorCode FrameMark(Frame *frame, Vec residual)
{
  PetscFunctionBegin;
  PetscCall(OpenMark(frame, residual, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise for an iterate inside an iteration, which is reported only if the run can end with it */
PetscErrorCode FrameMarkHalf(Frame *frame, Vec residual)
{
  PetscFunctionBegin;
  frame->mark.rnormBefore = frame->rnorm;
  frame->mark.peakBefore  = frame->peak;
  PetscCall(OpenMark(frame, residual, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends an iteration whose residual norm is known without the vector, and reports it at once. Smoothing needs the vector. */
PetscErrorCode FrameMarkKnown(Frame *frame, PetscReal norm)
{
  PetscFunctionBegin;
  frame->mark = (Mark){.open = PETSC_TRUE, .norm = norm};
  PetscCall(FrameReduce(frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes back from a half step that consists of deferred terms only */
PetscErrorCode FrameUndoHalf(Frame *frame)
{
  PetscFunctionBegin;
  frame->rnorm      = frame->mark.rnormBefore;
  frame->peak       = frame->mark.peakBefore;
  frame->unreported = PETSC_FALSE;
  PetscCall(FrameDeferTerms(frame, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Calls the convergence test. Product methods come back from peaks far above PETSc's default dtol, so that one is replaced. */
PetscErrorCode FrameTest(Frame *frame, PetscReal norm)
{
  const KSP       ksp     = frame->ksp;
  const PetscBool lenient = (PetscBool)(ksp->divtol == DEFAULT_DIVERGENCE_TOLERANCE);
  /* Not ksp->reason: once that is set, newer PETScs take x for the built solution, and a test may still ask for it */
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;

  PetscFunctionBegin;
  ksp->rnorm = ksp->normtype == KSP_NORM_NONE ? 0 : norm;
  if (lenient) ksp->divtol = 1 / PETSC_MACHINE_EPSILON;
  const PetscErrorCode error = (*ksp->converged)(ksp, ksp->its, ksp->rnorm, &reason, ksp->cnvP);
  if (lenient) ksp->divtol = DEFAULT_DIVERGENCE_TOLERANCE;
  PetscCall(error);
  if (reason) ksp->reason = reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameReport(Frame *frame, PetscReal norm)
{
  const KSP ksp = frame->ksp;

  PetscFunctionBegin;
  frame->unreported = PETSC_FALSE;
  ksp->rnorm        = ksp->normtype == KSP_NORM_NONE ? 0 : norm;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscCall(FrameTest(frame, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The true residual has missed the tolerance that the recurrence's residual met. If the gap between them leaves room, the run goes on,
  aiming that much lower; a restart would lose the Krylov space.
*/
static PetscErrorCode GoOnOrRestart(Frame *frame, PetscReal recurrenceNorm)
{
  const PetscReal ratio = recurrenceNorm / frame->trueNorm, gap = frame->trueNorm * PetscSqrtReal(PetscMax(1 - ratio * ratio, 0));

  PetscFunctionBegin;
  if (frame->trueNorm <= frame->target) frame->target = 0; /* the test wants more iterations, so only it knows when to stop */
  else if (gap < (PetscReal)0.8 * frame->target) frame->gap = gap;
  else frame->halt = HALT_DRIFT;
  if (!frame->halt) PetscCall(FrameResume(frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reports an iterate that may end the solve with its true residual, so that monitors and history show what was tested */
static PetscErrorCode Verify(Frame *frame, PetscReal norm, PetscBool noise)
{
  PetscBool accepted;

  PetscFunctionBegin;
  FrameCall(frame, FrameCommit(frame, PETSC_TRUE, &accepted));
  frame->ksp->its++;
  PetscCall(FrameReport(frame, frame->trueNorm));
  if (frame->ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (noise || !accepted) frame->halt = HALT_DRIFT;
  else PetscCall(GoOnOrRestart(frame, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reports an iterate with the recurrence's norm. A test whose tolerance the frame does not know is asked again with the true norm. */
static PetscErrorCode Trust(Frame *frame, PetscReal norm)
{
  const KSP ksp = frame->ksp;
  PetscBool accepted;

  PetscFunctionBegin;
  ksp->its++;
  PetscCall(FrameReport(frame, norm));
  if (!ClaimsTolerance(ksp->reason) || !FrameIsVerifying(frame)) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->reason = KSP_CONVERGED_ITERATING;
  FrameCall(frame, FrameCommit(frame, PETSC_TRUE, &accepted));
  PetscCall(FrameTest(frame, frame->trueNorm));
  if (!ksp->reason) frame->halt = HALT_DRIFT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a restart x may be good already, and a run whose rounding errors exceed its residual can only spoil it */
static PetscBool IsHopeless(const Frame *frame)
{
  if (!frame->restarts || frame->mark.half || frame->ksp->divtol != DEFAULT_DIVERGENCE_TOLERANCE) return PETSC_FALSE;
  return (PetscBool)(NoiseLevel(frame) * frame->mark.norm > frame->trueNorm * frame->residualScale);
}

static PetscErrorCode CloseMark(Frame *frame)
{
  const KSP ksp = frame->ksp;
  PetscReal norm, estimate;
  PetscBool noise, met;

  PetscFunctionBegin;
  frame->mark.open = PETSC_FALSE;
  if (PetscIsInfOrNanReal(frame->mark.norm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsHopeless(frame)) {
    frame->halt = HALT_DRIFT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  norm = frame->rnorm = frame->mark.norm;
  frame->peak         = PetscMax(frame->peak, norm);
  frame->unreported   = PETSC_TRUE;
  noise               = (PetscBool)(norm <= NoiseLevel(frame) * frame->peak);
  if (FrameIsSmoothing(frame)) PetscCall(SmootherUpdate(frame, &norm));
  PetscCall(FrameNoteBest(frame));

  norm /= frame->residualScale;
  estimate = frame->gap > 0 ? (PetscReal)hypot((double)norm, (double)frame->gap) : norm;
  met      = (PetscBool)(estimate <= frame->target);
  if (frame->mark.half && !met && !noise) PetscFunctionReturn(PETSC_SUCCESS);
  if (FrameIsVerifying(frame) && (met || noise)) PetscCall(Verify(frame, norm, noise));
  else PetscCall(Trust(frame, estimate));

  if (frame->halt == HALT_NONFINITE) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  if (ksp->reason) frame->halt = HALT_FINISHED;
  else if (noise) frame->halt = HALT_DRIFT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the sweep and delivers its results. An iterate that was marked is reported now, which may end the run. */
PetscErrorCode FrameReduce(Frame *frame)
{
  PetscBool nonfinite;

  PetscFunctionBegin;
  PetscCall(SweepReduce(frame->sweep));
  nonfinite = frame->sweep->nonfinite;
  if (frame->mark.open) PetscCall(CloseMark(frame));
  if (nonfinite && frame->halt != HALT_FINISHED) frame->halt = HALT_NONFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the open mark is likely to end the solve: at the first and the last iteration, or if the mean rate so far nearly gets there */
static PetscBool MayFinish(const Frame *frame)
{
  const KSP       ksp  = frame->ksp;
  const PetscReal norm = frame->rnorm / frame->residualScale;

  if (ksp->its + 1 >= ksp->max_it && !frame->mark.half) return PETSC_TRUE;
  if (frame->target == 0 || frame->earlyReductions > 1 + frame->products / 10) return PETSC_FALSE;
  if (ksp->its == 0) return PETSC_TRUE;
  return (PetscBool)(norm * PetscPowReal(PetscMin(norm / frame->initialNorm, 1), 1 / (PetscReal)ksp->its) <= 3 * frame->target);
}

/* Runs the sweep before something dear, like a product. A marked norm waits for the next reduction, unless one is free or likely to end the solve. */
PetscErrorCode FramePause(Frame *frame)
{
  const Sweep *sweep = frame->sweep;

  PetscFunctionBegin;
  if (frame->mark.open && (sweep->ranks == 1 || !sweep->kernel || MayFinish(frame))) {
    frame->earlyReductions++;
    PetscCall(FrameReduce(frame));
  } else PetscCall(SweepRun(frame->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}
