#include "progress.h"
#include "scaling.h"

/* A consistent b leaves a residual whose part outside the null space is at least this share, unless the two null spaces are nearly orthogonal */
#define INCONSISTENT 1e-4

static PetscReal TrueNorm(const Progress *progress)
{
  return progress->solution->residual->norms.tested;
}

static PetscReal OwnNorm(const Progress *progress)
{
  return progress->solution->residual->norms.own;
}

/* From the units of r to the caller's */
static PetscReal Unscaled(const Progress *progress, PetscReal norm)
{
  return norm / progress->solution->iterate->scale;
}

/* Below this share of its peak, the recurrence's residual is rounding noise */
static PetscReal NoiseLevel(const Progress *progress)
{
  return progress->solution->residual->op->differenced ? PETSC_SQRT_MACHINE_EPSILON : 32 * PETSC_MACHINE_EPSILON;
}

void ProgressPrepare(Progress *progress, const Settings *settings, Solution *solution)
{
  const Operator *op = solution->residual->op;

  *progress = (Progress){.ksp = op->ksp, .settings = settings, .sweep = op->sweep, .solution = solution, .excess = 1, .sudden = PETSC_TRUE};
}

/* After the operator was turned. A digit more makes x about as accurate as that of GMRES, whose last step often overshoots. */
void ProgressWeigh(Progress *progress)
{
  progress->excess = 10 * progress->solution->residual->weight;
}

/* A run starts from the true residual. Near the floor, where runs stall, new rounding errors will take up most of the tolerance. */
void ProgressStart(Progress *progress, PetscBool stalled)
{
  progress->rnorm = progress->peak = OwnNorm(progress) * progress->solution->iterate->scale;
  progress->margin                 = 1;
  progress->halt                   = HALT_NONE;
  progress->mark.open              = PETSC_FALSE;
  progress->gap                    = stalled ? (PetscReal)0.9 * progress->target : 0;
}

/* Only under a test whose tolerance the frame knows */
void ProgressSetMargin(Progress *progress, PetscReal margin)
{
  if (progress->target > 0) progress->margin = margin;
}

void ProgressHalt(Progress *progress, Halt halt, const char detail[])
{
  progress->halt       = halt;
  progress->haltDetail = detail;
}

