#include <operator/setup.h>
#include "floor.h"
#include "driver.h"

typedef struct {
  KSP       ksp;
  Engine   *engine;
  PetscInt  stalls;
  PetscInt  turns;      /* of the preconditioner to its other side */
  PetscBool blind;      /* it was turned, or should have been, for the sake of the second norm */
  PetscBool misleading; /* the tested norm sees only some rows */
  PetscBool varies;     /* the preconditioner does, and the method could not bear it */
} Solve;

/* The left is closed to a preconditioner that varies. It may spend three applications to find out, once for each kind. */
static PetscErrorCode MayGoLeft(Solve *solve, PetscBool *may)
{
  Engine *const    engine    = solve->engine;
  Linearity *const linearity = &engine->linearity;

  PetscFunctionBegin;
  *may = (PetscBool)(engine->residual.second.on && !solve->turns);
  if (*may && !LinearityIsKnown(linearity) && !linearity->wasFixed) {
    ResidualForget(&engine->residual, engine->residual.norms);
    PetscCall(LinearityProbe(linearity, engine->run.r, engine->iterate.y));
  }
  if (linearity->varies) *may = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Turn(Solve *solve, const char why[])
{
  Engine *const engine = solve->engine;

  PetscFunctionBegin;
  PetscCall(PetscInfo(solve->ksp, "Going on from the %s at iteration %" PetscInt_FMT ": %s\n", engine->op.left ? "right" : "left", solve->ksp->its, why));
  if (engine->runs && engine->solution.risksSetbacks) PetscCall(SolutionSetAside(&engine->solution));
  PetscCall(EngineTurn(engine));
  solve->turns++;
  solve->stalls = 0;
  if (PetscIsInfOrNanReal(engine->residual.norms.tested)) PetscCall(StoppingOnNonfinite(&engine->stop));
  PetscCall(StoppingIfNothingIsLeft(&engine->stop, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the first run, moves the preconditioner to the left where the right is known not to do */
static PetscErrorCode ChooseSide(Solve *solve)
{
  Engine *const   engine   = solve->engine;
  Residual *const residual = &engine->residual;
  const PetscBool learned  = (PetscBool)(residual->second.on && engine->leftKind == engine->op.changes.versions.kinds);

  PetscFunctionBegin;
  if (learned || residual->norms.second > residual->norms.tested) PetscCall(MayGoLeft(solve, &solve->blind));
  if (solve->blind) PetscCall(Turn(solve, learned ? "earlier solves had to" : "the guess is good in the largest rows only"));
  else if (!residual->vector) PetscCall(ResidualMeasure(residual, engine->solution.zero ? NULL : solve->ksp->vec_sol, engine->run.r));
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

/* On the right M is given ever smaller residuals, whose noise an inner solve may not bear (see image.h). On the left it is given A v. */
static PetscErrorCode ForgiveInnerSolve(Solve *solve, PetscBool *forgiven)
{
  const Engine *engine = solve->engine;
  PetscBool     before, after;

  PetscFunctionBegin;
  *forgiven = PETSC_FALSE;
  if (solve->ksp->reason || engine->progress.halt != HALT_NONFINITE || engine->op.steps < 2) PetscFunctionReturn(PETSC_SUCCESS);
  if (solve->turns || !engine->residual.second.on || !engine->op.cost.mayVary || engine->attempt.old) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PreconditionerFailed(solve->ksp, &before));
  PetscCall(SetUpForgiveSolves(solve->ksp->pc));
  PetscCall(PreconditionerFailed(solve->ksp, &after));
  *forgiven = (PetscBool)(before && !after);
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
  Engine *const   engine   = solve->engine;
  Progress *const progress = &engine->progress;
  Residual *const residual = &engine->residual;
  const PetscBool goesOn   = (PetscBool)(!ksp->reason && (iterated || progress->halt != HALT_NONFINITE));
  const PetscBool measure  = (PetscBool)(goesOn || (ksp->reason < 0 && ProgressIsVerifying(progress)));
  PetscBool       accepted, fatal = PETSC_FALSE;

  PetscFunctionBegin;
  if (ksp->reason == KSP_CONVERGED_ITS && engine->best.on && !engine->iterate.committed && ksp->normtype != KSP_NORM_NONE)
    ksp->rnorm *= progress->rnorm > 0 ? engine->best.norm / progress->rnorm : 1;
  if (ksp->reason <= 0 || ksp->reason == KSP_CONVERGED_ITS) PetscCall(BestRecall(&engine->best));
  if (!engine->iterate.committed) PetscCall(ProgressCommit(progress, measure, &accepted));
  if (progress->halt == HALT_NONFINITE) {
    fatal = PETSC_TRUE;
    if (goesOn && iterated) PetscCall(PreconditionerFailed(ksp, &fatal));
  }
  if (goesOn && !fatal && !residual->vector) PetscCall(ResidualMeasure(residual, ksp->vec_sol, engine->run.r));
  if (fatal || PetscIsInfOrNanReal(residual->norms.tested)) PetscCall(StoppingOnNonfinite(&engine->stop));
  else if (residual->norms.tested >= 0 && ksp->normtype != KSP_NORM_NONE) ksp->rnorm = residual->norms.tested;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restart(Solve *solve)
{
  const Progress *progress = &solve->engine->progress;
  const char     *why      = progress->halt == HALT_DRIFT ? "the recurrence has drifted from it" : "the recurrence has overflowed";

  PetscFunctionBegin;
  if (progress->halt == HALT_BREAKDOWN || progress->halt == HALT_ASKED) why = progress->haltDetail;
  solve->engine->restarts++;
  PetscCall(PetscInfo(solve->ksp, "Restart %" PetscInt_FMT " at iteration %" PetscInt_FMT " from the true residual %g: %s%s\n", solve->engine->restarts,
                      solve->ksp->its, (double)solve->engine->residual.norms.tested, why, progress->halt == HALT_BREAKDOWN ? " vanished" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stops if x is as good as it can be. Else it tells whether the second norm is all that a run could still lower. */
static PetscErrorCode ExamineFloor(Solve *solve, PetscBool *onlySecond)
{
  Engine *const   engine    = solve->engine;
  Residual *const residual  = &engine->residual;
  PetscBool       testedMet = PETSC_FALSE, secondMet = PETSC_FALSE;
  Floor           floor;

  PetscFunctionBegin;
  PetscCall(ResidualMoveTo(residual, engine->run.r));
  if (residual->second.on) {
    PetscCall(SolutionMeasureSecond(&engine->solution, PETSC_TRUE));
    PetscCall(StoppingIsMet(&engine->stop, residual->norms.tested, &testedMet));
    PetscCall(StoppingIsMet(&engine->stop, residual->norms.second, &secondMet));
  }
  PetscCall(FloorMeasure(&floor, residual, engine->restarts, engine->run.r, engine->iterate.y));
  if (FloorHolds(&floor, residual->norms, testedMet, secondMet, (PetscBool)(solve->stalls >= STALLS_AT_FLOOR))) {
    StoppingAtFloor(&engine->stop);
    if (engine->op.left) ResidualForget(residual, residual->norms); /* b - A x itself was overwritten */
  }
  *onlySecond = (PetscBool)(residual->second.on && !secondMet && (testedMet || FloorHoldsTested(&floor, residual->norms)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a reason, turns the preconditioner, or counts a restart. A side that gets no further makes way for the other, once each. */
static PetscErrorCode Decide(Solve *solve, PetscBool choked)
{
  const KSP       ksp        = solve->ksp;
  Engine *const   engine     = solve->engine;
  Residual *const residual   = &engine->residual;
  const Halt      halt       = engine->progress.halt;
  const PetscBool lowered    = (PetscBool)(residual->norms.own < (PetscReal)LOWERED * engine->solution.lowestNorm);
  const PetscBool allowed    = (PetscBool)(engine->restarts < engine->settings->maxRestarts);
  PetscBool       onlySecond = PETSC_FALSE, turns = PETSC_FALSE;

  PetscFunctionBegin;
  if (halt != HALT_DRIFT) PetscCall(ProgressTestAfterRun(&engine->progress));
  solve->stalls = lowered || halt == HALT_ASKED ? 0 : solve->stalls + 1;
  PetscCall(StoppingIfNothingIsLeft(&engine->stop, (PetscBool)(solve->stalls > 0)));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (choked) PetscFunctionReturn(Turn(solve, "a solve inside the preconditioner has failed"));
  if (solve->stalls >= STALLS_AT_FLOOR || (residual->second.on && (halt == HALT_DRIFT || residual->norms.second >= 0)))
    PetscCall(ExamineFloor(solve, &onlySecond));
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscBool stuck = (PetscBool)(allowed && solve->stalls >= (engine->op.projected && !engine->op.turned ? STALLS_AT_MOST : STALLS_AT_FLOOR));

  if (engine->op.turned) turns = stuck;
  else if (onlySecond || stuck || engine->op.lopsided) PetscCall(MayGoLeft(solve, &turns));
  if (turns) {
    solve->blind = (PetscBool)!engine->op.turned;
    PetscFunctionReturn(Turn(solve, stuck                 ? "this side gets no further"
                                    : engine->op.lopsided ? "b lies in the smallest rows"
                                                          : "only the preconditioned residual is left to lower"));
  }
  if (!allowed || solve->stalls >= STALLS_AT_MOST) {
    StoppingGiveUp(&engine->stop, halt == HALT_BREAKDOWN ? CAUSE_BREAKDOWN : halt == HALT_DRIFT ? CAUSE_DRIFT : CAUSE_OVERFLOW);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (engine->op.suspended && solve->stalls) {
    OperatorResumeProjection(&engine->op);
    ResidualForget(residual, residual->norms);
  }
  if (!residual->vector) PetscCall(ResidualMeasure(residual, ksp->vec_sol, engine->run.r));
  PetscCall(Restart(solve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that missed its tolerance */
static PetscErrorCode Salvage(Solve *solve)
{
  PetscBool changed = PETSC_FALSE;

  PetscFunctionBegin;
  if (solve->ksp->reason != KSP_DIVERGED_PC_FAILED) PetscCall(SolutionFallBack(&solve->engine->solution, (PetscBool)(solve->ksp->reason > 0), &changed));
  if (changed) solve->ksp->rnorm = solve->engine->residual.norms.tested;
  StoppingGradeFailure(&solve->engine->stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that failed: finds out whether a preconditioner that varies is to blame */
static PetscErrorCode SuspectPreconditioner(Solve *solve)
{
  const KSP       ksp      = solve->ksp;
  Engine *const   engine   = solve->engine;
  const PetscBool flexible = (PetscBool)(engine->method->adaptive && engine->op.right && engine->settings->flexible != KSP_SHADOW_FLEXIBLE_FALSE);

  PetscFunctionBegin;
  if (ksp->reason != KSP_DIVERGED_ITS && ksp->reason != KSP_DIVERGED_DTOL && ksp->reason != KSP_DIVERGED_BREAKDOWN) PetscFunctionReturn(PETSC_SUCCESS);
  if (flexible || engine->stop.verdict == CAUSE_INCONSISTENT || engine->op.products < PRODUCTS_TO_PROBE) PetscFunctionReturn(PETSC_SUCCESS);
  if (!LinearityIsKnown(&engine->linearity)) {
    ResidualForget(&engine->residual, engine->residual.norms);
    PetscCall(LinearityProbe(&engine->linearity, engine->run.r, engine->iterate.y));
  }
  solve->varies = engine->linearity.varies;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Cause CauseOf(const Solve *solve)
{
  const KSPConvergedReason reason = solve->ksp->reason;

  if (reason == KSP_CONVERGED_ITS) return CAUSE_NONE;
  if (solve->misleading) return CAUSE_DOMINANT_ROWS;
  if (solve->varies) return solve->engine->op.left ? CAUSE_VARYING_ON_LEFT : CAUSE_VARYING;
  if (solve->engine->stop.verdict || reason > 0) return solve->engine->stop.verdict;
  if (reason == KSP_DIVERGED_ITS) return CAUSE_ITERATION_LIMIT;
  if (reason == KSP_DIVERGED_DTOL) return CAUSE_DIVERGENCE;
  if (reason == KSP_DIVERGED_PC_FAILED) return CAUSE_PC_FAILED;
  return reason == KSP_DIVERGED_NANORINF ? CAUSE_NONFINITE : CAUSE_TEST;
}

static Ending Describe(const Solve *solve)
{
  const Engine *engine = solve->engine;

  return (Ending){
      .known          = PETSC_TRUE,
      .cause          = CauseOf(solve),
      .vanished       = engine->progress.haltDetail,
      .outOfRestarts  = (PetscBool)(!solve->varies && engine->stop.verdict >= CAUSE_BREAKDOWN && solve->stalls < STALLS_AT_FLOOR),
      .adaptive       = engine->method->adaptive,
      .preconditioned = (PetscBool)(engine->op.left || engine->op.right),
      .tried          = (PetscBool)(engine->op.steps > 0 || engine->op.left),
      .products       = engine->op.products,
      .restarts       = engine->restarts,
      .initialNorm    = engine->residual.initial.tested,
      .trueNorm       = engine->residual.norms.tested,
  };
}

/* Where the second norm was not tested, some rows may have made b - A x meet the tolerance while x is wrong in all the others */
static PetscErrorCode DoubtSuccess(Solve *solve)
{
  const KSP     ksp    = solve->ksp;
  Engine *const engine = solve->engine;
  PetscReal     bnorm = engine->residual.initial.tested, xnorm = engine->solution.extent.norm;

  PetscFunctionBegin;
  if (engine->residual.second.on || ksp->normtype != KSP_NORM_UNPRECONDITIONED || !ClaimsTolerance(ksp->reason)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->guess_zero) PetscCall(VecNorm(ksp->vec_rhs, NORM_2, &bnorm));
  if (xnorm < 0) PetscCall(VecNorm(ksp->vec_sol, NORM_2, &xnorm));
  PetscCall(DominanceFind(&engine->dominance, &engine->op, bnorm, xnorm, &solve->misleading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveToTheEnd(Solve *solve, AttemptPlan attempt)
{
  const KSP     ksp    = solve->ksp;
  Engine *const engine = solve->engine;

  PetscFunctionBegin;
  PetscCall(EngineBeginSolve(engine, attempt));
  PetscCall(StoppingReportFirst(&engine->stop));
  PetscCall(StoppingIfNothingIsLeft(&engine->stop, PETSC_FALSE));
  StoppingAtLimit(&engine->stop);
  if (!ksp->reason) PetscCall(ChooseSide(solve));
  while (!ksp->reason) {
    const PetscInt before = ksp->its;
    PetscBool      choked;

    PetscCall(EngineRun(engine, (PetscBool)(solve->stalls > 0)));
    PetscCall(ForgiveInnerSolve(solve, &choked));
    PetscCall(Settle(solve, (PetscBool)(choked || ksp->its > before)));
    if (!ksp->reason && engine->givenUp) StoppingGiveUp(&engine->stop, CAUSE_NONE);
    if (!ksp->reason) PetscCall(Decide(solve, choked));
  }
  /* The next attempt will tell whether anything but the age of M is at fault */
  if (attempt.old && ksp->reason < 0) PetscFunctionReturn(Salvage(solve));
  /* Under a kept preconditioner solves are short, and the left would cost them more applications than aiming lower does */
  if (!engine->settings->keepPC && engine->progress.shortfall > BLIND && ksp->reason > 0) PetscCall(MayGoLeft(solve, &solve->blind));
  if (engine->runs && !attempt.old) engine->leftKind = solve->blind && ksp->reason > 0 ? engine->op.changes.versions.kinds : 0;
  PetscCall(DoubtSuccess(solve));
  if (ksp->reason < 0 || engine->stop.verdict) PetscCall(Salvage(solve));
  PetscCall(SuspectPreconditioner(solve));
  PetscCall(EngineRemember(engine, (PetscBool)(ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS)));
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

/* Makes x the guess, unless a preconditioner that failed has filled it with Inf, and allows as many iterations again */
static PetscErrorCode Resume(KSP ksp)
{
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(VecNorm(ksp->vec_sol, NORM_1, &norm));
  ksp->guess_zero = (PetscBool)(norm == 0 || PetscIsInfOrNanReal(norm));
  if (ksp->guess_zero) PetscCall(VecZeroEntries(ksp->vec_sol));
  ksp->max_it += PetscMin(ksp->its, PETSC_MAX_INT - ksp->max_it);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveByRuns(Engine *engine, AttemptPlan attempt, Ending *ending)
{
  const KSP       ksp       = engine->run.ksp;
  const PetscInt  limit     = ksp->max_it;
  const PetscBool guessZero = ksp->guess_zero;
  Solve           solve     = {.ksp = ksp, .engine = engine};
  PetscErrorCode  error     = attempt.resumes ? Resume(ksp) : CheckSizes(ksp);

  PetscFunctionBegin;
  if (!error) error = SolveToTheEnd(&solve, attempt);
  if (attempt.resumes) {
    ksp->max_it     = limit;
    ksp->guess_zero = guessZero;
  }
  EngineEndSolve(engine);
  if (error) EngineMarkStale(engine); /* a product that failed leaves its input locked, and set-up may have cloned a wrong x */
  PetscCall(error);
  *ending = Describe(&solve);
  PetscFunctionReturn(PETSC_SUCCESS);
}
