/* The public side of the memory between solves, and of the flexible mode */
#include <kspshadow/private/methods.h>
#include "frame.h"

static const char *const flexibleNames[] = {"auto", "true", "false", "KSPShadowFlexibleType", "KSP_SHADOW_FLEXIBLE_", NULL};

const Parameter recycleParameter = {
    .option       = "-ksp_shadow_recycle",
    .setter       = "KSPShadowSetRecycle",
    .help         = "Use what earlier solves have found",
    .owner        = KSPSHADOW ", " KSPSHADOW_IDRS " or " KSPSHADOW_GBICGSTAB,
    .kind         = PARAMETER_BOOL,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, recycle),
    .givenOffset  = offsetof(Settings, recycleGiven),
    .fixedInSolve = PETSC_TRUE,
    .resizes      = PETSC_TRUE,
};

const Parameter flexibleParameter = {
    .option       = "-ksp_shadow_flexible",
    .setter       = "KSPShadowSetFlexible",
    .help         = "Treat the preconditioner as one that varies",
    .owner        = KSPSHADOW,
    .kind         = PARAMETER_ENUM,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, flexible),
    .names        = flexibleNames,
    .bare         = KSP_SHADOW_FLEXIBLE_TRUE,
    .fixedInSolve = PETSC_TRUE,
};

PetscErrorCode FrameViewRecycling(const Frame *frame, PetscViewer viewer)
{
  const PetscBool adaptive = frame->engine.method->adaptive;

  PetscFunctionBegin;
  if (adaptive) PetscCall(PetscViewerASCIIPrintf(viewer, "  flexible %s\n", flexibleNames[frame->settings.flexible]));
  if (frame->settings.recycle && frame->engine.op.inner && !frame->settings.recycleGiven)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  not recycling inside a preconditioner\n"));
  else if (frame->settings.recycle) PetscCall(ReuseView(frame->memory, viewer));
  else if (adaptive) PetscCall(PetscViewerASCIIPrintf(viewer, "  not recycling\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowSetRecycle - Sets whether a solve uses what earlier solves on this `KSP` have found

  Logically Collective

  Options Database Key:
. -ksp_shadow_recycle <bool> - true by default for `KSPSHADOW`, false for `KSPSHADOW_IDRS` and `KSPSHADOW_GBICGSTAB`

  Level: intermediate

  Note:
  The operator may change between solves, even silently. Nothing is kept under `KSP_NORM_NONE`, as in a smoother. A `KSP` inside a
  preconditioner recycles only if this is called or the option given.

.seealso: `KSPShadowGetRecycle()`, `KSPShadowForget()`
@*/
PetscErrorCode KSPShadowSetRecycle(KSP ksp, PetscBool recycle)
{
  return ParameterSet(ksp, &recycleParameter, &recycle);
}

/*@
  KSPShadowGetRecycle - Gets the value of `KSPShadowSetRecycle()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGetRecycle(KSP ksp, PetscBool *recycle)
{
  return ParameterGet(ksp, &recycleParameter, recycle);
}

/*@
  KSPShadowForget - Drops all that earlier solves have left, so that the next solve is that of a new `KSP`, to the bit

  Collective

  Level: intermediate

  Note:
  The options stay, and so does the preconditioner unless it was kept from an earlier matrix. It does nothing to a `KSP` whose type is not one of kspshadow's.

.seealso: `KSPShadowSetRecycle()`, `KSPReset()`
@*/
PetscErrorCode KSPShadowForget(KSP ksp)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!frame->engine.solving, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "KSPShadowForget() cannot be called during a solve");
  PetscCall(EngineReset(&frame->engine));
  PetscCall(KeeperReset(&frame->keeper));
  FallbackForget(&frame->fallback);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowSetFlexible - Sets whether `KSPSHADOW` treats the preconditioner as one that varies, as `KSPFGMRES` does

  Logically Collective

  Options Database Key:
. -ksp_shadow_flexible <auto,true,false> - auto finds out by itself, with at most one more application of the preconditioner

  Level: intermediate

  Note:
  The flexible mode needs the preconditioner on the right.

.seealso: `KSPShadowGetFlexible()`, `KSPShadowFlexibleType`
@*/
PetscErrorCode KSPShadowSetFlexible(KSP ksp, KSPShadowFlexibleType flexible)
{
  return ParameterSet(ksp, &flexibleParameter, &flexible);
}

/*@
  KSPShadowGetFlexible - Gets the value of `KSPShadowSetFlexible()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGetFlexible(KSP ksp, KSPShadowFlexibleType *flexible)
{
  return ParameterGet(ksp, &flexibleParameter, flexible);
}
