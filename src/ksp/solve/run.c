/* Passes a method's products, steps and marks to the parts that deal with them */
#include "engine.h"

PetscBool RunHasEnded(Run *run)
{
  return (PetscBool)(run->engine->progress.halt != HALT_NONE);
}

/* Whether the run has ended because its recurrence lost the true residual */
PetscBool RunHasDrifted(Run *run)
{
  return (PetscBool)(run->engine->progress.halt == HALT_DRIFT);
}

/* False in the prepare() of the set-up */
PetscBool RunIsSolving(Run *run)
{
  return run->engine->solving;
}

/* Of the residual of the last iterate marked whose norm has arrived */
PetscReal RunNorm(Run *run)
{
  return run->engine->progress.rnorm;
}

/* Whether reductions are to be hidden behind products */
PetscBool RunIsPipelined(Run *run)
{
  return (PetscBool)(run->engine->settings->pipeline && run->sweep->kernel);
}

/* Of this solve, like the next */
PetscInt RunProducts(Run *run)
{
  return run->engine->op.products;
}

PetscInt RunRestarts(Run *run)
{
  return run->engine->restarts;
}

Pool *RunPool(Run *run)
{
  return &run->engine->pool;
}

/* In prepare(): the method leaves room for the x that is set aside when a solve goes on from a worse one */
void RunAllowSetbacks(Run *run)
{
  PoolChargeFrame(RunPool(run), 1, PETSC_TRUE);
  SolutionAllowSetbacks(&run->engine->solution);
}

Status RunStatus(Run *run)
{
  const Engine   *engine  = run->engine;
  const KSP       ksp     = run->ksp;
  const PetscReal initial = engine->residual.initial.own, scale = engine->iterate.scale;

  return (Status){
      .norm          = engine->progress.rnorm,
      .target        = (engine->stop.target > 0 ? engine->stop.target / engine->progress.excess / engine->progress.shortfall : ksp->rtol * initial) * scale,
      .lanczosCosine = engine->lanczosCosine,
      .productCost   = EngineProductCost(engine),
      .operatorScale = engine->op.scale,
      .products      = engine->op.products,
      .iterations    = ksp->its,
      .maxIterations = ksp->max_it,
      .hasImages     = engine->op.right,
      .converged     = (PetscBool)(ksp->reason > 0 && engine->iterate.committed),
      .resumed       = engine->iterate.resumed,
      .wantsSpectrum = (PetscBool)(ksp->calc_sings && engine->runs == 1),
      .tested        = (PetscBool)(ksp->normtype != KSP_NORM_NONE),
      .smoothed      = engine->smoother.on,
  };
}

/* In prepare(): the highest power of B in one of the method's vectors, if that is not 1 */
void RunSetDegree(Run *run, PetscInt degree)
{
  OperatorSetDegree(&run->engine->op, degree);
}

PetscErrorCode RunMult(Run *run, Vec v, Vec Bv)
{
  return RunMultKeeping(run, v, run->scratch, Bv);
}

