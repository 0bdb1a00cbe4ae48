/* Passes a method's products, steps and marks to the parts that deal with them */
#include "runner.h"

PetscBool RunHasEnded(Run *run)
{
  return (PetscBool)(run->runner->progress.halt != HALT_NONE);
}

/* Whether the run has ended because its recurrence lost the true residual */
PetscBool RunHasDrifted(Run *run)
{
  return (PetscBool)(run->runner->progress.halt == HALT_DRIFT);
}

/* False in the prepare() of the set-up */
PetscBool RunIsSolving(Run *run)
{
  return run->runner->solving;
}

/* Of the residual of the last iterate marked whose norm has arrived */
PetscReal RunNorm(Run *run)
{
  return run->runner->progress.rnorm;
}

Status RunStatus(Run *run)
{
  const Runner   *runner  = run->runner;
  const KSP       ksp     = run->ksp;
  const PetscReal initial = runner->residual.initial.own, scale = runner->iterate.scale;

  return (Status){
      .norm          = runner->progress.rnorm,
      .bestNorm      = PetscMin(runner->best.norm, runner->progress.rnorm),
      .initialNorm   = initial * scale,
      .target        = (runner->stop.target > 0 ? runner->stop.target / runner->progress.excess / runner->progress.shortfall : ksp->rtol * initial) * scale,
      .lanczosCosine = runner->lanczosCosine,
      .productCost   = RunnerProductCost(runner),
      .products      = runner->op.products,
      .restarts      = runner->restarts,
      .iterations    = ksp->its,
      .maxIterations = ksp->max_it,
      .frameVectors  = runner->frameVectors,
      .hasImages     = runner->op.right,
      .converged     = (PetscBool)(ksp->reason > 0 && runner->iterate.committed),
      .resumed       = runner->iterate.resumed,
      .wantsSpectrum = (PetscBool)(ksp->calc_sings && runner->runs == 1),
      .tested        = (PetscBool)(ksp->normtype != KSP_NORM_NONE),
      .smoothed      = runner->smoother.on,
      .pipelined     = (PetscBool)(runner->settings->pipeline && runner->sweep.kernel),
  };
}

/* In prepare(): the highest power of B in one of the method's vectors, if that is not 1 */
void RunSetDegree(Run *run, PetscInt degree)
{
  OperatorSetDegree(&run->runner->op, degree);
}

PetscErrorCode RunMult(Run *run, Vec v, Vec Bv)
{
  return RunMultKeeping(run, v, run->scratch, Bv);
}

