/* The automatic solver: a minimal residual opening, then cycles of IDR(s) or GBi-CGSTAB(s,2) with a growing s. policy.c and recycling.c make the choices. */
#include <kspshadow/private/methods.h>
#include "shadow.h"

static KSP_Shadow *Context(Run *run)
{
  return run->data;
}

static PetscErrorCode Create(Run *run)
{
  PetscFunctionBegin;
  Context(run)->maxVectors = PETSC_DECIDE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Run *run)
{
  KSP_Shadow *const shadow = Context(run);
  const PetscInt    ahead  = RunIsPipelined(run) ? 1 : 0;

  PetscFunctionBegin;
  PoolSetBudget(RunPool(run), shadow->maxVectors != PETSC_DECIDE ? shadow->maxVectors : BudgetByDefault(run->size));
  if (shadow->maxVectors != PETSC_DECIDE) SpaceBeFrugal(RunPool(run)->space);
  if (BudgetOf(run)->total >= VECTORS_FOR_SETBACKS) RunAllowSetbacks(run);

  Budget empty = *BudgetOf(run);

  empty.kept = empty.keptColumns = 0;
  /* With s = 1: u, g, B r, the best iterate, and a shadow vector unless it is packed. A pipeline adds B g and B B r. */
  PetscCall(ParameterCheckRange(run->ksp, "With these options -ksp_shadow_max_vectors", empty.total, empty.frame + (empty.packed ? 4 : 5) + 2 * ahead,
                                PETSC_MAX_INT));
  PetscCall(CyclePrepare(&shadow->cycle, run, PetscMax(BudgetMostColumns(&empty, 1 + ahead, PETSC_FALSE), 1), 2));
  SpectrumClear(&shadow->opening.spectrum);
  if (shadow->s) shadow->learnedS = shadow->s;
  shadow->s = shadow->ell = shadow->steps = shadow->cycles[1] = shadow->cycles[2] = 0;

  shadow->work       = 0;
  shadow->columnCost = PolicyColumnCost(run);
  shadow->exhaustive = shadow->flexible = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(KSP_Shadow *shadow)
{
  const PetscInt before = shadow->opening.steps;

  PetscFunctionBegin;
  PetscCall(OpeningStep(&shadow->opening));
  shadow->steps += shadow->opening.steps - before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate a step, keeps that as a pair if there is room, and starts again from its residual */
static PetscErrorCode RestartOpening(KSP_Shadow *shadow)
{
  Opening *const o     = &shadow->opening;
  Run *const     run   = o->run;
  const PetscInt place = PolicyPlacePair(shadow);

  PetscFunctionBegin;
  PetscCall(RunKeepBest(run, 0));
  PetscCall(RunStepTerms(run, 0, NULL));
  if (place >= 0) PetscCall(ReuseLearn(run->memory, KEPT_PAIRS, (Site){.opening = o, .size = place}));
  PetscCall(OpeningFormResidual(o, run->r));
  RunGiveBack(run);
  PetscCall(OpeningStart(o, run, MemoryShelf(run->memory, KEPT_PAIRS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishFlexibly(KSP_Shadow *shadow)
{
  Run *const run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->plan.rank = 0;
  while (!RunHasEnded(run)) {
    if (!PolicyKeepsFlexibleCycle(shadow)) RunCall(run, RestartOpening(shadow));
    PetscCall(Step(shadow));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimal residual steps, until the run ends or is to go on with IDR(s). While they keep images, it does not matter whether the preconditioner varies. */
static PetscErrorCode Open(KSP_Shadow *shadow)
{
  Opening *const o   = &shadow->opening;
  Run *const     run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->steps = 0;
  RunCall(run, OpeningStart(o, run, MemoryShelf(run->memory, KEPT_PAIRS)));
  do RunCall(run, Step(shadow));
  while (PolicyKeepsImages(shadow));
  RunCall(run, RunCheckVariation(run, o->steps - o->first, o->V + o->first, o->Z + o->first, &shadow->flexible));
  if (!shadow->flexible && o->direct && (o->first || RunStatus(run).resumed)) {
    RunCall(run, RunRestart(run, "the opening cannot be handed over"));
    PetscFunctionReturn(FinishFlexibly(shadow));
  }
  if (shadow->flexible) PetscFunctionReturn(FinishFlexibly(shadow));
  PetscCall(OpeningDropImages(o));
  while (PolicyKeepsOpening(shadow)) RunCall(run, Step(shadow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartWithOpening(KSP_Shadow *shadow)
{
  PetscInt cycles;

  PetscFunctionBegin;
  PetscCall(Open(shadow));
  RunCall(shadow->cycle.run, RecyclingLearn(shadow));
  PetscCall(PolicyChooseHandOver(shadow, &cycles));
  PetscCall(OpeningHandOver(&shadow->opening, &shadow->cycle, cycles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartWithKeptColumns(KSP_Shadow *shadow)
{
  PetscReal price;

  PetscFunctionBegin;
  PetscCall(PolicyChooseResumedS(shadow, &price));
  RunCall(shadow->cycle.run, ReuseApply(shadow->cycle.run->memory, KEPT_COLUMNS, (Site){.cycle = &shadow->cycle, .size = shadow->s, .price = price}));
  PetscCall(CycleBiorthogonalStep(&shadow->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GiveBack(KSP_Shadow *shadow)
{
  RunGiveBack(shadow->cycle.run);
  CycleForgetVectors(&shadow->cycle);
}

/* The opening would wait for each reduction, so a pipeline starts with its first step */
static PetscErrorCode StartPipeline(KSP_Shadow *shadow)
{
  Cycle *const cycle = &shadow->cycle;
  Run *const   run   = cycle->run;

  PetscFunctionBegin;
  PetscCall(CycleStart(cycle, 1));
  RunCall(run, CycleLookAhead(cycle)); /* its product shows the cost */
  RunCall(run, RunCheckVariation(run, 0, NULL, NULL, &shadow->flexible));
  if (shadow->flexible) {
    PetscCall(SweepReduce(run->sweep));
    GiveBack(shadow);
    PetscFunctionReturn(StartWithOpening(shadow));
  }
  PetscCall(PolicyChoosePipelinedS(shadow));
  PetscCall(CycleWiden(cycle, shadow->s));
  PetscCall(CycleBiorthogonalStep(cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the end of a step at level 0 down to level 0 again. The degree is chosen once the angle between r and B r is known. */
static PetscErrorCode EndCycle(KSP_Shadow *shadow)
{
  Cycle *const cycle = &shadow->cycle;
  Run *const   run   = cycle->run;

  PetscFunctionBegin;
  RunCall(run, CycleRaise(cycle, PETSC_TRUE));
  PetscCall(PolicyChooseDegree(shadow));
  PetscCall(ReuseLearn(run->memory, KEPT_COLUMNS, (Site){.cycle = cycle, .size = BudgetRoomToKeep(BudgetOf(run), cycle->s, shadow->cycles[2] ? 2 : 1)}));
  if (shadow->ell == 2) {
    PetscCall(MemoryLimit(run->memory, KEPT_COLUMNS, BudgetRoomToKeep(BudgetOf(run), cycle->s, 2)));
    PetscCall(CycleTake(cycle, cycle->s, 2));
    PetscCall(CycleSettleLevel(cycle));
    RunCall(run, CycleBiorthogonalStep(cycle));
    RunCall(run, CycleRaise(cycle, PETSC_TRUE));
  }
  for (PetscInt degree = shadow->ell;;) {
    RunCall(run, CycleMinimise(cycle, PolicyKappa(shadow), &degree));
    if (cycle->level == 0) break;
    RunCall(run, CycleMeasure(cycle, PETSC_TRUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Run *run)
{
  KSP_Shadow *const shadow = Context(run);

  PetscFunctionBegin;
  GiveBack(shadow);
  RunCall(run, RecyclingBegin(shadow));
  if (!MemorySolves(run->memory)) shadow->learnedS = 0;
  shadow->startNorm = RunNorm(run);
  shadow->course    = (Course){.lowest = RunNorm(run)};
  if (shadow->plan.resumes) PetscCall(StartWithKeptColumns(shadow));
  else if (CycleWillLookAhead(&shadow->cycle) && !shadow->exhaustive && !RunStatus(run).wantsSpectrum) PetscCall(StartPipeline(shadow));
  else PetscCall(StartWithOpening(shadow));
  while (!RunHasEnded(run)) {
    RunCall(run, EndCycle(shadow));
    if (PolicyWantsWholeSpace(shadow)) {
      shadow->exhaustive = PETSC_TRUE;
      RunCall(run, RunRestart(run, "the whole space fits in memory, and full GMRES now looks cheaper"));
    } else if (PolicyHasStrayed(shadow, RunNorm(run))) RunCall(run, RunRestart(run, "the residual has stayed far above its lowest"));
    PetscCall(PolicyChooseNextS(shadow));
    if (shadow->s > shadow->cycle.s) {
      PetscCall(MemoryLimit(run->memory, KEPT_COLUMNS, BudgetRoomToKeep(BudgetOf(run), shadow->s, shadow->cycles[2] ? 2 : 1)));
      PetscCall(CycleWiden(&shadow->cycle, shadow->s));
    }
    PetscCall(CycleBiorthogonalStep(&shadow->cycle));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Run *run)
{
  PetscFunctionBegin;
  Context(run)->learnedS = Context(run)->s = Context(run)->oldestPair = Context(run)->lessons = 0;
  Context(run)->earned                                                                        = 0;
  PetscCall(OpeningReset(&Context(run)->opening));
  PetscCall(CycleReset(&Context(run)->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Spectrum *GetSpectrum(Run *run)
{
  return &Context(run)->opening.spectrum;
}

static const Parameter maxVectorsParameter = {
    .option    = "-ksp_shadow_max_vectors",
    .setter    = "KSPShadowSetMaxVectors",
    .help      = "Most vectors to store; -1 allows 70, and more on small systems",
    .owner     = KSPSHADOW,
    .kind      = PARAMETER_INT,
    .offset    = offsetof(KSP_Shadow, maxVectors),
    .least     = 8,
    .most      = PETSC_MAX_INT,
    .decidable = PETSC_TRUE,
    .resizes   = PETSC_TRUE,
};

static const Parameter *const parameters[] = {&maxVectorsParameter, &pipelineParameter, &recycleParameter, &flexibleParameter, NULL};

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  const KSP_Shadow *shadow = Context(run);

  PetscFunctionBegin;
  if (shadow->maxVectors != PETSC_DECIDE) PetscCall(PetscViewerASCIIPrintf(viewer, "  maximum vectors %" PetscInt_FMT "\n", shadow->maxVectors));
  else if (BudgetOf(run)->total)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  maximum vectors %" PetscInt_FMT " (default for this size)\n", BudgetOf(run)->total));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  maximum vectors by default\n"));
  if (shadow->steps)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  opened with %" PetscInt_FMT " minimal residual steps%s\n", shadow->steps,
                                     shadow->flexible     ? ", in the flexible mode because the preconditioner varies"
                                     : shadow->exhaustive ? ", after short recurrences had failed"
                                     : shadow->s          ? ""
                                                          : ", and needed no more"));
  if (!shadow->s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  chose s = %" PetscInt_FMT " because %s\n", shadow->s, shadow->why));
  if (shadow->cycles[2])
    PetscCall(PetscViewerASCIIPrintf(viewer, "  chose L = 2 in %" PetscInt_FMT " of %" PetscInt_FMT " cycles because r and Ar were nearly orthogonal\n",
                                     shadow->cycles[2], shadow->cycles[1] + shadow->cycles[2]));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  kept L = 1 in all %" PetscInt_FMT " cycles\n", shadow->cycles[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowSetMaxVectors - Sets how many vectors `KSPSHADOW` may store, its shadow space included. It allocates them only as it needs them.

  Logically Collective

  Options Database Key:
. -ksp_shadow_max_vectors <-1> - at least 8; `PETSC_DECIDE` allows 70, or as many as fit in 32 MiB if that is more

  Level: intermediate

.seealso: `KSPShadowGetMaxVectors()`, `KSPShadowGetWorkVectors()`
@*/
PetscErrorCode KSPShadowSetMaxVectors(KSP ksp, PetscInt vectors)
{
  return ParameterSet(ksp, &maxVectorsParameter, &vectors);
}

/*@
  KSPShadowGetMaxVectors - Gets the value of `KSPShadowSetMaxVectors()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGetMaxVectors(KSP ksp, PetscInt *vectors)
{
  return ParameterGet(ksp, &maxVectorsParameter, vectors);
}

/*@
  KSPShadowGetChoice - Gets the last s and the largest L of the last solve of `KSPSHADOW`. Both are 0 if the opening was enough; either may be `NULL`.

  Not Collective

  Level: intermediate

.seealso: `KSPSHADOW`
@*/
PetscErrorCode KSPShadowGetChoice(KSP ksp, PetscInt *s, PetscInt *ell)
{
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodGet(ksp, &methodShadow, &run));
  if (s) *s = Context(run)->s;
  if (ell) *ell = Context(run)->cycles[2] ? 2 : PetscMin(Context(run)->s, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW - "shadow": chooses and adapts its method from the convergence that it sees and the cost of a product

  Options Database Keys:
+ -ksp_shadow_max_vectors <-1>  - the most vectors to store
. -ksp_shadow_recycle <true>    - use what earlier solves have found
. -ksp_shadow_flexible <auto>   - whether the preconditioner is treated as one that varies
- -ksp_shadow_product_cost <-1> - the cost of a product, in place of the estimate

  Level: beginner

  Notes:
  An iteration is an update of x, about one product. The choices never depend on the clock. A solve that fails returns its best iterate.

.seealso: `KSPSHADOW_IDRS`, `KSPSHADOW_GBICGSTAB`, `KSPShadowSetMaxVectors()`, `KSPShadowSetProductCost()`, `KSPShadowGetChoice()`
M*/
const Method methodShadow = {
    .info       = {KSPSHADOW, "chooses and adapts the method by itself", PETSC_FALSE},
    .dataSize   = sizeof(KSP_Shadow),
    .keepsBest  = PETSC_TRUE,
    .adaptive   = PETSC_TRUE,
    .create     = Create,
    .prepare    = Prepare,
    .iterate    = Iterate,
    .reset      = Reset,
    .parameters = parameters,
    .view       = View,
    .spectrum   = GetSpectrum,
};
