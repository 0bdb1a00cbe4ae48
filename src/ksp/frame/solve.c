#include "solve.h"

/* Runs in a row that fail to lower the true residual, before the rounding floor is suspected and before the solve gives up */
#define STALLS_AT_FLOOR 2
#define STALLS_AT_MOST  8

/* Of b: the most that may lie outside the range of a singular operator in a solve with a positive reason */
#define SLIGHT_SHARE 0.1

/* A solve that fails after fewer products is not worth three applications of the preconditioner to explain */
#define PRODUCTS_TO_PROBE 20

typedef struct {
  KSP       ksp;
  Runner   *runner;
  PetscInt  restarts, stalls;
  Cause     verdict;    /* why the solve gave up, if the reason is not the convergence test's */
  PetscBool misleading; /* the tested norm sees only some rows */
  PetscBool varies;     /* the preconditioner does, and the method could not bear it */
} Solve;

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
static PetscErrorCode StopOnNonfinite(KSP ksp)
{
  const PetscBool raises = ksp->errorifnotconverged;

  PetscFunctionBegin;
  ksp->errorifnotconverged = PETSC_FALSE;
  PetscCall(SetNonfiniteReason(ksp));
  ksp->errorifnotconverged = raises;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GiveUp(Solve *solve, KSPConvergedReason reason, Cause verdict)
{
  solve->ksp->reason = reason;
  solve->verdict     = verdict;
}

/* x is as good as it can be. The test may have refused it only because it starts late, or never accepts. */
static void StopAtFloor(Solve *solve)
{
  const KSP       ksp  = solve->ksp;
  const PetscReal norm = solve->runner->residual.norms.tested;

  if (ksp->converged == KSPConvergedSkip || (norm > 0 && ksp->normtype == KSP_NORM_NONE)) ksp->reason = KSP_CONVERGED_ITS;
  else if (norm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  else if (HasDefaultTest(ksp) && norm <= ksp->ttol) ksp->reason = norm < ksp->abstol ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  else GiveUp(solve, KSP_CONVERGED_STEP_LENGTH, CAUSE_FLOOR);
}

/* If the residual is 0, or all of it that a run could lower */
static PetscErrorCode StopIfNothingIsLeft(Solve *solve)
{
  const Norms norms = solve->runner->residual.norms;
  PetscReal   bnorm;

  PetscFunctionBegin;
  if (norms.tested > solve->runner->progress.target && ProgressIsInconsistent(&solve->runner->progress, (PetscBool)(solve->stalls > 0))) {
    PetscCall(VecNorm(solve->ksp->vec_rhs, NORM_2, &bnorm));
    if (norms.tested <= SLIGHT_SHARE * bnorm) GiveUp(solve, KSP_CONVERGED_STEP_LENGTH, CAUSE_SLIGHTLY_INCONSISTENT);
    else GiveUp(solve, KSP_DIVERGED_BREAKDOWN, CAUSE_INCONSISTENT);
  } else if (norms.own == 0) StopAtFloor(solve);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration 0 */
static PetscErrorCode Begin(Solve *solve)
{
  const KSP       ksp          = solve->ksp;
  Runner *const   runner       = solve->runner;
  const PetscBool pcFailedHere = (PetscBool)(ksp->reason == KSP_DIVERGED_PC_FAILED);

  PetscFunctionBegin;
  ksp->reason = KSP_CONVERGED_ITERATING;
  ksp->its    = 0;
  PetscCall(RunnerBeginSolve(runner));
  PetscCall(ResidualMeasureFirst(&runner->residual, pcFailedHere, runner->run.r));
  PetscCall(ProgressReportFirst(&runner->progress));
  if (runner->progress.halt == HALT_NONFINITE) PetscCall(StopOnNonfinite(ksp));
  if (!ksp->reason) PetscCall(StopIfNothingIsLeft(solve));
  if (!ksp->reason && ksp->max_it <= 0) ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PreconditionerFailed(KSP ksp, PetscBool *failed)
{
  PCFailedReason reason;
  PetscMPIInt    here, anywhere;

  PetscFunctionBegin;
  PetscCall(PCGetFailedReason(ksp->pc, &reason));
  here = reason != PC_NOERROR;
  PetscCallMPI(MPIU_Allreduce(&here, &anywhere, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  *failed = (PetscBool)(anywhere != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Brings x up to date after a run, and its true residual where that is needed to go on or to explain a failure.

  A recurrence can overflow by itself, above all on a singular system, and a restart gets past that. Inf or NaN from the operator or the
  preconditioner differs in that it shows in the true residual too, or before the run has made an iteration.
*/
static PetscErrorCode Settle(Solve *solve, PetscBool iterated)
{
  const KSP       ksp      = solve->ksp;
  Runner *const   runner   = solve->runner;
  Progress *const progress = &runner->progress;
  Residual *const residual = &runner->residual;
  const PetscBool goesOn   = (PetscBool)(!ksp->reason && (iterated || progress->halt != HALT_NONFINITE));
  const PetscBool measure  = (PetscBool)(goesOn || (ksp->reason < 0 && ProgressIsVerifying(progress)));
  PetscBool       accepted, fatal = PETSC_FALSE;

  PetscFunctionBegin;
  if (ksp->reason == KSP_CONVERGED_ITS && runner->best.on && !runner->iterate.committed && ksp->normtype != KSP_NORM_NONE)
    ksp->rnorm *= progress->rnorm > 0 ? runner->best.norm / progress->rnorm : 1;
  if (ksp->reason <= 0 || ksp->reason == KSP_CONVERGED_ITS) PetscCall(BestRecall(&runner->best));
  if (!runner->iterate.committed) PetscCall(ProgressCommit(progress, measure, &accepted));
  if (progress->halt == HALT_NONFINITE) {
    fatal = PETSC_TRUE;
    if (goesOn && iterated) PetscCall(PreconditionerFailed(ksp, &fatal));
  }
  if (goesOn && !fatal && !residual->vector) PetscCall(ResidualMeasure(residual, ksp->vec_sol, runner->run.r));
  if (fatal || PetscIsInfOrNanReal(residual->norms.tested)) PetscCall(StopOnNonfinite(ksp));
  else if (residual->norms.tested >= 0 && ksp->normtype != KSP_NORM_NONE) ksp->rnorm = residual->norms.tested;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restart(Solve *solve)
{
  const Progress *progress = &solve->runner->progress;
  const char     *why      = progress->halt == HALT_DRIFT ? "the recurrence has drifted from it" : "the recurrence has overflowed";

  PetscFunctionBegin;
  if (progress->halt == HALT_BREAKDOWN || progress->halt == HALT_ASKED) why = progress->haltDetail;
  solve->restarts++;
  PetscCall(PetscInfo(solve->ksp, "Restart %" PetscInt_FMT " at iteration %" PetscInt_FMT " from the true residual %g: %s%s\n", solve->restarts,
                      solve->ksp->its, (double)solve->runner->residual.norms.tested, why, progress->halt == HALT_BREAKDOWN ? " vanished" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a reason, or counts a restart */
static PetscErrorCode Decide(Solve *solve)
{
  const KSP       ksp      = solve->ksp;
  Runner *const   runner   = solve->runner;
  Residual *const residual = &runner->residual;
  const Halt      halt     = runner->progress.halt;
  const PetscBool lowered  = (PetscBool)(residual->norms.own < (PetscReal)0.9 * runner->solution.lowestNorm);
  PetscBool       atFloor  = PETSC_FALSE;

  PetscFunctionBegin;
  if (halt != HALT_DRIFT) PetscCall(ProgressTestAfterRun(&runner->progress));
  solve->stalls = lowered || halt == HALT_ASKED ? 0 : solve->stalls + 1;
  if (!ksp->reason) PetscCall(StopIfNothingIsLeft(solve));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (solve->stalls >= STALLS_AT_FLOOR) {
    PetscCall(ResidualMoveTo(residual, runner->run.r));
    PetscCall(ResidualIsAtFloor(residual, runner->iterate.y, &atFloor));
  }
  if (atFloor) StopAtFloor(solve);
  else if (solve->stalls < STALLS_AT_MOST && solve->restarts < runner->settings->maxRestarts) PetscCall(Restart(solve));
  else GiveUp(solve, KSP_DIVERGED_BREAKDOWN, halt == HALT_BREAKDOWN ? CAUSE_BREAKDOWN : halt == HALT_DRIFT ? CAUSE_DRIFT : CAUSE_OVERFLOW);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that missed its tolerance. Outer solvers use the result of one that ran out of iterations, so one that is left on a peak must say so. */
static PetscErrorCode Salvage(Solve *solve)
{
  const KSP       ksp      = solve->ksp;
  const Residual *residual = &solve->runner->residual;
  const PetscReal start    = HasDefaultTest(ksp) ? ksp->rnorm0 : residual->initial.tested;
  PetscBool       changed  = PETSC_FALSE;

  PetscFunctionBegin;
  if (ksp->reason != KSP_DIVERGED_PC_FAILED) PetscCall(SolutionFallBack(&solve->runner->solution, &changed));
  if (changed) ksp->rnorm = residual->norms.tested;
  if (ksp->reason == KSP_DIVERGED_ITS && ksp->divtol == DEFAULT_DIVERGENCE_TOLERANCE && ksp->rnorm > ksp->divtol * start) ksp->reason = KSP_DIVERGED_DTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that failed: finds out whether a preconditioner that varies is to blame */
static PetscErrorCode SuspectPreconditioner(Solve *solve)
{
  const KSP       ksp      = solve->ksp;
  Runner *const   runner   = solve->runner;
  const PetscBool flexible = (PetscBool)(runner->method->adaptive && runner->op.right && runner->settings->flexible != KSP_SHADOW_FLEXIBLE_FALSE);

  PetscFunctionBegin;
  if (ksp->reason != KSP_DIVERGED_ITS && ksp->reason != KSP_DIVERGED_DTOL && ksp->reason != KSP_DIVERGED_BREAKDOWN) PetscFunctionReturn(PETSC_SUCCESS);
  if (flexible || solve->verdict == CAUSE_INCONSISTENT || runner->op.products < PRODUCTS_TO_PROBE) PetscFunctionReturn(PETSC_SUCCESS);
  if (!LinearityIsKnown(&runner->linearity)) {
    ResidualForget(&runner->residual, runner->residual.norms);
    PetscCall(LinearityProbe(&runner->linearity, runner->run.r, runner->iterate.y));
  }
  solve->varies = runner->linearity.varies;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Cause CauseOf(const Solve *solve)
{
  const KSPConvergedReason reason = solve->ksp->reason;

  if (reason == KSP_CONVERGED_ITS) return CAUSE_NONE;
  if (solve->misleading) return CAUSE_DOMINANT_ROWS;
  if (solve->varies) return solve->runner->op.left ? CAUSE_VARYING_ON_LEFT : CAUSE_VARYING;
  if (solve->verdict || reason > 0) return solve->verdict;
  if (reason == KSP_DIVERGED_ITS) return CAUSE_ITERATION_LIMIT;
  if (reason == KSP_DIVERGED_DTOL) return CAUSE_DIVERGENCE;
  if (reason == KSP_DIVERGED_PC_FAILED) return CAUSE_PC_FAILED;
  return reason == KSP_DIVERGED_NANORINF ? CAUSE_NONFINITE : CAUSE_TEST;
}

static Ending Describe(const Solve *solve)
{
  const Runner *runner = solve->runner;

  return (Ending){
      .known         = PETSC_TRUE,
      .cause         = CauseOf(solve),
      .vanished      = runner->progress.haltDetail,
      .outOfRestarts = (PetscBool)(!solve->varies && solve->verdict >= CAUSE_BREAKDOWN && solve->stalls < STALLS_AT_FLOOR),
      .adaptive      = runner->method->adaptive,
      .products      = runner->op.products,
      .restarts      = solve->restarts,
      .initialNorm   = runner->residual.initial.tested,
      .trueNorm      = runner->residual.norms.tested,
  };
}

/*
  Where some rows dominate b - A x, that norm can meet the tolerance while x is wrong in all the others. A user who has chosen neither
  side nor norm is used to the preconditioned test of PETSc's own solvers, so the solve goes on until that is met too.
*/
static PetscErrorCode DoubtSuccess(Solve *solve)
{
  const KSP        ksp    = solve->ksp;
  Runner *const    runner = solve->runner;
  const PetscBool  chosen = (PetscBool)(ksp->pc_side_set != PC_SIDE_DEFAULT || ksp->normtype_set != KSP_NORM_DEFAULT);
  PetscReal        bnorm = runner->residual.initial.tested, xnorm = runner->solution.xnorm;
  DominanceFinding finding;

  PetscFunctionBegin;
  if (ksp->normtype != KSP_NORM_UNPRECONDITIONED || !(ClaimsTolerance(ksp->reason) || solve->verdict == CAUSE_FLOOR)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->guess_zero) PetscCall(VecNorm(ksp->vec_rhs, NORM_2, &bnorm));
  if (xnorm < 0) PetscCall(VecNorm(ksp->vec_sol, NORM_2, &xnorm));
  PetscCall(DominanceFind(&runner->dominance, ksp, bnorm, xnorm, runner->progress.sudden, &finding));
  if (chosen || !runner->op.right) solve->misleading = (PetscBool)(finding == DOMINANCE_SEEN && !solve->verdict);
  else if (finding) {
    solve->verdict = CAUSE_NONE;
    solve->stalls  = 0;
    PetscCall(RunnerTurnLeft(runner, bnorm));
    PetscCall(ProgressTestAgain(&runner->progress));
    if (PetscIsInfOrNanReal(runner->residual.norms.tested)) PetscCall(StopOnNonfinite(ksp));
    if (!ksp->reason) PetscCall(StopIfNothingIsLeft(solve));
    if (ksp->reason > 0) DominanceClear(&runner->dominance);
    else PetscCall(PetscInfo(ksp, "Some rows dominate b - Ax, so the solve goes on until the preconditioned residual meets the tolerance too\n"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunUntilStopped(Solve *solve)
{
  const KSP ksp = solve->ksp;

  PetscFunctionBegin;
  while (!ksp->reason) {
    const PetscInt before = ksp->its;

    PetscCall(RunnerRun(solve->runner, solve->restarts, (PetscBool)(solve->stalls > 0)));
    PetscCall(Settle(solve, (PetscBool)(ksp->its > before)));
    if (!ksp->reason) PetscCall(Decide(solve));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveToTheEnd(Solve *solve)
{
  PetscFunctionBegin;
  PetscCall(Begin(solve));
  PetscCall(RunUntilStopped(solve));
  PetscCall(DoubtSuccess(solve));
  PetscCall(RunUntilStopped(solve));
  if (solve->ksp->reason < 0 || solve->verdict) PetscCall(Salvage(solve));
  PetscCall(SuspectPreconditioner(solve));
  PetscCall(RunnerRemember(solve->runner, (PetscBool)(solve->ksp->reason > 0 && solve->ksp->reason != KSP_CONVERGED_ITS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPSolve() does not check the sizes, and neither do the fused sweeps */
static PetscErrorCode CheckSizes(KSP ksp)
{
  PetscInt bRows, xRows, rows, columns;
  Mat      A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, NULL));
  PetscCall(MatGetLocalSize(A, &rows, &columns));
  PetscCall(VecGetLocalSize(ksp->vec_rhs, &bRows));
  PetscCall(VecGetLocalSize(ksp->vec_sol, &xRows));
  PetscCheck(bRows == xRows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "b has %" PetscInt_FMT " entries on this rank and x has %" PetscInt_FMT ": the system must be square on each rank", bRows, xRows);
  PetscCheck(bRows == rows && xRows == columns, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "b and x have %" PetscInt_FMT " entries on this rank, but the operator has %" PetscInt_FMT " rows and %" PetscInt_FMT " columns", bRows, rows,
             columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveByRuns(Runner *runner, Ending *ending)
{
  Solve          solve = {.ksp = runner->run.ksp, .runner = runner};
  PetscErrorCode error = CheckSizes(solve.ksp);

  PetscFunctionBegin;
  if (!error) error = SolveToTheEnd(&solve);
  RunnerEndSolve(runner);
  if (error) RunnerMarkStale(runner); /* a product that failed leaves its input locked, and set-up may have cloned a wrong x */
  PetscCall(error);
  *ending = Describe(&solve);
  PetscFunctionReturn(PETSC_SUCCESS);
}
