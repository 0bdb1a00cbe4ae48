/* The options that every type has */
#include "frame.h"

static const char *const spaceNames[]     = {"uniform", "signs", "gaussian", "residual", "KSPShadowSpaceType", "KSP_SHADOW_SPACE_", NULL};
static const char *const smoothingNames[] = {"none", "mr", "KSPShadowSmoothingType", "KSP_SHADOW_SMOOTHING_", NULL};

static const Parameter spaceParameter = {
    .option = "-ksp_shadow_space",
    .setter = "KSPShadowSetSpace",
    .help   = "How the shadow vectors are drawn",
    .kind   = PARAMETER_ENUM,
    .common = PETSC_TRUE,
    .offset = offsetof(Settings, space),
    .names  = spaceNames,
};

static const Parameter seedParameter = {
    .option = "-ksp_shadow_seed",
    .setter = "KSPShadowSetSeed",
    .help   = "Seed of the shadow vectors",
    .kind   = PARAMETER_INT,
    .common = PETSC_TRUE,
    .offset = offsetof(Settings, seed),
    .least  = PETSC_MIN_INT,
    .most   = PETSC_MAX_INT,
};

static const Parameter smoothingParameter = {
    .option       = "-ksp_shadow_smoothing",
    .setter       = "KSPShadowSetSmoothing",
    .help         = "Residual smoothing",
    .kind         = PARAMETER_ENUM,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, smoothing),
    .names        = smoothingNames,
    .fixedInSolve = PETSC_TRUE,
};

static const Parameter verifyParameter = {
    .option = "-ksp_shadow_verify",
    .setter = "KSPShadowSetVerify",
    .help   = "Check the true residual before reporting convergence",
    .kind   = PARAMETER_BOOL,
    .common = PETSC_TRUE,
    .offset = offsetof(Settings, verify),
};

static const Parameter maxRestartsParameter = {
    .option = "-ksp_shadow_max_restarts",
    .setter = "KSPShadowSetMaxRestarts",
    .help   = "Most restarts after a breakdown or a drift",
    .kind   = PARAMETER_INT,
    .common = PETSC_TRUE,
    .offset = offsetof(Settings, maxRestarts),
    .most   = PETSC_MAX_INT,
};

static const Parameter fusedParameter = {
    .option = "-ksp_shadow_fused",
    .setter = "KSPShadowSetFused",
    .help   = "Fuse the work on host vectors",
    .kind   = PARAMETER_BOOL,
    .common = PETSC_TRUE,
    .offset = offsetof(Settings, fused),
};

static const Parameter productCostParameter = {
    .option    = "-ksp_shadow_product_cost",
    .setter    = "KSPShadowSetProductCost",
    .help      = "Cost of a preconditioned product in vector updates, or -1 to estimate it",
    .kind      = PARAMETER_REAL,
    .common    = PETSC_TRUE,
    .offset    = offsetof(Settings, productCost),
    .most      = PETSC_MAX_INT,
    .decidable = PETSC_TRUE,
};

const Parameter pipelineParameter = {
    .option       = "-ksp_shadow_pipeline",
    .setter       = "KSPShadowSetPipeline",
    .help         = "Hide each reduction behind a product",
    .owner        = KSPSHADOW " or " KSPSHADOW_IDRS,
    .kind         = PARAMETER_BOOL,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, pipeline),
    .fixedInSolve = PETSC_TRUE,
    .resizes      = PETSC_TRUE,
};

const Parameter *const commonParameters[] = {&spaceParameter,       &seedParameter,  &smoothingParameter,   &verifyParameter,
                                             &maxRestartsParameter, &fusedParameter, &productCostParameter, NULL};

