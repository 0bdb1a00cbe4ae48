#include "runner.h"
#include "scaling.h"

PetscErrorCode RunnerCreate(Runner *runner, KSP ksp, const Method *method, const Settings *settings)
{
  PetscFunctionBegin;
  runner->run      = (struct Run){.ksp = ksp, .sweep = &runner->sweep, .runner = runner};
  runner->method   = method;
  runner->settings = settings;
  ResidualForget(&runner->residual, UNKNOWN_NORMS);
  PetscCall(PetscCalloc(method->dataSize, &runner->run.data));
  if (method->create) PetscCall(method->create(&runner->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeStorage(Runner *runner)
{
  PetscFunctionBegin;
  PetscCall(MemoryReset(&runner->memory));
  PetscCall(SolutionReset(&runner->solution));
  PetscCall(BestReset(&runner->best));
  PetscCall(IterateReset(&runner->iterate));
  PetscCall(PoolReset(&runner->pool));
  PetscCall(SpaceReset(&runner->space));
  PetscCall(SweepReset(&runner->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunnerReset(Runner *runner)
{
  PetscFunctionBegin;
  if (runner->method->reset) PetscCall(runner->method->reset(&runner->run));
  PetscCall(FreeStorage(runner));
  OperatorReset(&runner->op);
  PetscCall(SpectrumReset(&runner->spectrum));
  runner->dominance            = (Dominance){0};
  runner->linearity            = (Linearity){0};
  runner->residual.second.gain = 0;
  runner->leftKind             = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunnerDestroy(Runner *runner)
{
  PetscFunctionBegin;
  PetscCall(RunnerReset(runner));
  PetscCall(PetscFree(runner->run.data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void RunnerMarkStale(Runner *runner)
{
  runner->stale = PETSC_TRUE;
}

/* A packed shadow space is extra */
PetscInt RunnerCountVectors(const Runner *runner)
{
  const PetscInt columns = runner->space.vectors ? runner->space.capacity : 0;

  return runner->pool.allocated + runner->pool.kept + columns + (runner->solution.built ? 1 : 0) + (runner->solution.fallback ? 1 : 0);
}

/* Of a product with its preconditioner, in vector updates. The estimate is 0 until a product was made. */
PetscReal RunnerProductCost(const Runner *runner)
{
  return runner->settings->productCost >= 0 ? runner->settings->productCost : runner->op.cost.matrix + runner->op.cost.pc;
}

static PetscErrorCode ChooseKernel(const Runner *runner, const SweepKernel **kernel)
{
  PetscFunctionBegin;
  *kernel = NULL;
  if (runner->settings->fused) PetscCall(SweepChooseKernel(runner->pool.model, kernel));
  if (*kernel && runner->solving) PetscCall(SweepChooseKernel(runner->run.ksp->vec_rhs, kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AreAlike(Vec v, Vec w, PetscBool *alike)
{
  VecType  type;
  PetscInt vSize, wSize;

  PetscFunctionBegin;
  PetscCall(VecGetType(w, &type));
  PetscCall(PetscObjectTypeCompare((PetscObject)v, type, alike));
  PetscCall(VecGetSize(v, &vSize));
  PetscCall(VecGetSize(w, &wSize));
  if (vSize != wSize) *alike = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Storage made at set-up, before x and b were known, or for an earlier solve, may be of the wrong kind */
static PetscErrorCode ProvideStorage(Runner *runner)
{
  const SweepKernel *kernel = NULL;

  PetscBool fits = (PetscBool)(runner->pool.model && !runner->stale);

  PetscFunctionBegin;
  if (fits && runner->solving) {
    PetscCall(AreAlike(runner->pool.model, runner->run.ksp->vec_sol, &fits));
  }
  if (fits) PetscCall(ChooseKernel(runner, &kernel));
  if (!fits || kernel != runner->sweep.kernel) {
    PetscCall(FreeStorage(runner));
    PetscCall(PoolCreate(&runner->pool, runner->run.ksp, &runner->sweep, &runner->space));
    PetscCall(ChooseKernel(runner, &kernel));
  }
  runner->stale = PETSC_FALSE;
  PetscCall(SweepSetUp(&runner->sweep, PetscObjectComm((PetscObject)runner->pool.model), kernel, &runner->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares out the vectors afresh. It allocates only if the options or the vector type have changed. */
PetscErrorCode RunnerPrepare(Runner *runner)
{
  const Settings *settings = runner->settings;
  const Method   *method   = runner->method;
  const PetscBool smoothed = (PetscBool)(settings->smoothing == KSP_SHADOW_SMOOTHING_MR);
  Pool *const     pool     = &runner->pool;

  PetscFunctionBegin;
  PetscCall(ProvideStorage(runner));
  PetscCall(SpaceSelect(&runner->space, settings->space, settings->seed, 0));
  PoolGiveBack(pool, 0, 0);
  PoolSetLimit(pool, PETSC_MAX_INT);
  PetscCall(PoolTake(pool, 1, &runner->run.r));
  PetscCall(OperatorPrepare(&runner->op, runner->run.ksp, pool));
  PetscCall(IteratePrepare(&runner->iterate, &runner->op, pool));
  PetscCall(ResidualPrepare(&runner->residual, &runner->op, pool));
  PetscCall(SmootherPrepare(&runner->smoother, &runner->iterate, pool, smoothed));
  BestPrepare(&runner->best, &runner->iterate, pool, (PetscBool)(method->keepsBest && !smoothed)); /* a smoothed iterate is always the best one */
  SolutionPrepare(&runner->solution, &runner->residual, &runner->best, &runner->smoother, method->keepsBest);
  ProgressPrepare(&runner->progress, settings, &runner->solution, &runner->stop);
  runner->run.scratch  = runner->op.scratch;
  runner->run.size     = runner->op.size;
  runner->frameVectors = pool->taken + (settings->space == KSP_SHADOW_SPACE_RESIDUAL ? 1 : 0);
  runner->firstColumn  = NULL;

  PetscCall(method->prepare(&runner->run));
  if (!method->adaptive) PetscCall(PoolShrink(pool));
  else if (settings->space == KSP_SHADOW_SPACE_RESIDUAL) PetscCall(RunUseShadowSpace(&runner->run, 1));
  runner->lasting        = pool->taken;
  runner->lastingColumns = pool->columns;
  PetscCall(IterateReserve(&runner->iterate, pool->taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunnerBeginSolve(Runner *runner)
{
  PetscFunctionBegin;
  runner->solving  = PETSC_TRUE;
  runner->restarts = runner->runs = 0;
  SpectrumClear(&runner->spectrum);
  ResidualForget(&runner->residual, UNKNOWN_NORMS);
  PetscCheck(runner->settings->flexible != KSP_SHADOW_FLEXIBLE_TRUE || runner->run.ksp->pc_side == PC_RIGHT, PetscObjectComm((PetscObject)runner->run.ksp),
             PETSC_ERR_SUP, "-ksp_shadow_flexible true needs -ksp_pc_side right: on the left no method can allow for a preconditioner that varies");
  PetscCall(OperatorInspect(
      &runner->op, runner->run.ksp, runner->method->info.needsTranspose,
      (PetscBool)(runner->settings->verify && runner->settings->flexible != KSP_SHADOW_FLEXIBLE_TRUE && runner->run.ksp->converged != KSPConvergedSkip)));
  PetscCall(RunnerPrepare(runner));
  StoppingBegin(&runner->stop, &runner->solution);
  PetscCall(ResidualMeasureFirst(&runner->residual, runner->run.r));
  LinearityBeginSolve(&runner->linearity, &runner->op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the last run of a solve. What the method has borrowed is free by now, so the memory seldom needs new vectors. */
PetscErrorCode RunnerRemember(Runner *runner, PetscBool converged)
{
  PetscFunctionBegin;
  RunGiveBack(&runner->run);
  if (runner->runs) PetscCall(MemoryEndSolve(&runner->memory, &runner->residual, runner->stop.target, converged));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two runs, see ResidualTurn(). The vector that it takes comes out of an adaptive method's share. What was kept is for the other side. */
PetscErrorCode RunnerTurn(Runner *runner)
{
  const PetscInt extra = runner->residual.spare ? 0 : 1;

  PetscFunctionBegin;
  RunGiveBack(&runner->run);
  if (runner->runs) PetscCall(MemoryReset(&runner->memory));
  PetscCall(ResidualTurn(&runner->residual, &runner->pool, runner->solution.zero, runner->run.r));
  runner->lasting += extra;
  runner->frameVectors += extra;
  SolutionForgetNorms(&runner->solution);
  ProgressWeigh(&runner->progress);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void RunnerEndSolve(Runner *runner)
{
  runner->solving = PETSC_FALSE;
}

/* Lends n vectors of unknown content, which stay the method's until its next prepare() */
PetscErrorCode RunTake(Run *run, PetscInt n, Vec vectors[])
{
  return PoolTake(&run->runner->pool, n, vectors);
}

/* One vector for each address, up to a NULL */
PetscErrorCode RunTakeInto(Run *run, Vec *const addresses[])
{
  PetscFunctionBegin;
  for (; *addresses; addresses++) PetscCall(RunTake(run, 1, *addresses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back these vectors, which were lent in this solve. Work that is queued may still read them. */
void RunRelease(Run *run, PetscInt n, const Vec vectors[])
{
  PoolRelease(&run->runner->pool, n, vectors);
}

/* Takes back what was lent since prepare(). No best iterate may be saved. */
void RunGiveBack(Run *run)
{
  Runner *const runner = run->runner;

  PoolGiveBack(&runner->pool, runner->lasting, runner->lastingColumns);
  BestDropVector(&runner->best);
}

/* In prepare(): the frame frees what is not in use, rather than hold more vectors than this */
void RunLimitVectors(Run *run, PetscInt vectors)
{
  PoolSetLimit(&run->runner->pool, vectors - (run->runner->solution.risksSetbacks ? 1 : 0));
}

/* How many more vectors the method can take or shelve within that limit, beside a shadow space of so many columns */
PetscInt RunRoom(Run *run, PetscInt columns)
{
  return PoolRoom(&run->runner->pool, PetscMax(columns, run->runner->lastingColumns));
}

/* In prepare(): the method leaves room for the x that is set aside when a solve goes on from a worse one */
void RunAllowSetbacks(Run *run)
{
  run->runner->frameVectors++;
  SolutionAllowSetbacks(&run->runner->solution);
}

/* In prepare(), for a method with a strict limit on its storage: even short columns are packed */
void RunPackShadowSpace(Run *run)
{
  SpaceBeFrugal(&run->runner->space);
}

/* Makes SweepProject() work with so many columns */
PetscErrorCode RunUseShadowSpace(Run *run, PetscInt columns)
{
  Runner *const runner = run->runner;

  PetscFunctionBegin;
  if (runner->settings->space == KSP_SHADOW_SPACE_RESIDUAL && !runner->firstColumn) PetscCall(RunTake(run, 1, &runner->firstColumn));
  PetscCall(PoolUseSpace(&runner->pool, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart draws a fresh uniform space: the old one may be what broke down */
static KSPShadowSpaceType SpaceOfRun(const Runner *runner)
{
  return runner->restarts ? KSP_SHADOW_SPACE_UNIFORM : runner->settings->space;
}

/* Writes the first shadow vector into v at the start of a run, for methods that update it */
PetscErrorCode RunGetShadowVector(Run *run, Vec v)
{
  const Runner *runner = run->runner;

  PetscFunctionBegin;
  if (SpaceOfRun(runner) == KSP_SHADOW_SPACE_RESIDUAL) PetscCall(SweepSet(run->sweep, v, {1 / PowerOfTwoBelow(runner->progress.rnorm), run->r}));
  else PetscCall(SpaceGetColumn(&runner->space, 0, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawShadowSpace(Runner *runner)
{
  PetscFunctionBegin;
  PetscCall(SpaceSelect(&runner->space, SpaceOfRun(runner), runner->settings->seed, runner->restarts));
  if (!runner->pool.columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunUseShadowSpace(&runner->run, runner->pool.columns));
  if (SpaceOfRun(runner) == KSP_SHADOW_SPACE_RESIDUAL) {
    PetscCall(RunGetShadowVector(&runner->run, runner->firstColumn));
    runner->space.residual = runner->firstColumn;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One run of the method from the true residual. If stalled, the run before failed to lower that. */
PetscErrorCode RunnerRun(Runner *runner, PetscInt restarts, PetscBool stalled)
{
  PetscFunctionBegin;
  runner->restarts      = restarts;
  runner->lanczosCosine = 1;
  OperatorSetCorrection(&runner->op, NULL);
  if (!runner->runs++) {
    PetscCall(MemoryBeginSolve(&runner->memory, &runner->op, &runner->pool, runner->settings, runner->op.left));
    PetscCall(MemoryReview(&runner->memory, &runner->residual));
  } else {
    LinearityDoubt(&runner->linearity);
    PetscCall(MemoryRestart(&runner->memory));
  }
  PetscCall(SolutionStart(&runner->solution, runner->run.r, (PetscBool)(restarts > 0)));
  ProgressStart(&runner->progress, stalled);
  PetscCall(DrawShadowSpace(runner));
  PetscCall(runner->method->iterate(&runner->run));
  SweepDiscard(&runner->sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}
