#include <operator/scaling.h>
#include "engine.h"

PetscErrorCode EngineCreate(Engine *engine, KSP ksp, const Method *method, const Settings *settings)
{
  PetscFunctionBegin;
  engine->run      = (struct Run){.ksp = ksp, .sweep = &engine->sweep, .engine = engine};
  engine->method   = method;
  engine->settings = settings;
  ResidualForget(&engine->residual, UNKNOWN_NORMS);
  PetscCall(PetscCalloc(method->dataSize, &engine->run.data));
  if (method->create) PetscCall(method->create(&engine->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void EngineAttachMemory(Engine *engine, Memory *memory, const MemoryHooks *hooks)
{
  engine->run.memory = memory;
  engine->hooks      = hooks;
}

void EngineSetDeadline(Engine *engine, PetscInt products)
{
  engine->deadline = products;
}

static PetscErrorCode FreeStorage(Engine *engine)
{
  PetscFunctionBegin;
  PetscCall(engine->hooks->reset(engine->run.memory));
  PetscCall(SolutionReset(&engine->solution));
  PetscCall(TermListReset(&engine->best.deferred));
  PetscCall(TermListReset(&engine->iterate.deferred));
  PetscCall(PoolReset(&engine->pool));
  PetscCall(SpaceReset(&engine->space));
  PetscCall(SweepReset(&engine->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineReset(Engine *engine)
{
  PetscFunctionBegin;
  if (engine->method->reset) PetscCall(engine->method->reset(&engine->run));
  PetscCall(FreeStorage(engine));
  OperatorReset(&engine->op);
  engine->dominance            = (Dominance){0};
  engine->linearity            = (Linearity){0};
  engine->residual.second.gain = 0;
  engine->leftKind             = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineDestroy(Engine *engine)
{
  PetscFunctionBegin;
  PetscCall(EngineReset(engine));
  PetscCall(PetscFree(engine->run.data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void EngineMarkStale(Engine *engine)
{
  engine->stale = PETSC_TRUE;
}

/* A packed shadow space is extra */
PetscInt EngineCountVectors(const Engine *engine)
{
  const PetscInt columns = engine->space.vectors ? engine->space.capacity : 0;

  return engine->pool.allocated + engine->pool.budget.kept + columns + (engine->solution.built ? 1 : 0) + (engine->solution.fallback ? 1 : 0);
}

/* Of a product with its preconditioner, in vector updates. The estimate is 0 until a product was made. */
PetscReal EngineProductCost(const Engine *engine)
{
  return engine->settings->productCost >= 0 ? engine->settings->productCost : engine->op.cost.matrix + engine->op.cost.pc;
}

static PetscErrorCode ChooseKernel(const Engine *engine, const SweepKernel **kernel)
{
  PetscFunctionBegin;
  *kernel = NULL;
  if (engine->settings->fused) PetscCall(SweepChooseKernel(engine->pool.model, kernel));
  if (*kernel && engine->solving) PetscCall(SweepChooseKernel(engine->run.ksp->vec_rhs, kernel));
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
static PetscErrorCode ProvideStorage(Engine *engine)
{
  const SweepKernel *kernel = NULL;

  PetscBool fits = (PetscBool)(engine->pool.model && !engine->stale);

  PetscFunctionBegin;
  if (fits && engine->solving) {
    PetscCall(AreAlike(engine->pool.model, engine->run.ksp->vec_sol, &fits));
  }
  if (fits) PetscCall(ChooseKernel(engine, &kernel));
  if (!fits || kernel != engine->sweep.kernel) {
    PetscCall(FreeStorage(engine));
    PetscCall(PoolCreate(&engine->pool, engine->run.ksp, &engine->sweep, &engine->space));
    PetscCall(ChooseKernel(engine, &kernel));
  }
  engine->stale = PETSC_FALSE;
  PetscCall(SweepSetUp(&engine->sweep, PetscObjectComm((PetscObject)engine->pool.model), kernel, &engine->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares out the vectors afresh. It allocates only if the options or the vector type have changed. */
PetscErrorCode EnginePrepare(Engine *engine)
{
  const Settings *settings = engine->settings;
  const Method   *method   = engine->method;
  const PetscBool smoothed = (PetscBool)(settings->smoothing == KSP_SHADOW_SMOOTHING_MR);
  Pool *const     pool     = &engine->pool;

  PetscFunctionBegin;
  PetscCall(ProvideStorage(engine));
  PetscCall(SpaceSelect(&engine->space, settings->space, settings->seed, 0));
  PoolOpen(pool);
  PetscCall(PoolTake(pool, 1, &engine->run.r));
  PetscCall(OperatorPrepare(&engine->op, engine->run.ksp, pool));
  PetscCall(IteratePrepare(&engine->iterate, &engine->op, pool));
  PetscCall(ResidualPrepare(&engine->residual, &engine->op, pool));
  PetscCall(SmootherPrepare(&engine->smoother, &engine->iterate, pool, smoothed));
  BestPrepare(&engine->best, &engine->iterate, pool, (PetscBool)(method->keepsBest && !smoothed)); /* a smoothed iterate is always the best one */
  SolutionPrepare(&engine->solution, &engine->residual, &engine->best, &engine->smoother, method->keepsBest);
  ProgressPrepare(&engine->progress, settings, &engine->solution, &engine->stop);
  engine->run.scratch = engine->op.scratch;
  engine->run.size    = engine->op.size;
  PoolChargeFrame(pool, pool->budget.taken + (settings->space == KSP_SHADOW_SPACE_RESIDUAL ? 1 : 0), PETSC_FALSE);
  engine->firstColumn = NULL;

  PetscCall(method->prepare(&engine->run));
  if (!method->adaptive) PetscCall(PoolShrink(pool));
  else if (settings->space == KSP_SHADOW_SPACE_RESIDUAL) PetscCall(RunUseShadowSpace(&engine->run, 1));
  PoolMakeLasting(pool);
  PetscCall(TermListReserve(&engine->iterate.deferred, pool->budget.taken)); /* so that deferring allocates nothing */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineBeginSolve(Engine *engine, AttemptPlan attempt)
{
  PetscFunctionBegin;
  engine->solving  = PETSC_TRUE;
  engine->restarts = engine->runs = 0;
  engine->overdue = engine->givenUp = PETSC_FALSE;
  engine->attempt                   = attempt;
  ResidualForget(&engine->residual, UNKNOWN_NORMS);
  PetscCheck(engine->settings->flexible != KSP_SHADOW_FLEXIBLE_TRUE || engine->run.ksp->pc_side == PC_RIGHT, PetscObjectComm((PetscObject)engine->run.ksp),
             PETSC_ERR_SUP, "-ksp_shadow_flexible true needs -ksp_pc_side right: on the left no method can allow for a preconditioner that varies");
  PetscCall(OperatorInspect(
      &engine->op, engine->run.ksp, engine->method->info.needsTranspose,
      (PetscBool)(engine->settings->verify && engine->settings->flexible != KSP_SHADOW_FLEXIBLE_TRUE && engine->run.ksp->converged != KSPConvergedSkip)));
  PetscCall(EnginePrepare(engine));
  StoppingBegin(&engine->stop, &engine->solution, attempt.resumes);
  PetscCall(ResidualMeasureFirst(&engine->residual, attempt.old, engine->run.r));
  LinearityBeginSolve(&engine->linearity, &engine->op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the last run of a solve. What the method has borrowed is free by now, so the memory seldom needs new vectors. */
PetscErrorCode EngineRemember(Engine *engine, PetscBool converged)
{
  PetscFunctionBegin;
  RunGiveBack(&engine->run);
  if (engine->runs) PetscCall(engine->hooks->endSolve(engine->run.memory, converged));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two runs, see ResidualTurn(). The vector that it takes comes out of an adaptive method's share. What was kept is for the other side. */
PetscErrorCode EngineTurn(Engine *engine)
{
  const PetscInt extra = engine->residual.spare ? 0 : 1;

  PetscFunctionBegin;
  RunGiveBack(&engine->run);
  if (engine->runs) PetscCall(engine->hooks->reset(engine->run.memory));
  PetscCall(ResidualTurn(&engine->residual, &engine->pool, engine->solution.zero, engine->run.r));
  PoolChargeFrame(&engine->pool, extra, PETSC_FALSE);
  PoolMakeLasting(&engine->pool);
  SolutionForgetNorms(&engine->solution);
  ProgressWeigh(&engine->progress);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void EngineEndSolve(Engine *engine)
{
  engine->solving = PETSC_FALSE;
}

/* Lends n vectors of unknown content, which stay the method's until its next prepare() */
PetscErrorCode RunTake(Run *run, PetscInt n, Vec vectors[])
{
  return PoolTake(&run->engine->pool, n, vectors);
}

/* One vector for each address, up to a NULL */
PetscErrorCode RunTakeInto(Run *run, Vec *const addresses[])
{
  PetscFunctionBegin;
  for (; *addresses; addresses++) PetscCall(RunTake(run, 1, *addresses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back what was lent since prepare(). No best iterate may be saved. */
void RunGiveBack(Run *run)
{
  PoolGiveBack(&run->engine->pool);
  BestDropVector(&run->engine->best);
}

/* Makes SweepProject() work with so many columns */
PetscErrorCode RunUseShadowSpace(Run *run, PetscInt columns)
{
  Engine *const engine = run->engine;

  PetscFunctionBegin;
  if (engine->settings->space == KSP_SHADOW_SPACE_RESIDUAL && !engine->firstColumn) PetscCall(RunTake(run, 1, &engine->firstColumn));
  PetscCall(PoolUseSpace(&engine->pool, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart draws a fresh uniform space: the old one may be what broke down */
static KSPShadowSpaceType SpaceOfRun(const Engine *engine)
{
  return engine->restarts ? KSP_SHADOW_SPACE_UNIFORM : engine->settings->space;
}

/* Writes the first shadow vector into v at the start of a run, for methods that update it */
PetscErrorCode RunGetShadowVector(Run *run, Vec v)
{
  const Engine *engine = run->engine;

  PetscFunctionBegin;
  if (SpaceOfRun(engine) == KSP_SHADOW_SPACE_RESIDUAL) PetscCall(SweepSet(run->sweep, v, {1 / PowerOfTwoBelow(engine->progress.rnorm), run->r}));
  else PetscCall(SpaceGetColumn(&engine->space, 0, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawShadowSpace(Engine *engine)
{
  PetscFunctionBegin;
  PetscCall(SpaceSelect(&engine->space, SpaceOfRun(engine), engine->settings->seed, engine->restarts));
  if (!engine->pool.columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunUseShadowSpace(&engine->run, engine->pool.columns));
  if (SpaceOfRun(engine) == KSP_SHADOW_SPACE_RESIDUAL) {
    PetscCall(RunGetShadowVector(&engine->run, engine->firstColumn));
    engine->space.residual = engine->firstColumn;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One run of the method from the true residual. If stalled, the run before failed to lower that. */
PetscErrorCode EngineRun(Engine *engine, PetscBool stalled)
{
  PetscFunctionBegin;
  engine->lanczosCosine = 1;
  engine->deadline      = 0;
  OperatorSetFactor(&engine->op, (Factor){0});
  if (engine->runs++) LinearityDoubt(&engine->linearity);
  PetscCall(engine->hooks->beginRun(engine->run.memory));
  PetscCall(SolutionStart(&engine->solution, engine->run.r, (PetscBool)(engine->restarts > 0)));
  ProgressStart(&engine->progress, stalled);
  PetscCall(DrawShadowSpace(engine));
  PetscCall(engine->method->iterate(&engine->run));
  SweepDiscard(&engine->sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}