PetscErrorCode FrameViewSettings(const Frame *frame, PetscViewer viewer)
{
  const Settings *settings = &frame->settings;
  const Engine   *engine   = &frame->engine;
  const char     *sweeps   = settings->fused ? "fused" : "plain";
  const PetscInt  vectors  = EngineCountVectors(engine);

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  shadow space %s, seed %" PetscInt_FMT ", smoothing %s\n", spaceNames[settings->space], settings->seed,
                                   smoothingNames[settings->smoothing]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual %s, maximum restarts %" PetscInt_FMT "\n", settings->verify ? "verified" : "not verified",
                                   settings->maxRestarts));
  if (engine->sweep.kernel)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  fused sweeps (%s), %" PetscInt_FMT " work vectors\n", engine->sweep.kernel->name, vectors));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  %s sweeps, %" PetscInt_FMT " work vectors\n", vectors ? "plain" : sweeps, vectors));
  if (settings->pipeline) PetscCall(PetscViewerASCIIPrintf(viewer, "  pipelined%s\n", vectors && !engine->sweep.kernel ? " only with fused sweeps" : ""));
  if (settings->productCost >= 0 || engine->op.cost.matrix > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  product cost %g vector updates (%s)\n", (double)EngineProductCost(engine),
                                     settings->productCost >= 0 ? "given" : "estimated"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowSetSpace - Sets how the shadow vectors are drawn. A restart always draws uniform ones.

  Logically Collective

  Options Database Key:
. -ksp_shadow_space <uniform,signs,gaussian,residual> - uniform by default, but residual for qmr and csbcg

  Level: advanced

.seealso: `KSPShadowGetSpace()`, `KSPShadowSpaceType`
@*/
PetscErrorCode KSPShadowSetSpace(KSP ksp, KSPShadowSpaceType space)
{
  return ParameterSet(ksp, &spaceParameter, &space);
}

/*@
  KSPShadowGetSpace - Gets the value of `KSPShadowSetSpace()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSpace(KSP ksp, KSPShadowSpaceType *space)
{
  return ParameterGet(ksp, &spaceParameter, space);
}

/*@
  KSPShadowSetSeed - Sets the seed of the shadow vectors, which is any integer

  Logically Collective

  Options Database Key:
. -ksp_shadow_seed <0> - the seed

  Level: advanced

.seealso: `KSPShadowGetSeed()`
@*/
PetscErrorCode KSPShadowSetSeed(KSP ksp, PetscInt seed)
{
  return ParameterSet(ksp, &seedParameter, &seed);
}

/*@
  KSPShadowGetSeed - Gets the value of `KSPShadowSetSeed()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSeed(KSP ksp, PetscInt *seed)
{
  return ParameterGet(ksp, &seedParameter, seed);
}

/*@
  KSPShadowSetSmoothing - Sets whether the iterates are smoothed, which takes three more vectors and no product

  Logically Collective

  Options Database Key:
. -ksp_shadow_smoothing <none,mr> - none by default

  Level: advanced

.seealso: `KSPShadowGetSmoothing()`, `KSPShadowSmoothingType`
@*/
PetscErrorCode KSPShadowSetSmoothing(KSP ksp, KSPShadowSmoothingType smoothing)
{
  return ParameterSet(ksp, &smoothingParameter, &smoothing);
}

/*@
  KSPShadowGetSmoothing - Gets the value of `KSPShadowSetSmoothing()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSmoothing(KSP ksp, KSPShadowSmoothingType *smoothing)
{
  return ParameterGet(ksp, &smoothingParameter, smoothing);
}

/*@
  KSPShadowSetVerify - Sets whether the residual is computed afresh, at one product, before convergence is reported

  Logically Collective

  Options Database Key:
. -ksp_shadow_verify <true> - verify

  Level: advanced

.seealso: `KSPShadowGetVerify()`, `KSPShadowGetTrueResidualNorm()`
@*/
PetscErrorCode KSPShadowSetVerify(KSP ksp, PetscBool verify)
{
  return ParameterSet(ksp, &verifyParameter, &verify);
}

/*@
  KSPShadowGetVerify - Gets the value of `KSPShadowSetVerify()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetVerify(KSP ksp, PetscBool *verify)
{
  return ParameterGet(ksp, &verifyParameter, verify);
}

/*@
  KSPShadowSetMaxRestarts - Sets how often a solve may restart after a breakdown or a drift from the true residual

  Logically Collective

  Options Database Key:
. -ksp_shadow_max_restarts <50> - the limit

  Level: advanced

.seealso: `KSPShadowGetMaxRestarts()`, `KSPShadowGetRestarts()`
@*/
PetscErrorCode KSPShadowSetMaxRestarts(KSP ksp, PetscInt restarts)
{
  return ParameterSet(ksp, &maxRestartsParameter, &restarts);
}

/*@
  KSPShadowGetMaxRestarts - Gets the value of `KSPShadowSetMaxRestarts()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetMaxRestarts(KSP ksp, PetscInt *restarts)
{
  return ParameterGet(ksp, &maxRestartsParameter, restarts);
}

/*@
  KSPShadowSetFused - Sets whether the work on `VECSEQ` and `VECMPI` vectors is fused. Other vector types always use Vec calls.

  Logically Collective

  Options Database Key:
. -ksp_shadow_fused <true> - fuse

  Level: advanced

.seealso: `KSPShadowGetFused()`
@*/
PetscErrorCode KSPShadowSetFused(KSP ksp, PetscBool fused)
{
  return ParameterSet(ksp, &fusedParameter, &fused);
}

/*@
  KSPShadowGetFused - Gets the value of `KSPShadowSetFused()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetFused(KSP ksp, PetscBool *fused)
{
  return ParameterGet(ksp, &fusedParameter, fused);
}

/*@
  KSPShadowSetPipeline - Sets whether `KSPSHADOW` and `KSPSHADOW_IDRS` hide each reduction behind a product. It pays where the network is slow.

  Logically Collective

  Options Database Key:
. -ksp_shadow_pipeline <false> - pipeline

  Level: intermediate

  Note:
  It takes s + 1 more vectors and their updates. It has no effect unless the sweeps are fused.

.seealso: `KSPShadowGetPipeline()`, `KSPShadowSetFused()`
@*/
PetscErrorCode KSPShadowSetPipeline(KSP ksp, PetscBool pipeline)
{
  return ParameterSet(ksp, &pipelineParameter, &pipeline);
}

/*@
  KSPShadowGetPipeline - Gets the value of `KSPShadowSetPipeline()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGetPipeline(KSP ksp, PetscBool *pipeline)
{
  return ParameterGet(ksp, &pipelineParameter, pipeline);
}

/*@
  KSPShadowSetProductCost - Sets the cost of a product with its preconditioner, in calls of `VecAXPY()`

  Logically Collective

  Options Database Key:
. -ksp_shadow_product_cost <-1> - the cost, or `PETSC_DECIDE` to estimate it from PETSc's flop counts

  Level: advanced

  Note:
  `KSPSHADOW`, and `KSPSHADOW_MLBICGSTAB` with automatic n, spend more vector work to save a dearer product.

.seealso: `KSPShadowGetProductCost()`
@*/
PetscErrorCode KSPShadowSetProductCost(KSP ksp, PetscReal cost)
{
  return ParameterSet(ksp, &productCostParameter, &cost);
}

/*@
  KSPShadowGetProductCost - Gets the value of `KSPShadowSetProductCost()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetProductCost(KSP ksp, PetscReal *cost)
{
  return ParameterGet(ksp, &productCostParameter, cost);
}
