/* The automatic solver: a minimal residual opening, then cycles of IDR(s) or GBi-CGSTAB(s,2) with a growing s. phases.c has the course of a run, and policy.c the rules. */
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
  shadow->s = shadow->ell = shadow->steps = shadow->cycles[1] = shadow->cycles[2] = 0;

  shadow->exhaustive = shadow->flexible = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Run *run)
{
  return ShadowRun(Context(run), run);
}

static PetscErrorCode Reset(Run *run)
{
  PetscFunctionBegin;
  Context(run)->s = Context(run)->oldestPair = 0;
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

static const Parameter *const parameters[] = {&maxVectorsParameter, &pipelineParameter,  &recycleParameter,  &flexibleParameter,
                                              &keepPCParameter,     &setupCostParameter, &fallbackParameter, NULL};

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
. -ksp_shadow_keep_pc <false>   - keep the preconditioner when the matrix changes, and rebuild it when that pays
. -ksp_shadow_setup_cost <-1>   - the cost of its set-up, in place of the estimate
. -ksp_shadow_fallback <false>  - after a failure, solve again with a second preconditioner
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
