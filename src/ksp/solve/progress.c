#include "progress.h"

static PetscReal TrueNorm(const Progress *progress)
{
  return NormsWorst(progress->residual->norms);
}

static PetscReal OwnNorm(const Progress *progress)
{
  return progress->residual->norms.own;
}

/* From the units of r to the caller's */
static PetscReal Unscaled(const Progress *progress, PetscReal norm)
{
  return norm / progress->solution->iterate->scale;
}

/* Below this share of its peak, the recurrence's residual is rounding noise */
static PetscReal NoiseLevel(const Progress *progress)
{
  return progress->op->differenced ? PETSC_SQRT_MACHINE_EPSILON : RECURRENCE_NOISE;
}

/* The run aims so many times lower than the target */
static PetscReal Margin(const Progress *progress)
{
  return PetscMax(progress->margin, progress->shortfall);
}

void ProgressPrepare(Progress *progress, const Settings *settings, Solution *solution, Stopping *stop)
{
  Operator *const op = solution->residual->op;

  *progress = (Progress){.ksp       = op->ksp,
                         .settings  = settings,
                         .sweep     = op->sweep,
                         .op        = op,
                         .residual  = solution->residual,
                         .solution  = solution,
                         .stop      = stop,
                         .excess    = 1,
                         .shortfall = 1};
}

/* After the operator was turned. On the left the run aims at the tolerance itself, as GMRES does. */
void ProgressWeigh(Progress *progress)
{
  progress->excess    = ResidualOwnWeight(progress->residual);
  progress->shortfall = 1;
}

/* A run starts from the true residual. Near the floor, where runs stall, new rounding errors will take up most of the tolerance. */
void ProgressStart(Progress *progress, PetscBool stalled)
{
  progress->rnorm = progress->peak = OwnNorm(progress) * progress->solution->iterate->scale;
  progress->margin                 = 1;
  progress->halt                   = HALT_NONE;
  progress->mark.open              = PETSC_FALSE;
  progress->gap                    = stalled ? (PetscReal)STALLED_GAP * progress->stop->target : 0;
}

/* Only under a test whose tolerance the frame knows */
void ProgressSetMargin(Progress *progress, PetscReal margin)
{
  if (progress->stop->target > 0) progress->margin = margin;
}

void ProgressHalt(Progress *progress, Halt halt, const char detail[])
{
  progress->halt       = halt;
  progress->haltDetail = detail;
}