/* If the run has images, leaves in image what v would add to x */
PetscErrorCode RunMultKeeping(Run *run, Vec v, Vec image, Vec Bv)
{
  Runner *const runner = run->runner;
  Upset         upset;

  PetscFunctionBegin;
  RunCall(run, RunPause(run));
  if (MemoryGivesUp(&runner->memory)) {
    RunCall(run, RunReduce(run));
    ProgressHalt(&runner->progress, HALT_ASKED, "what earlier solves left does not help");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(OperatorMult(&runner->op, v, image, Bv, RunNorm(run), &upset));
  if (upset == UPSET_NONFINITE) ProgressHalt(&runner->progress, HALT_NONFINITE, NULL);
  if (upset == UPSET_REDEFINED) ProgressHalt(&runner->progress, HALT_ASKED, "the first product has shown that B must be formed in another way");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether a right preconditioner varies, after a product and its reduction. If that is not known, it spends one application on n > 0
  vectors with their images, or three without them.
*/
PetscErrorCode RunCheckVariation(Run *run, PetscInt n, const Vec v[], const Vec images[], PetscBool *varies)
{
  Runner *const               runner = run->runner;
  const KSPShadowFlexibleType wish   = runner->settings->flexible;
  Vec                         work[2];

  PetscFunctionBegin;
  *varies = (PetscBool)(runner->op.right && wish == KSP_SHADOW_FLEXIBLE_TRUE);
  if (!runner->op.right || wish != KSP_SHADOW_FLEXIBLE_AUTO) PetscFunctionReturn(PETSC_SUCCESS);
  if (!LinearityIsKnown(&runner->linearity)) {
    RunCall(run, RunReduce(run));
    PetscCall(RunTake(run, n ? 1 : 2, work));
    PetscCall(n ? LinearityCheck(&runner->linearity, n, v, images, work[0]) : LinearityProbe(&runner->linearity, work[0], work[1]));
    RunRelease(run, n ? 1 : 2, work);
  }
  *varies = runner->linearity.varies;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Column k of the Hessenberg matrix, if the spectrum is wanted. Column 0 starts a new one. */
PetscErrorCode RunNoteArnoldi(Run *run, PetscInt k, const PetscScalar h[], PetscReal below)
{
  if (!k) SpectrumClear(&run->runner->spectrum);
  return SpectrumExtend(&run->runner->spectrum, h, below, run->runner->op.scale);
}

PetscErrorCode RunMultAdjoint(Run *run, Vec v, Vec BHv)
{
  PetscFunctionBegin;
  RunCall(run, RunPause(run));
  PetscCall(OperatorMultAdjoint(&run->runner->op, v, BHv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a method that must know the cost of a product in prepare(). It spends one if the cost is neither given nor known from an earlier solve. */
PetscErrorCode RunProbeCost(Run *run, PetscReal *cost)
{
  Runner *const runner = run->runner;

  PetscFunctionBegin;
  if (runner->settings->productCost < 0 && runner->op.cost.matrix == 0) {
    PetscCall(SpaceGetColumn(&runner->space, 0, run->r));
    PetscCall(OperatorProbe(&runner->op, run->r, runner->iterate.y));
  }
  *cost = RunnerProductCost(runner);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues y = y + the deferred terms + these terms. SweepExtend() may add more. */
PetscErrorCode RunStepTerms(Run *run, PetscInt n, const Term terms[])
{
  return IterateStep(&run->runner->iterate, n, terms);
}

/* Makes the iterate y + these terms, in place of those deferred before, at no cost. Their vectors must last until the next step or deferral. */
PetscErrorCode RunDeferTerms(Run *run, PetscInt n, const Term terms[])
{
  return IterateDefer(&run->runner->iterate, n, terms);
}

PetscErrorCode RunDeferArray(Run *run, PetscInt n, const PetscScalar c[], const Vec v[])
{
  return IterateDeferArray(&run->runner->iterate, n, c, v);
}

/*
  Says whether the iterate is direct: made of images, so that it goes into x with no application of the preconditioner.
  The terms state it anew. It must be the best one so far, with no step made and the run not resumed.
*/
PetscErrorCode RunRestate(Run *run, PetscBool direct, PetscInt n, const PetscScalar c[], const Vec v[])
{
  return SolutionRestate(&run->runner->solution, direct, n, c, v);
}

/* For a method that keeps its best iterate, before y or a deferred vector changes. The next y will have a residual of this norm. */
PetscErrorCode RunKeepBest(Run *run, PetscReal nextNorm)
{
  return BestKeep(&run->runner->best, nextNorm);
}

/* Ends an iteration. The residual may be overwritten at once, but the iterate must stay until the next RunReduce(). */
PetscErrorCode RunMark(Run *run, Vec residual)
{
  return ProgressMark(&run->runner->progress, residual, PETSC_FALSE);
}

/* Likewise for an iterate inside an iteration, which is reported only if the run can end with it */
PetscErrorCode RunMarkHalf(Run *run, Vec residual)
{
  return ProgressMark(&run->runner->progress, residual, PETSC_TRUE);
}

/* Ends an iteration whose residual norm is known without the vector, and reports it at once. Smoothing needs the vector. */
PetscErrorCode RunMarkKnown(Run *run, PetscReal norm)
{
  return ProgressMarkKnown(&run->runner->progress, norm);
}

/* Goes back from a half step that consists of deferred terms only */
PetscErrorCode RunUndoHalf(Run *run)
{
  return ProgressUndoHalf(&run->runner->progress);
}

/* Runs the sweep and delivers its results. An iterate that was marked is reported now, which may end the run. */
PetscErrorCode RunReduce(Run *run)
{
  return ProgressReduce(&run->runner->progress);
}

/* Runs the sweep before something dear. A marked iterate is reported only if that is free or likely to end the solve. */
PetscErrorCode RunPause(Run *run)
{
  return ProgressPause(&run->runner->progress);
}
