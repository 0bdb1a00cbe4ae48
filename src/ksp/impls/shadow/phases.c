/* The course of a run. Each phase does some of it and names the next. */
#include "shadow.h"

typedef enum {
  PHASE_IMAGES,   /* the first steps of GMRES */
  PHASE_OPENING,  /* further ones, and the hand-over */
  PHASE_FLEXIBLE, /* restarted flexible GMRES, to the end */
  PHASE_PIPELINE, /* in place of the opening, which would wait for each reduction */
  PHASE_RESUME,   /* likewise, from kept columns */
  PHASE_CYCLES,
  PHASES
} Phase;

static void GiveBack(KSP_Shadow *shadow)
{
  RunGiveBack(shadow->cycle.run);
  CycleForgetVectors(&shadow->cycle);
}

static PetscErrorCode Step(KSP_Shadow *shadow)
{
  const PetscInt before = shadow->opening.steps;

  PetscFunctionBegin;
  PetscCall(OpeningStep(&shadow->opening));
  shadow->steps += shadow->opening.steps - before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* While the steps keep images, it does not matter whether the preconditioner varies */
static PetscErrorCode Images(KSP_Shadow *shadow, Phase *next)
{
  Opening *const o   = &shadow->opening;
  Run *const     run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->steps = 0;
  RunCall(run, OpeningStart(o, run, MemoryPairs(run->memory)));
  do RunCall(run, Step(shadow));
  while (ShadowKeepsImages(shadow));
  RunCall(run, RunCheckVariation(run, o->steps - o->first, o->V + o->first, o->Z + o->first, &shadow->flexible));

  const PetscBool needsImages = (PetscBool)(o->direct && (o->first || RunStatus(run).resumed));

  *next = shadow->flexible || needsImages ? PHASE_FLEXIBLE : PHASE_OPENING;
  if (needsImages && !shadow->flexible) PetscCall(RunRestart(run, "the opening cannot be handed over"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishOpening(KSP_Shadow *shadow, Phase *next)
{
  Run *const run = shadow->cycle.run;
  PetscInt   cycles;

  PetscFunctionBegin;
  PetscCall(OpeningDropImages(&shadow->opening));
  while (ShadowKeepsOpening(shadow)) RunCall(run, Step(shadow));
  *next = PHASE_CYCLES;
  RunCall(run, RecyclingLearn(shadow));
  PetscCall(ShadowChooseHandOver(shadow, &cycles));
  PetscCall(OpeningHandOver(&shadow->opening, &shadow->cycle, cycles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate a step, keeps that as a pair if there is room, and starts again from its residual */
static PetscErrorCode RestartOpening(KSP_Shadow *shadow)
{
  Opening *const o     = &shadow->opening;
  Run *const     run   = o->run;
  const PetscInt place = ShadowPlacePair(shadow);

  PetscFunctionBegin;
  PetscCall(RunKeepBest(run, 0));
  PetscCall(RunStepTerms(run, 0, NULL));
  if (place >= 0) PetscCall(ReuseLearn(run->memory, KEPT_PAIRS, (Site){.opening = o, .size = place}));
  PetscCall(OpeningFormResidual(o, run->r));
  RunGiveBack(run);
  PetscCall(OpeningStart(o, run, MemoryShelf(run->memory, KEPT_PAIRS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepFlexibly(KSP_Shadow *shadow, PETSC_UNUSED Phase *next)
{
  PetscFunctionBegin;
  if (!ShadowKeepsFlexibleCycle(shadow)) RunCall(shadow->cycle.run, RestartOpening(shadow));
  PetscCall(Step(shadow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartPipeline(KSP_Shadow *shadow, Phase *next)
{
  Cycle *const cycle = &shadow->cycle;
  Run *const   run   = cycle->run;

  PetscFunctionBegin;
  PetscCall(CycleStart(cycle, 1));
  RunCall(run, CycleLookAhead(cycle)); /* its product shows the cost */
  RunCall(run, RunCheckVariation(run, 0, NULL, NULL, &shadow->flexible));
  *next = shadow->flexible ? PHASE_IMAGES : PHASE_CYCLES;
  if (shadow->flexible) {
    PetscCall(SweepReduce(run->sweep));
    GiveBack(shadow);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ShadowChoosePipelinedS(shadow));
  PetscCall(CycleWiden(cycle, shadow->s));
  PetscCall(CycleBiorthogonalStep(cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Resume(KSP_Shadow *shadow, Phase *next)
{
  Run *const run  = shadow->cycle.run;
  Site       site = {.cycle = &shadow->cycle};

  PetscFunctionBegin;
  *next = PHASE_CYCLES;
  PetscCall(ShadowChooseResumedS(shadow));
  site.size  = shadow->s;
  site.price = PolicyColumnsPrice(RunStatus(run).productCost, shadow->s);
  RunCall(run, ReuseApply(run->memory, KEPT_COLUMNS, site));
  PetscCall(CycleBiorthogonalStep(&shadow->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the end of a step at level 0 down to level 0 again. The degree is chosen once the angle between r and B r is known. */
static PetscErrorCode EndCycle(KSP_Shadow *shadow)
{
  Cycle *const cycle = &shadow->cycle;
  Run *const   run   = cycle->run;

  PetscFunctionBegin;
  RunCall(run, CycleRaise(cycle, PETSC_TRUE));
  PetscCall(ShadowChooseDegree(shadow));
  PetscCall(ReuseLearn(run->memory, KEPT_COLUMNS, (Site){.cycle = cycle, .size = BudgetRoomToKeep(BudgetOf(run), cycle->s, shadow->cycles[2] ? 2 : 1)}));
  if (shadow->ell == 2) {
    PetscCall(MemoryLimit(run->memory, KEPT_COLUMNS, BudgetRoomToKeep(BudgetOf(run), cycle->s, 2)));
    PetscCall(CycleTake(cycle, cycle->s, 2));
    PetscCall(CycleSettleLevel(cycle));
    RunCall(run, CycleBiorthogonalStep(cycle));
    RunCall(run, CycleRaise(cycle, PETSC_TRUE));
  }
  for (PetscInt degree = shadow->ell;;) {
    RunCall(run, CycleMinimise(cycle, PolicyKappa(cycle->s), &degree));
    if (cycle->level == 0) break;
    RunCall(run, CycleMeasure(cycle, PETSC_TRUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends one cycle and begins the next */
static PetscErrorCode TurnCycle(KSP_Shadow *shadow, PETSC_UNUSED Phase *next)
{
  Run *const run = shadow->cycle.run;

  PetscFunctionBegin;
  RunCall(run, EndCycle(shadow));

  const Status status = RunStatus(run);

  if (!shadow->exhaustive && PolicyWantsWholeSpace(run->size, BudgetOf(run)->total, status.products, status.iterations, status.maxIterations)) {
    shadow->exhaustive = PETSC_TRUE;
    RunCall(run, RunRestart(run, "the whole space fits in memory, and full GMRES now looks cheaper"));
  }
  PetscCall(ShadowChooseNextS(shadow));
  if (shadow->s > shadow->cycle.s) {
    PetscCall(MemoryLimit(run->memory, KEPT_COLUMNS, BudgetRoomToKeep(BudgetOf(run), shadow->s, shadow->cycles[2] ? 2 : 1)));
    PetscCall(CycleWiden(&shadow->cycle, shadow->s));
  }
  PetscCall(CycleBiorthogonalStep(&shadow->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShadowRun(KSP_Shadow *shadow, Run *run)
{
  static PetscErrorCode (*const phases[PHASES])(KSP_Shadow *, Phase *) = {
      [PHASE_IMAGES] = Images,          [PHASE_OPENING] = FinishOpening, [PHASE_FLEXIBLE] = StepFlexibly,
      [PHASE_PIPELINE] = StartPipeline, [PHASE_RESUME] = Resume,         [PHASE_CYCLES] = TurnCycle,
  };
  Phase phase = PHASE_IMAGES;

  PetscFunctionBegin;
  GiveBack(shadow);
  RunCall(run, RecyclingBegin(shadow));
  shadow->largestCosine = 0;
  if (shadow->intent.resumes) phase = PHASE_RESUME;
  else if (CycleWillLookAhead(&shadow->cycle) && !shadow->exhaustive && !RunStatus(run).wantsSpectrum) phase = PHASE_PIPELINE;
  while (!RunHasEnded(run)) PetscCall(phases[phase](shadow, &phase));
  if (phase == PHASE_IMAGES || phase == PHASE_OPENING) PetscCall(RecyclingLearn(shadow));
  PetscFunctionReturn(PETSC_SUCCESS);
}
