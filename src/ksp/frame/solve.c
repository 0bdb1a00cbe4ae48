#include "floor.h"
#include "solve.h"

/* Runs in a row that fail to lower the true residual, before the rounding floor is suspected and before the solve gives up */
#define STALLS_AT_FLOOR 2
#define STALLS_AT_MOST  8

/* A solve whose second norm missed the tolerance by this factor is blind on the right, and so will the next be */
#define BLIND 10

/* A solve that fails after fewer products is not worth three applications of the preconditioner to explain */
#define PRODUCTS_TO_PROBE 20

typedef struct {
  KSP       ksp;
  Runner   *runner;
  PetscInt  restarts, stalls;
  PetscInt  turns;      /* of the preconditioner to its other side */
  PetscBool blind;      /* it was turned, or should have been, for the sake of the second norm */
  PetscBool misleading; /* the tested norm sees only some rows */
  PetscBool varies;     /* the preconditioner does, and the method could not bear it */
} Solve;

/* The left is closed to a preconditioner that varies. It may spend three applications to find out, once for each kind. */
static PetscErrorCode MayGoLeft(Solve *solve, PetscBool *may)
{
  Runner *const    runner    = solve->runner;
  Linearity *const linearity = &runner->linearity;

  PetscFunctionBegin;
  *may = (PetscBool)(runner->residual.second.on && !solve->turns);
  if (*may && !LinearityIsKnown(linearity) && !linearity->wasFixed) {
    ResidualForget(&runner->residual, runner->residual.norms);
    PetscCall(LinearityProbe(linearity, runner->run.r, runner->iterate.y));
  }
  if (linearity->varies) *may = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Turn(Solve *solve, const char why[])
{
  Runner *const runner = solve->runner;

  PetscFunctionBegin;
  PetscCall(PetscInfo(solve->ksp, "Going on from the %s at iteration %" PetscInt_FMT ": %s\n", runner->op.left ? "right" : "left", solve->ksp->its, why));
  if (runner->runs && runner->solution.risksSetbacks) PetscCall(SolutionSetAside(&runner->solution));
  PetscCall(RunnerTurn(runner));
  solve->turns++;
  solve->stalls = 0;
  if (PetscIsInfOrNanReal(runner->residual.norms.tested)) PetscCall(StoppingOnNonfinite(&runner->stop));
  PetscCall(StoppingIfNothingIsLeft(&runner->stop, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the first run, moves the preconditioner to the left where the right is known not to do */
static PetscErrorCode ChooseSide(Solve *solve)
{
  Runner *const   runner   = solve->runner;
  Residual *const residual = &runner->residual;
  const PetscBool learned  = (PetscBool)(residual->second.on && runner->leftKind == runner->op.changes.versions.kinds);

  PetscFunctionBegin;
  if (learned || residual->norms.second > residual->norms.tested) PetscCall(MayGoLeft(solve, &solve->blind));
  if (solve->blind) PetscCall(Turn(solve, learned ? "earlier solves had to" : "the guess is good in the largest rows only"));
  else if (!residual->vector) PetscCall(ResidualMeasure(residual, runner->solution.zero ? NULL : solve->ksp->vec_sol, runner->run.r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration 0 */
static PetscErrorCode Begin(Solve *solve)
{
  Stopping *const stop = &solve->runner->stop;

  PetscFunctionBegin;
  PetscCall(RunnerBeginSolve(solve->runner));
  PetscCall(StoppingReportFirst(stop));
  PetscCall(StoppingIfNothingIsLeft(stop, PETSC_FALSE));
  StoppingAtLimit(stop);
  if (!solve->ksp->reason) PetscCall(ChooseSide(solve));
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
  if (fatal || PetscIsInfOrNanReal(residual->norms.tested)) PetscCall(StoppingOnNonfinite(&runner->stop));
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

/* Stops if x is as good as it can be. Else it tells whether the second norm is all that a run could still lower. */
static PetscErrorCode ExamineFloor(Solve *solve, PetscBool *onlySecond)
{
  Runner *const   runner    = solve->runner;
  Residual *const residual  = &runner->residual;
  PetscBool       testedMet = PETSC_FALSE, secondMet = PETSC_FALSE;
  Floor           floor;

  PetscFunctionBegin;
  PetscCall(ResidualMoveTo(residual, runner->run.r));
  if (residual->second.on) {
    PetscCall(SolutionMeasureSecond(&runner->solution, PETSC_TRUE));
    PetscCall(StoppingIsMet(&runner->stop, residual->norms.tested, &testedMet));
    PetscCall(StoppingIsMet(&runner->stop, residual->norms.second, &secondMet));
  }
  PetscCall(FloorMeasure(&floor, residual, runner->run.r, runner->iterate.y));
  if (FloorHolds(&floor, residual->norms, testedMet, secondMet, (PetscBool)(solve->stalls >= STALLS_AT_FLOOR))) {
    StoppingAtFloor(&runner->stop);
    if (runner->op.left) ResidualForget(residual, residual->norms); /* b - A x itself was overwritten */
  }
  *onlySecond = (PetscBool)(residual->second.on && !secondMet && (testedMet || FloorHoldsTested(&floor, residual->norms)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a reason, turns the preconditioner, or counts a restart. A side that gets no further makes way for the other, once each. */
static PetscErrorCode Decide(Solve *solve)
{
  const KSP       ksp        = solve->ksp;
  Runner *const   runner     = solve->runner;
  Residual *const residual   = &runner->residual;
  const Halt      halt       = runner->progress.halt;
  const PetscBool lowered    = (PetscBool)(residual->norms.own < (PetscReal)0.9 * runner->solution.lowestNorm);
  const PetscBool allowed    = (PetscBool)(solve->restarts < runner->settings->maxRestarts);
  PetscBool       onlySecond = PETSC_FALSE, turns = PETSC_FALSE;

  PetscFunctionBegin;
  if (halt != HALT_DRIFT) PetscCall(ProgressTestAfterRun(&runner->progress));
  solve->stalls = lowered || halt == HALT_ASKED ? 0 : solve->stalls + 1;
  PetscCall(StoppingIfNothingIsLeft(&runner->stop, (PetscBool)(solve->stalls > 0)));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (solve->stalls >= STALLS_AT_FLOOR || (residual->second.on && (halt == HALT_DRIFT || residual->norms.second >= 0)))
    PetscCall(ExamineFloor(solve, &onlySecond));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscBool stuck = (PetscBool)(allowed && solve->stalls >= (runner->op.projected && !runner->op.turned ? STALLS_AT_MOST : STALLS_AT_FLOOR));

  if (runner->op.turned) turns = stuck;
  else if (onlySecond || stuck || runner->op.lopsided) PetscCall(MayGoLeft(solve, &turns));
  if (turns) {
    solve->blind = (PetscBool)!runner->op.turned;
    PetscFunctionReturn(Turn(solve, stuck                 ? "this side gets no further"
                                    : runner->op.lopsided ? "b lies in the smallest rows"
                                                          : "only the preconditioned residual is left to lower"));
  }
  if (!allowed || solve->stalls >= STALLS_AT_MOST) {
    StoppingGiveUp(&runner->stop, halt == HALT_BREAKDOWN ? CAUSE_BREAKDOWN : halt == HALT_DRIFT ? CAUSE_DRIFT : CAUSE_OVERFLOW);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (runner->op.suspended && solve->stalls) {
    OperatorResumeProjection(&runner->op);
    ResidualForget(residual, residual->norms);
  }
  if (!residual->vector) PetscCall(ResidualMeasure(residual, ksp->vec_sol, runner->run.r));
  PetscCall(Restart(solve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that missed its tolerance */
static PetscErrorCode Salvage(Solve *solve)
{
  PetscBool changed = PETSC_FALSE;

  PetscFunctionBegin;
  if (solve->ksp->reason != KSP_DIVERGED_PC_FAILED) PetscCall(SolutionFallBack(&solve->runner->solution, &changed));
  if (changed) solve->ksp->rnorm = solve->runner->residual.norms.tested;
  StoppingGradeFailure(&solve->runner->stop);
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
  if (flexible || solve->runner->stop.verdict == CAUSE_INCONSISTENT || runner->op.products < PRODUCTS_TO_PROBE) PetscFunctionReturn(PETSC_SUCCESS);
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
  if (solve->runner->stop.verdict || reason > 0) return solve->runner->stop.verdict;
  if (reason == KSP_DIVERGED_ITS) return CAUSE_ITERATION_LIMIT;
  if (reason == KSP_DIVERGED_DTOL) return CAUSE_DIVERGENCE;
  if (reason == KSP_DIVERGED_PC_FAILED) return CAUSE_PC_FAILED;
  return reason == KSP_DIVERGED_NANORINF ? CAUSE_NONFINITE : CAUSE_TEST;
}

static Ending Describe(const Solve *solve)
{
  const Runner *runner = solve->runner;

  return (Ending){
      .known          = PETSC_TRUE,
      .cause          = CauseOf(solve),
      .vanished       = runner->progress.haltDetail,
      .outOfRestarts  = (PetscBool)(!solve->varies && solve->runner->stop.verdict >= CAUSE_BREAKDOWN && solve->stalls < STALLS_AT_FLOOR),
      .adaptive       = runner->method->adaptive,
      .preconditioned = (PetscBool)(runner->op.left || runner->op.right),
      .products       = runner->op.products,
      .restarts       = solve->restarts,
      .initialNorm    = runner->residual.initial.tested,
      .trueNorm       = runner->residual.norms.tested,
  };
}

/* Where the second norm was not tested, some rows may have made b - A x meet the tolerance while x is wrong in all the others */
static PetscErrorCode DoubtSuccess(Solve *solve)
{
  const KSP     ksp    = solve->ksp;
  Runner *const runner = solve->runner;
  PetscReal     bnorm = runner->residual.initial.tested, xnorm = runner->solution.extent.norm;

  PetscFunctionBegin;
  if (runner->residual.second.on || ksp->normtype != KSP_NORM_UNPRECONDITIONED || !ClaimsTolerance(ksp->reason)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->guess_zero) PetscCall(VecNorm(ksp->vec_rhs, NORM_2, &bnorm));
  if (xnorm < 0) PetscCall(VecNorm(ksp->vec_sol, NORM_2, &xnorm));
  PetscCall(DominanceFind(&runner->dominance, &runner->op, bnorm, xnorm, &solve->misleading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveToTheEnd(Solve *solve)
{
  const KSP     ksp    = solve->ksp;
  Runner *const runner = solve->runner;

  PetscFunctionBegin;
  PetscCall(Begin(solve));
  while (!ksp->reason) {
    const PetscInt before = ksp->its;

    PetscCall(RunnerRun(runner, solve->restarts, (PetscBool)(solve->stalls > 0)));
    PetscCall(Settle(solve, (PetscBool)(ksp->its > before)));
    if (!ksp->reason) PetscCall(Decide(solve));
  }
  if (runner->progress.shortfall > BLIND && ksp->reason > 0) PetscCall(MayGoLeft(solve, &solve->blind));
  if (runner->runs) runner->leftKind = solve->blind && ksp->reason > 0 ? runner->op.changes.versions.kinds : 0;
  PetscCall(DoubtSuccess(solve));
  if (ksp->reason < 0 || runner->stop.verdict) PetscCall(Salvage(solve));
  PetscCall(SuspectPreconditioner(solve));
  PetscCall(RunnerRemember(runner, (PetscBool)(ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS)));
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