/* Calls the convergence test. Product methods come back from peaks far above PETSc's default dtol, so that one is replaced. */
static PetscErrorCode Test(KSP ksp, PetscReal norm)
{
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

static PetscErrorCode Report(Progress *progress, PetscReal norm)
{
  const KSP ksp = progress->ksp;

  PetscFunctionBegin;
  progress->unreported = PETSC_FALSE;
  ksp->rnorm           = ksp->normtype == KSP_NORM_NONE ? 0 : norm;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscCall(Test(ksp, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a nonzero guess the default test takes the norm of b itself. Where the square leaves the range, its target would be Inf or too loose. */
static PetscErrorCode MendTarget(Progress *progress)
{
  const KSP                     ksp  = progress->ksp;
  const KSPConvergedDefaultCtx *test = ksp->cnvP;
  PetscReal                     norm;

  PetscFunctionBegin;
  if (ksp->guess_zero || test->initialrtol || TrueNorm(progress) == 0 || NormIsInRange(ksp->rnorm0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ResidualMeasureRhs(progress->solution->residual, progress->solution->iterate->y, &norm));
  if (norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm0 = test->mininitialrtol ? PetscMin(norm, TrueNorm(progress)) : norm;
  ksp->ttol   = PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol);
  if (ClaimsTolerance(ksp->reason) && TrueNorm(progress) > ksp->ttol) ksp->reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration 0, which sets the target */
PetscErrorCode ProgressReportFirst(Progress *progress)
{
  const KSP ksp = progress->ksp;

  PetscFunctionBegin;
  if (PetscIsInfOrNanReal(TrueNorm(progress))) {
    PetscCall(KSPLogResidualHistory(ksp, TrueNorm(progress)));
    PetscCall(KSPMonitor(ksp, 0, TrueNorm(progress)));
    progress->halt = HALT_NONFINITE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Report(progress, TrueNorm(progress)));
  if (HasDefaultTest(ksp)) {
    PetscCall(MendTarget(progress));
    progress->target = ksp->ttol;
  }
  if (PetscIsInfOrNanReal(progress->target)) progress->halt = HALT_NONFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the iterate into x. Inf or NaN in either ends the run. */
PetscErrorCode ProgressCommit(Progress *progress, PetscBool measure, PetscBool *accepted)
{
  Commit commit;

  PetscFunctionBegin;
  PetscCall(SolutionCommit(progress->solution, measure, progress->halt ? PETSC_MAX_REAL : Unscaled(progress, progress->rnorm), &commit));
  if (commit.nonfinite) progress->halt = HALT_NONFINITE;
  *accepted = commit.accepted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run can break down on an iterate that is good enough */
PetscErrorCode ProgressTestAfterRun(Progress *progress)
{
  const KSP ksp = progress->ksp;

  PetscFunctionBegin;
  if (progress->unreported) {
    ksp->its++;
    PetscCall(Report(progress, TrueNorm(progress)));
  } else if (ksp->its > 0 && TrueNorm(progress) <= progress->target) PetscCall(Test(ksp, TrueNorm(progress)));
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks the test about x once more, with no new iteration, after the tested norm has changed */
PetscErrorCode ProgressTestAgain(Progress *progress)
{
  const KSP ksp = progress->ksp;

  PetscFunctionBegin;
  ksp->reason = KSP_CONVERGED_ITERATING;
  if (ksp->its > 0) PetscCall(Test(ksp, TrueNorm(progress)));
  else if (TrueNorm(progress) <= progress->target) ksp->reason = KSP_CONVERGED_RTOL; /* at iteration 0 the test would set a new target */
  if (ksp->reason < 0) ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the residual that a projected operator leaves out is all that keeps x from the tolerance, and further iterations do not lower it */
PetscBool ProgressIsInconsistent(const Progress *progress, PetscBool stalled)
{
  const Residual *residual = progress->solution->residual;
  const PetscReal own      = residual->weight > 0 ? residual->weight * OwnNorm(progress) : OwnNorm(progress);

  return (PetscBool)(residual->op->projected && own < INCONSISTENT * TrueNorm(progress) && (stalled || own <= progress->target));
}

/* Whether the tested norm has a part that the method does not iterate on. Unless b is inconsistent, it falls with the rest. */
static PetscBool HidesPart(const Progress *progress)
{
  return (PetscBool)(TrueNorm(progress) > (PetscReal)1.01 * progress->excess * OwnNorm(progress));
}

static void AimLower(Progress *progress)
{
  progress->excess = PetscMax(4 * progress->excess, TrueNorm(progress) / PetscMax(OwnNorm(progress), PETSC_MACHINE_EPSILON * TrueNorm(progress)));
}

/*
  The true residual has missed the tolerance that the recurrence's residual met. If the gap between them leaves room, the run goes on,
  aiming that much lower; a restart would lose the Krylov space.
*/
static PetscErrorCode GoOnOrRestart(Progress *progress, PetscReal recurrenceNorm)
{
  const PetscReal norm = progress->excess * OwnNorm(progress), ratio = recurrenceNorm / norm, gap = norm * PetscSqrtReal(PetscMax(1 - ratio * ratio, 0));

  PetscFunctionBegin;
  progress->margin = 1;
  if (TrueNorm(progress) <= progress->target) progress->target = 0; /* the test wants more iterations, so only it knows when to stop */
  else if (ProgressIsInconsistent(progress, PETSC_FALSE) || !(gap < (PetscReal)0.8 * progress->target)) progress->halt = HALT_DRIFT;
  else if (norm <= progress->target) AimLower(progress);
  else progress->gap = gap;
  if (!progress->halt) PetscCall(SolutionResume(progress->solution, progress->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reports an iterate that may end the solve with its true residual, so that monitors and history show what was tested */
static PetscErrorCode Verify(Progress *progress, PetscReal norm, PetscBool noise)
{
  PetscBool accepted;

  PetscFunctionBegin;
  PetscCall(ProgressCommit(progress, PETSC_TRUE, &accepted));
  if (progress->halt) PetscFunctionReturn(PETSC_SUCCESS);
  progress->ksp->its++;
  PetscCall(Report(progress, TrueNorm(progress)));
  if (progress->ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (noise || !accepted) progress->halt = HALT_DRIFT;
  else PetscCall(GoOnOrRestart(progress, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reports an iterate with the recurrence's norm. A test whose tolerance the frame does not know is asked again with the true norm. */
static PetscErrorCode Trust(Progress *progress, PetscReal norm)
{
  const KSP ksp = progress->ksp;
  PetscBool accepted;

  PetscFunctionBegin;
  ksp->its++;
  PetscCall(Report(progress, norm));
  if (ClaimsTolerance(ksp->reason) && progress->margin > 1 && norm * progress->margin > progress->target && ksp->its < ksp->max_it)
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ClaimsTolerance(ksp->reason) || !ProgressIsVerifying(progress)) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(ProgressCommit(progress, PETSC_TRUE, &accepted));
  if (progress->halt) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Test(ksp, TrueNorm(progress)));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (HidesPart(progress)) AimLower(progress);
  progress->halt = HALT_DRIFT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a restart x may be good already, and a run whose rounding errors exceed its residual can only spoil it */
static PetscBool IsHopeless(const Progress *progress)
{
  if (!progress->solution->restarted || progress->mark.half || progress->ksp->divtol != DEFAULT_DIVERGENCE_TOLERANCE) return PETSC_FALSE;
  return (PetscBool)(NoiseLevel(progress) * Unscaled(progress, progress->mark.norm) > OwnNorm(progress));
}

static PetscErrorCode CloseMark(Progress *progress)
{
  const KSP       ksp      = progress->ksp;
  Solution *const solution = progress->solution;
  PetscReal       norm, estimate;
  PetscBool       noise, met;

  PetscFunctionBegin;
  progress->mark.open = PETSC_FALSE;
  if (PetscIsInfOrNanReal(progress->mark.norm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsHopeless(progress)) {
    progress->halt = HALT_DRIFT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  norm = progress->rnorm = progress->mark.norm;
  progress->peak         = PetscMax(progress->peak, norm);
  progress->unreported   = PETSC_TRUE;
  noise                  = (PetscBool)(norm <= NoiseLevel(progress) * progress->peak);
  if (solution->smoother->on) PetscCall(SmootherUpdate(solution->smoother, &norm));
  PetscCall(BestNote(solution->best, progress->rnorm));

  if (ksp->its == progress->leaps) progress->sudden = (PetscBool)(100 * Unscaled(progress, norm) < solution->residual->initial.own);
  norm     = Unscaled(progress, norm) * progress->excess;
  estimate = progress->gap > 0 ? (PetscReal)hypot((double)norm, (double)progress->gap) : norm;
  met      = (PetscBool)(estimate * progress->margin <= progress->target);
  if (progress->mark.half && !met && !noise) PetscFunctionReturn(PETSC_SUCCESS);
  if (ProgressIsVerifying(progress) && (met || noise)) PetscCall(Verify(progress, norm, noise));
  else PetscCall(Trust(progress, estimate));

  if (progress->halt == HALT_NONFINITE) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  if (ksp->reason) progress->halt = HALT_FINISHED;
  else if (noise) progress->halt = HALT_DRIFT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the sweep and delivers its results. An iterate that was marked is reported now, which may end the run. */
PetscErrorCode ProgressReduce(Progress *progress)
{
  PetscBool nonfinite;

  PetscFunctionBegin;
  PetscCall(SweepReduce(progress->sweep));
  CostUpdate(&progress->solution->residual->op->cost);
  nonfinite = progress->sweep->nonfinite;
  if (progress->mark.open) PetscCall(CloseMark(progress));
  if (nonfinite && progress->halt != HALT_FINISHED) progress->halt = HALT_NONFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues the norm of the iterate's residual, for the next reduction to report */
PetscErrorCode ProgressMark(Progress *progress, Vec residual, PetscBool half)
{
  PetscFunctionBegin;
  PetscCheck(!progress->mark.open, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Two iterates were marked with no reduction between them");
  progress->mark.open = PETSC_TRUE;
  progress->mark.half = half;
  if (half) {
    progress->mark.rnormBefore = progress->rnorm;
    progress->mark.peakBefore  = progress->peak;
  }
  PetscCall(SweepNorm(progress->sweep, residual, &progress->mark.norm));
  if (progress->solution->smoother->on) PetscCall(SmootherMark(progress->solution->smoother, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgressMarkKnown(Progress *progress, PetscReal norm)
{
  PetscFunctionBegin;
  progress->mark = (Mark){.open = PETSC_TRUE, .norm = norm};
  PetscCall(ProgressReduce(progress));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of a run, moves the iterate into x if that lowers the true residual, which is an iteration. The run then starts anew from r. */
PetscErrorCode ProgressLeap(Progress *progress, Vec r)
{
  const KSP       ksp      = progress->ksp;
  Solution *const solution = progress->solution;
  PetscBool       accepted;

  PetscFunctionBegin;
  PetscCall(ProgressCommit(progress, PETSC_TRUE, &accepted));
  if (progress->halt) PetscFunctionReturn(PETSC_SUCCESS);
  if (accepted) {
    progress->leaps = ++ksp->its;
    PetscCall(Report(progress, TrueNorm(progress)));
    if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
    if (ksp->reason || OwnNorm(progress) == 0) progress->halt = ksp->reason ? HALT_FINISHED : HALT_DRIFT;
  } else ResidualRecover(solution->residual, r, solution->iterate->scale);
  if (progress->halt) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SolutionStart(solution, r, solution->restarted));
  ProgressStart(progress, PETSC_FALSE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgressUndoHalf(Progress *progress)
{
  PetscFunctionBegin;
  progress->rnorm      = progress->mark.rnormBefore;
  progress->peak       = progress->mark.peakBefore;
  progress->unreported = PETSC_FALSE;
  PetscCall(IterateDefer(progress->solution->iterate, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the open mark is likely to end the solve: at the first and the last iteration, or if the mean rate so far nearly gets there */
static PetscBool MayFinish(const Progress *progress)
{
  const KSP       ksp      = progress->ksp;
  const Residual *residual = progress->solution->residual;
  const PetscReal norm     = Unscaled(progress, progress->rnorm);

  if (ksp->its + 1 >= ksp->max_it && !progress->mark.half) return PETSC_TRUE;
  if (progress->target == 0 || progress->earlyReductions > 1 + residual->op->products / 10) return PETSC_FALSE;
  if (ksp->its == 0) return PETSC_TRUE;
  return (PetscBool)(norm * PetscPowReal(PetscMin(norm / residual->initial.own, 1), 1 / (PetscReal)ksp->its) * progress->excess <= 3 * progress->target);
}

/* Runs the sweep before something dear, like a product. A marked norm waits for the next reduction, unless one is free or likely to end the solve. */
PetscErrorCode ProgressPause(Progress *progress)
{
  const Sweep *sweep = progress->sweep;

  PetscFunctionBegin;
  if (progress->mark.open && !sweep->travelling && (sweep->ranks == 1 || !sweep->kernel || MayFinish(progress))) {
    progress->earlyReductions++;
    PetscCall(ProgressReduce(progress));
  } else PetscCall(SweepRun(progress->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}
