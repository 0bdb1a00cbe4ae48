/* The options that every type has */
#include "internal.h"

static const char *const spaceNames[]     = {"uniform", "signs", "gaussian", "residual", "KSPShadowSpaceType", "KSP_SHADOW_SPACE_", NULL};
static const char *const smoothingNames[] = {"none", "mr", "KSPShadowSmoothingType", "KSP_SHADOW_SMOOTHING_", NULL};

PetscErrorCode FrameSetFromOptions(Frame *frame, OptionItems PetscOptionsObject)
{
  const KSP ksp = frame->ksp;
  PetscEnum choice;
  PetscInt  number;
  PetscReal cost;
  PetscBool flag, set;

  PetscFunctionBegin;
  PetscCall(PetscOptionsEnum("-ksp_shadow_space", "How the shadow vectors are drawn", "KSPShadowSetSpace", spaceNames, (PetscEnum)frame->options.space, &choice,
                             &set));
  if (set) PetscCall(KSPShadowSetSpace(ksp, (KSPShadowSpaceType)choice));
  PetscCall(PetscOptionsInt("-ksp_shadow_seed", "Seed of the shadow vectors", "KSPShadowSetSeed", frame->options.seed, &number, &set));
  if (set) PetscCall(KSPShadowSetSeed(ksp, number));
  PetscCall(PetscOptionsEnum("-ksp_shadow_smoothing", "Residual smoothing", "KSPShadowSetSmoothing", smoothingNames, (PetscEnum)frame->options.smoothing,
                             &choice, &set));
  if (set) PetscCall(KSPShadowSetSmoothing(ksp, (KSPShadowSmoothingType)choice));
  PetscCall(
      PetscOptionsBool("-ksp_shadow_verify", "Check the true residual before reporting convergence", "KSPShadowSetVerify", frame->options.verify, &flag, &set));
  if (set) PetscCall(KSPShadowSetVerify(ksp, flag));
  PetscCall(PetscOptionsInt("-ksp_shadow_max_restarts", "Most restarts after a breakdown or a drift", "KSPShadowSetMaxRestarts", frame->options.maxRestarts,
                            &number, &set));
  if (set) PetscCall(KSPShadowSetMaxRestarts(ksp, number));
  PetscCall(PetscOptionsBool("-ksp_shadow_fused", "Fuse the work on host vectors", "KSPShadowSetFused", frame->options.fused, &flag, &set));
  if (set) PetscCall(KSPShadowSetFused(ksp, flag));
  PetscCall(PetscOptionsReal("-ksp_shadow_product_cost", "Cost of a preconditioned product in vector updates, or -1 to estimate it", "KSPShadowSetProductCost",
                             frame->options.productCost, &cost, &set));
  if (set) PetscCall(KSPShadowSetProductCost(ksp, cost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameViewSettings(const Frame *frame, PetscViewer viewer)
{
  const char *sweeps = frame->options.fused ? "fused" : "plain";
  PetscInt    vectors;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  shadow space %s, seed %" PetscInt_FMT ", smoothing %s\n", spaceNames[frame->options.space], frame->options.seed,
                                   smoothingNames[frame->options.smoothing]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual %s, maximum restarts %" PetscInt_FMT "\n", frame->options.verify ? "verified" : "not verified",
                                   frame->options.maxRestarts));
  PetscCall(KSPShadowGetWorkVectors(frame->ksp, &vectors));
  if (frame->sweep->kernel)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  fused sweeps (%s), %" PetscInt_FMT " work vectors\n", frame->sweep->kernel->name, vectors));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  %s sweeps, %" PetscInt_FMT " work vectors\n", vectors ? "plain" : sweeps, vectors));
  if (frame->options.productCost >= 0 || frame->estimatedCost > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  product cost %g vector updates (%s)\n", (double)FrameProductCost(frame),
                                     frame->options.productCost >= 0 ? "given" : "estimated"));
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "The shadow space", (PetscInt)space, KSP_SHADOW_SPACE_UNIFORM, KSP_SHADOW_SPACE_RESIDUAL));
  frame->options.space = space;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetSpace - Gets the value of `KSPShadowSetSpace()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSpace(KSP ksp, KSPShadowSpaceType *space)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(space, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *space = frame->options.space;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscValidLogicalCollectiveInt(ksp, seed, 2);
  frame->options.seed = seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetSeed - Gets the value of `KSPShadowSetSeed()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSeed(KSP ksp, PetscInt *seed)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(seed, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *seed = frame->options.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "The smoothing", (PetscInt)smoothing, KSP_SHADOW_SMOOTHING_NONE, KSP_SHADOW_SMOOTHING_MR));
  PetscCheck(!frame->solving, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "The smoothing cannot change during a solve");
  frame->options.smoothing = smoothing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetSmoothing - Gets the value of `KSPShadowSetSmoothing()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSmoothing(KSP ksp, KSPShadowSmoothingType *smoothing)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(smoothing, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *smoothing = frame->options.smoothing;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscValidLogicalCollectiveBool(ksp, verify, 2);
  frame->options.verify = verify;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetVerify - Gets the value of `KSPShadowSetVerify()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetVerify(KSP ksp, PetscBool *verify)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(verify, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *verify = frame->options.verify;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "-ksp_shadow_max_restarts", restarts, 0, PETSC_MAX_INT));
  frame->options.maxRestarts = restarts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetMaxRestarts - Gets the value of `KSPShadowSetMaxRestarts()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetMaxRestarts(KSP ksp, PetscInt *restarts)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(restarts, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *restarts = frame->options.maxRestarts;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscValidLogicalCollectiveBool(ksp, fused, 2);
  frame->options.fused = fused;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetFused - Gets the value of `KSPShadowSetFused()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetFused(KSP ksp, PetscBool *fused)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(fused, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *fused = frame->options.fused;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, NULL, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(cost == PETSC_DECIDE || (cost >= 0 && cost <= PETSC_MAX_REAL), PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-ksp_shadow_product_cost is %g, and must be finite and not negative, or -1 to estimate it", (double)cost);
  PetscValidLogicalCollectiveReal(ksp, cost, 2);
  frame->options.productCost = cost;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetProductCost - Gets the value of `KSPShadowSetProductCost()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetProductCost(KSP ksp, PetscReal *cost)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(cost, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *cost = frame->options.productCost;
  PetscFunctionReturn(PETSC_SUCCESS);
}