/* Reports x as a new iteration */
static PetscErrorCode ReportSolution(Progress *progress)
{
  PetscFunctionBegin;
  progress->unreported = PETSC_FALSE;
  progress->ksp->its++;
  PetscCall(StoppingJudge(progress->stop, PETSC_TRUE));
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
  PetscFunctionBegin;
  if (progress->unreported) PetscCall(ReportSolution(progress));
  else if (progress->ksp->its > 0 && TrueNorm(progress) <= progress->stop->target) PetscCall(StoppingJudge(progress->stop, PETSC_FALSE));
  StoppingAtLimit(progress->stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the tested norm has a part that the method does not iterate on. Unless b is inconsistent, it falls with the rest. */
static PetscBool HidesPart(const Progress *progress)
{
  return (PetscBool)(TrueNorm(progress) > (PetscReal)HIDDEN * progress->excess * OwnNorm(progress));
}

static void AimLower(Progress *progress)
{
  progress->excess = PetscMax(LEAST_LOWERING * progress->excess, TrueNorm(progress) / PetscMax(OwnNorm(progress), PETSC_MACHINE_EPSILON * TrueNorm(progress)));
}

/*
  On the right, only the second norm has missed the tolerance. The two tend to fall together, so the run aims that much lower, as long as this
  lowers the second norm and stays clear of rounding.
*/
static void ChaseSecond(Progress *progress, PetscReal gap)
{
  const Norms     norms = progress->residual->norms;
  const PetscReal aim   = norms.own * progress->stop->target / norms.second / 2;

  if (aim < 2 * gap || aim < NoiseLevel(progress) * Unscaled(progress, progress->peak) || (progress->lastSecond > 0 && 2 * norms.second > progress->lastSecond))
    progress->halt = HALT_DRIFT;
  progress->shortfall  = progress->stop->target / (progress->excess * PetscMax(aim, PETSC_MACHINE_EPSILON * norms.own));
  progress->lastSecond = norms.second;
  progress->gap        = 0;
}

/*
  The true residual has missed the tolerance that the recurrence's residual met. If the gap between them leaves room, the run goes on,
  aiming that much lower; a restart would lose the Krylov space.
*/
static PetscErrorCode GoOnOrRestart(Progress *progress, PetscReal recurrenceNorm)
{
  const Residual *residual = progress->residual;
  const PetscReal norm = progress->excess * OwnNorm(progress), ratio = recurrenceNorm / norm, gap = norm * PetscSqrtReal(PetscMax(1 - ratio * ratio, 0));

  PetscFunctionBegin;
  progress->margin = 1;
  if (TrueNorm(progress) <= progress->stop->target) StoppingForgetTarget(progress->stop);
  else if (residual->norms.tested <= progress->stop->target && !residual->op->turned) ChaseSecond(progress, PetscAbsReal(norm - recurrenceNorm));
  else if (StoppingSeesInconsistency(progress->stop, PETSC_FALSE) || !(gap < (PetscReal)WIDEST_GAP * progress->stop->target)) progress->halt = HALT_DRIFT;
  else if (norm <= progress->stop->target) AimLower(progress);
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
  PetscCall(ReportSolution(progress));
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
  progress->unreported = PETSC_FALSE;
  ksp->its++;
  PetscCall(StoppingReport(progress->stop, norm));
  if (!ClaimsTolerance(ksp->reason)) PetscFunctionReturn(PETSC_SUCCESS);
  if (Margin(progress) > 1 && norm * Margin(progress) > progress->stop->target && ksp->its < ksp->max_it) StoppingWithhold(progress->stop);
  if (!ksp->reason || !ProgressIsVerifying(progress)) PetscFunctionReturn(PETSC_SUCCESS);
  StoppingWithhold(progress->stop);
  PetscCall(ProgressCommit(progress, PETSC_TRUE, &accepted));
  if (progress->halt) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StoppingJudge(progress->stop, PETSC_FALSE));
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

/* What the tested norm is taken to be, if the recurrence's is this in the units of r */
static PetscReal Estimate(const Progress *progress, PetscReal norm)
{
  norm = Unscaled(progress, norm) * progress->excess;
  return progress->gap > 0 ? (PetscReal)hypot((double)norm, (double)progress->gap) : norm;
}

/* Whether an iterate with such a residual is to be checked */
PetscBool ProgressMeets(const Progress *progress, PetscReal norm)
{
  return (PetscBool)(Estimate(progress, norm) * Margin(progress) <= progress->stop->target);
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

  estimate = Estimate(progress, norm);
  met      = ProgressMeets(progress, norm);
  norm     = Unscaled(progress, norm) * progress->excess;
  if (progress->mark.half && !met && !noise) PetscFunctionReturn(PETSC_SUCCESS);
  if (ProgressIsVerifying(progress) && (met || noise)) PetscCall(Verify(progress, norm, noise));
  else PetscCall(Trust(progress, estimate));

  if (progress->halt == HALT_NONFINITE) PetscFunctionReturn(PETSC_SUCCESS);
  StoppingAtLimit(progress->stop);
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
  CostUpdate(&progress->op->cost);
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

/*
  A leap that barely meets the tolerance does not end the solve. It extrapolates, so its error is much the same from one time step to the
  next, and adds up. A step removes most of it.
*/
static PetscErrorCode ReportLeap(Progress *progress)
{
  const KSP       ksp    = progress->ksp;
  const PetscReal target = progress->stop->target;

  PetscFunctionBegin;
  if (target == 0 || LEAP_MARGIN * TrueNorm(progress) <= target || ksp->its + 1 >= ksp->max_it) PetscFunctionReturn(ReportSolution(progress));
  progress->unreported = PETSC_FALSE;
  ksp->its++;
  PetscCall(StoppingReport(progress->stop, progress->residual->norms.tested));
  if (ClaimsTolerance(ksp->reason)) StoppingWithhold(progress->stop);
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
    OperatorSkipGain(progress->op);
    PetscCall(ReportLeap(progress));
    StoppingAtLimit(progress->stop);
    if (ksp->reason || OwnNorm(progress) == 0) progress->halt = ksp->reason ? HALT_FINISHED : HALT_DRIFT;
  } else ResidualRecover(progress->residual, r, solution->iterate->scale);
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
  const Residual *residual = progress->residual;
  const PetscReal norm     = Unscaled(progress, progress->rnorm);

  if (ksp->its + 1 >= ksp->max_it && !progress->mark.half) return PETSC_TRUE;
  if (progress->stop->target == 0 || progress->earlyReductions > 1 + progress->op->products / EARLY_INTERVAL) return PETSC_FALSE;
  if (ksp->its == 0) return PETSC_TRUE;
  return (PetscBool)(norm * PetscPowReal(PetscMin(norm / residual->initial.own, 1), 1 / (PetscReal)ksp->its) * progress->excess <=
                     NEARLY_THERE * progress->stop->target);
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
