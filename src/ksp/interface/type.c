/* Makes a method into a KSP type: the life cycle, and the way from a KSP to its frame */
#include "internal.h"

static PetscErrorCode KSPSetUp_Frame(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(FramePrepare(ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPReset_Frame(KSP ksp)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  if (frame->method->reset) PetscCall(frame->method->reset(frame));
  PetscCall(FrameFreeStorage(frame));
  frame->estimatedCost = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPDestroy_Frame(KSP ksp)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  PetscCall(KSPReset_Frame(ksp)); /* KSPSetType() does not */
  PetscCall(PetscFree(frame->data));
  PetscCall(KSPDestroyDefault(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPSetFromOptions_Frame(KSP ksp, OptionItems PetscOptionsObject)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "kspshadow options");
  if (frame->method->setfromoptions) PetscCall(frame->method->setfromoptions(frame, PetscOptionsObject));
  PetscCall(FrameSetFromOptions(frame, PetscOptionsObject));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPView_Frame(KSP ksp, PetscViewer viewer)
{
  Frame *const frame = ksp->data;
  PetscBool    ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  if (frame->method->view) PetscCall(frame->method->view(frame, viewer));
  PetscCall(FrameViewSettings(frame, viewer));
  PetscCall(FrameViewOutcome(frame, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameCreate(KSP ksp, const Method *method)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(PetscNew(&frame));
  PetscCall(PetscCalloc(method->dataSize, &frame->data));
  frame->ksp    = ksp;
  frame->method = method;
  /* With the adjoint, a random shadow vector keeps a part in the left null space of a singular system, which swamps the rest */
  frame->options.space       = method->info.needsTranspose ? KSP_SHADOW_SPACE_RESIDUAL : KSP_SHADOW_SPACE_UNIFORM;
  frame->options.maxRestarts = 50;
  frame->options.verify      = PETSC_TRUE;
  frame->options.fused       = PETSC_TRUE;
  frame->options.productCost = PETSC_DECIDE;
  frame->trueNorm            = -1;
  if (method->create) PetscCall(method->create(frame));

  ksp->data                = frame;
  ksp->ops->setup          = KSPSetUp_Frame;
  ksp->ops->solve          = KSPSolve_Frame;
  ksp->ops->reset          = KSPReset_Frame;
  ksp->ops->destroy        = KSPDestroy_Frame;
  ksp->ops->setfromoptions = KSPSetFromOptions_Frame;
  ksp->ops->view           = KSPView_Frame;
  ksp->ops->buildsolution  = KSPBuildSolution_Frame;
  ksp->ops->buildresidual  = KSPBuildResidualDefault;
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For setters: the frame if the KSP runs this method (any of the suite for NULL), else NULL */
PetscErrorCode FrameFind(KSP ksp, const Method *method, Frame **frame)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  *frame = ksp->ops->solve == KSPSolve_Frame ? ksp->data : NULL;
  if (*frame && method && (*frame)->method != method) *frame = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For getters: likewise, but another type is an error */
PetscErrorCode FrameGet(KSP ksp, const Method *method, Frame **frame)
{
  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, method, frame));
  PetscCheck(*frame, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "The KSP has type %s, not %s",
             ((PetscObject)ksp)->type_name ? ((PetscObject)ksp)->type_name : "(not set)", method ? method->info.name : "one of kspshadow's");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameCheckRange(const Frame *frame, const char name[], PetscInt value, PetscInt least, PetscInt most)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)frame->ksp);

  PetscFunctionBegin;
  PetscValidLogicalCollectiveInt(frame->ksp, value, 2);
  PetscCheck(value >= least, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %" PetscInt_FMT ", and must be at least %" PetscInt_FMT, name, value, least);
  PetscCheck(value <= most, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %" PetscInt_FMT ", and must be at most %" PetscInt_FMT, name, value, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameCheckKappa(const Frame *frame, PetscReal kappa)
{
  PetscFunctionBegin;
  PetscCheck(kappa >= 0 && kappa <= 1, PetscObjectComm((PetscObject)frame->ksp), PETSC_ERR_ARG_OUTOFRANGE, "-ksp_%s_kappa is %g, and must be from 0 to 1",
             frame->method->info.name, (double)kappa);
  PetscValidLogicalCollectiveReal(frame->ksp, kappa, 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}