/* If the run has images, leaves in image what v would add to x */
PetscErrorCode RunMultKeeping(Run *run, Vec v, Vec image, Vec Bv)
{
  Engine *const engine = run->engine;
  Upset         upset;

  PetscFunctionBegin;
  RunCall(run, ProgressPause(&run->engine->progress));
  if (engine->attempt.bearsNextProduct && !engine->attempt.bearsNextProduct(engine->attempt.context)) {
    RunCall(run, RunReduce(run));
    engine->givenUp = PETSC_TRUE;
    ProgressHalt(&engine->progress, HALT_ASKED, NULL);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (engine->deadline && engine->op.products >= engine->deadline) {
    engine->overdue = PETSC_TRUE;
    RunCall(run, RunReduce(run));
    ProgressHalt(&engine->progress, HALT_ASKED, "what earlier solves left does not help");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(OperatorMult(&engine->op, v, image, Bv, RunNorm(run), &upset));
  if (upset == UPSET_NONFINITE) ProgressHalt(&engine->progress, HALT_NONFINITE, NULL);
  if (upset == UPSET_REDEFINED) ProgressHalt(&engine->progress, HALT_ASKED, "the first product has shown that B must be formed in another way");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether a right preconditioner varies, after a product and its reduction. If that is not known, it spends one application on n > 0
  vectors with their images, or three without them.
*/
PetscErrorCode RunCheckVariation(Run *run, PetscInt n, const Vec v[], const Vec images[], PetscBool *varies)
{
  Engine *const               engine = run->engine;
  const KSPShadowFlexibleType wish   = engine->settings->flexible;
  Vec                         work[2];

  PetscFunctionBegin;
  *varies = (PetscBool)(engine->op.right && wish == KSP_SHADOW_FLEXIBLE_TRUE);
  if (!engine->op.right || wish != KSP_SHADOW_FLEXIBLE_AUTO) PetscFunctionReturn(PETSC_SUCCESS);
  if (!LinearityIsKnown(&engine->linearity)) {
    RunCall(run, RunReduce(run));
    PetscCall(RunTake(run, n ? 1 : 2, work));
    PetscCall(n ? LinearityCheck(&engine->linearity, n, v, images, work[0]) : LinearityProbe(&engine->linearity, work[0], work[1]));
    PoolRelease(&engine->pool, n ? 1 : 2, work);
  }
  *varies = engine->linearity.varies;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunMultAdjoint(Run *run, Vec v, Vec BHv)
{
  PetscFunctionBegin;
  RunCall(run, ProgressPause(&run->engine->progress));
  PetscCall(OperatorMultAdjoint(&run->engine->op, v, BHv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a method that must know the cost of a product in prepare(). It spends one if the cost is neither given nor known from an earlier solve. */
PetscErrorCode RunProbeCost(Run *run, PetscReal *cost)
{
  Engine *const engine = run->engine;

  PetscFunctionBegin;
  if (engine->settings->productCost < 0 && engine->op.cost.matrix == 0) {
    PetscCall(SpaceGetColumn(&engine->space, 0, run->r));
    PetscCall(OperatorProbe(&engine->op, run->r, engine->iterate.y));
  }
  *cost = EngineProductCost(engine);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues y = y + the deferred terms + these terms. SweepExtend() may add more. */
PetscErrorCode RunStepTerms(Run *run, PetscInt n, const Term terms[])
{
  return IterateStep(&run->engine->iterate, n, terms);
}

/* Makes the iterate y + these terms, in place of those deferred before, at no cost. Their vectors must last until the next step or deferral. */
PetscErrorCode RunDeferTerms(Run *run, PetscInt n, const Term terms[])
{
  return IterateDefer(&run->engine->iterate, n, terms);
}

PetscErrorCode RunDeferArray(Run *run, PetscInt n, const PetscScalar c[], const Vec v[])
{
  return IterateDeferArray(&run->engine->iterate, n, c, v);
}

/*
  Says whether the iterate is direct: made of images, so that it goes into x with no application of the preconditioner.
  The terms state it anew. It must be the best one so far, with no step made and the run not resumed.
*/
PetscErrorCode RunRestate(Run *run, PetscBool direct, PetscInt n, const PetscScalar c[], const Vec v[])
{
  return SolutionRestate(&run->engine->solution, direct, n, c, v);
}

/* For a method that keeps its best iterate, before y or a deferred vector changes. The next y will have a residual of this norm. */
PetscErrorCode RunKeepBest(Run *run, PetscReal nextNorm)
{
  return BestKeep(&run->engine->best, nextNorm);
}

/* Ends an iteration. The residual may be overwritten at once, but the iterate must stay until the next RunReduce(). */
PetscErrorCode RunMark(Run *run, Vec residual)
{
  return ProgressMark(&run->engine->progress, residual, PETSC_FALSE);
}

/* Likewise for an iterate inside an iteration, which is reported only if the run can end with it */
PetscErrorCode RunMarkHalf(Run *run, Vec residual)
{
  return ProgressMark(&run->engine->progress, residual, PETSC_TRUE);
}

/* Ends an iteration whose residual norm is known without the vector, and reports it at once. Smoothing needs the vector. */
PetscErrorCode RunMarkKnown(Run *run, PetscReal norm)
{
  return ProgressMarkKnown(&run->engine->progress, norm);
}

/* Likewise for a run that has kept the images of r and of all its later vectors. M times the residual of the step before is c[0] images[0] + ... */
PetscErrorCode RunMarkWithImages(Run *run, PetscReal norm, PetscInt n, const PetscScalar c[], const Vec images[])
{
  Engine *const   engine = run->engine;
  const PetscBool abrupt = (PetscBool)(norm < (PetscReal)ABRUPT * RunNorm(run));

  PetscFunctionBegin;
  ResidualOfferImages(&engine->residual, (Images){n, c, images, {run->r, images[0], 1 / engine->iterate.scale}, abrupt, engine->stop.target});
  PetscCall(RunMarkKnown(run, norm));
  ResidualOfferImages(&engine->residual, (Images){0});
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  In place of that for the first step of a solve, with surplus = B r - r of this norm. If the image of r will do as x, as under a complete
  factorisation, the product that made the step is also the one that checks it.
*/
PetscErrorCode RunMarkImage(Run *run, Vec image, Vec surplus, PetscReal norm, PetscBool *marked)
{
  Engine *const   engine   = run->engine;
  const Progress *progress = &engine->progress;

  PetscFunctionBegin;
  *marked = PETSC_FALSE;
  if (ProgressIsVerifying(progress) && ProgressMeets(progress, norm)) PetscCall(SolutionOfferImage(&engine->solution, image, surplus, marked));
  if (*marked) PetscCall(RunMarkWithImages(run, norm, 0, NULL, &image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes back from a half step that consists of deferred terms only */
PetscErrorCode RunUndoHalf(Run *run)
{
  return ProgressUndoHalf(&run->engine->progress);
}

/* Runs the sweep and delivers its results. An iterate that was marked is reported now, which may end the run. */
PetscErrorCode RunReduce(Run *run)
{
  return ProgressReduce(&run->engine->progress);
}
