/* One solve: runs of the method, each from the true residual, until there is a reason to stop */
#include "internal.h"

/* Runs in a row that fail to lower the true residual, before the rounding floor is suspected and before the solve gives up */
#define STALLS_AT_FLOOR 2
#define STALLS_AT_MOST  8

/* PETSc tells a failed preconditioner from other causes, on all ranks */
static PetscErrorCode SetNonfiniteReason(KSP ksp)
{
  const PetscReal norm = (PetscReal)INFINITY;

  PetscFunctionBegin;
  ksp->reason = KSP_DIVERGED_NANORINF;
  KSPCheckNorm(ksp, norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error of -ksp_error_if_not_converged is left to KSPSolve(), which raises it after the diagnosis and the views */
static PetscErrorCode StopOnNonfinite(Frame *frame)
{
  const KSP       ksp    = frame->ksp;
  const PetscBool raises = ksp->errorifnotconverged;

  PetscFunctionBegin;
  ksp->errorifnotconverged = PETSC_FALSE;
  PetscCall(SetNonfiniteReason(ksp));
  ksp->errorifnotconverged = raises;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a nonzero guess the default test takes the norm of b itself. Where the square leaves the range, its target would be Inf or too loose. */
static PetscErrorCode MendTarget(Frame *frame)
{
  const KSP                     ksp  = frame->ksp;
  const KSPConvergedDefaultCtx *test = ksp->cnvP;
  PetscReal                     norm;

  PetscFunctionBegin;
  if (ksp->guess_zero || test->initialrtol || frame->trueNorm == 0 || NormIsInRange(ksp->rnorm0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameMeasureRhs(frame, &norm));
  if (norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm0 = test->mininitialrtol ? PetscMin(norm, frame->trueNorm) : norm;
  ksp->ttol   = PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol);
  if (ClaimsTolerance(ksp->reason) && frame->trueNorm > ksp->ttol) ksp->reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration 0. The set-up of the preconditioner may have failed on some ranks only, so that news travels with the first norm. */
static PetscErrorCode Begin(Frame *frame, PetscBool pcFailedHere)
{
  const KSP   ksp = frame->ksp;
  PetscScalar pcFailures;

  PetscFunctionBegin;
  PetscCall(SweepTally(frame->sweep, pcFailedHere ? 1 : 0, &pcFailures));
  PetscCall(FrameMeasure(frame, ksp->guess_zero ? NULL : ksp->vec_sol, frame->r));
  if (pcFailures != (PetscScalar)0) frame->trueNorm = (PetscReal)INFINITY;
  frame->initialNorm = frame->lowestNorm = frame->trueNorm;
  if (PetscIsInfOrNanReal(frame->trueNorm)) {
    PetscCall(KSPLogResidualHistory(ksp, frame->trueNorm));
    PetscCall(KSPMonitor(ksp, 0, frame->trueNorm));
    PetscCall(StopOnNonfinite(frame));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  PetscCall(FrameReport(frame, frame->trueNorm));
  if (FrameHasDefaultTest(frame)) {
    PetscCall(MendTarget(frame));
    frame->target = ksp->ttol;
  }
  if (PetscIsInfOrNanReal(frame->target)) PetscCall(StopOnNonfinite(frame));
  if (!ksp->reason && frame->trueNorm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (!ksp->reason && ksp->max_it <= 0) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeTrueResidual(Frame *frame)
{
  PetscFunctionBegin;
  if (frame->trueResidual != frame->r) PetscCall(VecCopy(frame->trueResidual, frame->r));
  frame->trueResidual = frame->r;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(Frame *frame)
{
  PetscFunctionBegin;
  PetscCall(TakeTrueResidual(frame));
  frame->trueResidual      = NULL;
  frame->residualScale     = frame->trueScale;
  frame->rnorm             = frame->trueNorm * frame->trueScale;
  frame->peak              = frame->rnorm;
  frame->halt              = HALT_NONE;
  frame->mark.open         = PETSC_FALSE;
  frame->best.norm         = frame->rnorm;
  frame->best.isSaved      = PETSC_FALSE;
  frame->best.nterms       = 0;
  frame->iterate.ndeferred = 0;
  frame->iterate.nimages   = 0;
  frame->iterate.zero      = PETSC_TRUE;
  frame->lastCosine        = 1;
  /* Near the floor, new rounding errors will take up most of the tolerance */
  frame->gap = frame->stalls ? (PetscReal)0.9 * frame->target : 0;

  PetscCall(FrameDrawShadowSpace(frame));
  if (FrameIsSmoothing(frame)) PetscCall(SmootherStart(frame));
  PetscCall(frame->method->iterate(frame));
  SweepDiscard(frame->sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PreconditionerFailed(const Frame *frame, PetscBool *failed)
{
  PCFailedReason reason;
  PetscMPIInt    here, anywhere;

  PetscFunctionBegin;
  PetscCall(PCGetFailedReason(frame->ksp->pc, &reason));
  here = reason != PC_NOERROR;
  PetscCallMPI(MPIU_Allreduce(&here, &anywhere, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)frame->ksp)));
  *failed = (PetscBool)(anywhere != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Brings x up to date after a run, and its true residual where that is needed to go on or to explain a failure.

  A recurrence can overflow by itself, above all on a singular system, and a restart gets past that. Inf or NaN from the operator or the
  preconditioner differs in that it shows in the true residual too, or before the run has made an iteration.
*/
static PetscErrorCode Settle(Frame *frame, PetscBool iterated)
{
  const KSP       ksp     = frame->ksp;
  const PetscBool goesOn  = (PetscBool)(!ksp->reason && (iterated || frame->halt != HALT_NONFINITE));
  const PetscBool measure = (PetscBool)(goesOn || (ksp->reason < 0 && FrameIsVerifying(frame)));
  PetscBool       accepted, fatal = PETSC_FALSE;

  PetscFunctionBegin;
  if (ksp->reason <= 0) PetscCall(FrameRecallBest(frame));
  if (!frame->iterate.committed) PetscCall(FrameCommit(frame, measure, &accepted));
  if (frame->halt == HALT_NONFINITE) {
    fatal = PETSC_TRUE;
    if (goesOn && iterated) PetscCall(PreconditionerFailed(frame, &fatal));
  }
  if (goesOn && !fatal && !frame->trueResidual) PetscCall(FrameMeasure(frame, ksp->vec_sol, frame->r));
  if (fatal || PetscIsInfOrNanReal(frame->trueNorm)) PetscCall(StopOnNonfinite(frame));
  else if (frame->trueNorm >= 0 && ksp->normtype != KSP_NORM_NONE) ksp->rnorm = frame->trueNorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run can break down on an iterate that is good enough */
static PetscErrorCode TestAfterBreakdown(Frame *frame)
{
  const KSP ksp = frame->ksp;

  PetscFunctionBegin;
  if (frame->unreported) {
    ksp->its++;
    PetscCall(FrameReport(frame, frame->trueNorm));
  } else if (ksp->its > 0 && frame->trueNorm <= frame->target) PetscCall(FrameTest(frame, frame->trueNorm));
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WhyRestart(const Frame *frame)
{
  if (frame->halt == HALT_BREAKDOWN || frame->halt == HALT_ASKED) return frame->haltDetail;
  return frame->halt == HALT_DRIFT ? "the recurrence has drifted from it" : "the recurrence has overflowed";
}

/* Sets a reason, or counts a restart */
static PetscErrorCode Decide(Frame *frame)
{
  const KSP       ksp     = frame->ksp;
  const PetscBool lowered = (PetscBool)(frame->trueNorm < (PetscReal)0.9 * frame->lowestNorm);
  PetscBool       atFloor = PETSC_FALSE;

  PetscFunctionBegin;
  if (frame->halt != HALT_DRIFT) PetscCall(TestAfterBreakdown(frame));
  if (!ksp->reason && frame->trueNorm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);

  frame->stalls     = lowered || frame->halt == HALT_ASKED ? 0 : frame->stalls + 1;
  frame->lowestNorm = PetscMin(frame->lowestNorm, frame->trueNorm);
  if (frame->stalls >= STALLS_AT_FLOOR) {
    PetscCall(TakeTrueResidual(frame));
    PetscCall(FrameIsAtFloor(frame, &atFloor));
  }
  if (atFloor) ksp->reason = ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_CONVERGED_STEP_LENGTH;
  else if (frame->stalls >= STALLS_AT_MOST || frame->restarts >= frame->options.maxRestarts) ksp->reason = KSP_DIVERGED_BREAKDOWN;
  else {
    frame->restarts++;
    PetscCall(PetscInfo(ksp, "Restart %" PetscInt_FMT " at iteration %" PetscInt_FMT " from the true residual %g: %s%s\n", frame->restarts, ksp->its,
                        (double)frame->trueNorm, WhyRestart(frame), frame->halt == HALT_BREAKDOWN ? " vanished" : ""));
  }
  frame->gaveUp = (PetscBool)(ksp->reason != KSP_CONVERGED_ITERATING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Outer solvers use the result of a solve that ran out of iterations, so one that is left on a peak must say so */
static void RefuseDivergedResult(Frame *frame)
{
  const KSP       ksp   = frame->ksp;
  const PetscReal start = FrameHasDefaultTest(frame) ? ksp->rnorm0 : frame->initialNorm;

  if (ksp->reason != KSP_DIVERGED_ITS || ksp->divtol != DEFAULT_DIVERGENCE_TOLERANCE) return;
  if (ksp->rnorm > ksp->divtol * start) ksp->reason = KSP_DIVERGED_DTOL;
}

static PetscErrorCode Solve(Frame *frame)
{
  const KSP       ksp          = frame->ksp;
  const PetscBool pcFailedHere = (PetscBool)(ksp->reason == KSP_DIVERGED_PC_FAILED);

  PetscFunctionBegin;
  ksp->reason              = KSP_CONVERGED_ITERATING;
  ksp->its                 = 0;
  frame->products          = 0;
  frame->restarts          = 0;
  frame->stalls            = 0;
  frame->earlyReductions   = 0;
  frame->target            = 0;
  frame->halt              = HALT_NONE;
  frame->gaveUp            = PETSC_FALSE;
  frame->cause[0]          = '\0';
  frame->advice            = NULL;
  frame->trueNorm          = -1;
  frame->fallback.norm     = PETSC_MAX_REAL;
  frame->zeroSolution      = ksp->guess_zero;
  frame->iterate.committed = PETSC_TRUE;
  PetscCall(FrameInspectOperator(frame));
  PetscCall(FramePrepare(frame));
  PetscCall(Begin(frame, pcFailedHere));
  while (!ksp->reason) {
    const PetscInt before = ksp->its;

    PetscCall(Run(frame));
    PetscCall(Settle(frame, (PetscBool)(ksp->its > before)));
    if (!ksp->reason) PetscCall(Decide(frame));
  }
  PetscCall(FrameFallBack(frame));
  RefuseDivergedResult(frame);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolve_Frame(KSP ksp)
{
  Frame *const   frame = ksp->data;
  PetscErrorCode error;
  PetscInt       rows, columns;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(ksp->vec_rhs, &rows));
  PetscCall(VecGetLocalSize(ksp->vec_sol, &columns));
  PetscCheck(rows == columns, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "b has %" PetscInt_FMT " entries on this rank and x has %" PetscInt_FMT ": the system must be square on each rank", rows, columns);
  frame->solving = PETSC_TRUE;
  error          = Solve(frame);
  frame->solving = PETSC_FALSE;
  if (error) frame->pool.stale = PETSC_TRUE; /* a product that failed leaves its input locked */
  PetscCall(error);
  PetscCall(FrameDiagnose(frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}
