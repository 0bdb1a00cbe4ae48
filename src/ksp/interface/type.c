/* Makes a method into a KSP type, with PETSc's life cycle */
#include "frame.h"

static Engine *EngineOf(KSP ksp)
{
  return &((Frame *)ksp->data)->engine;
}

/* Also after each KSPSetOperators() */
static PetscErrorCode KSPSetUp_Frame(KSP ksp)
{
  PetscFunctionBegin;
  if (ksp->setupstage == KSP_SETUP_NEW) PetscCall(EnginePrepare(EngineOf(ksp)));
  PetscCall(FrameBeforeSetUp(ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Column by column, as PETSc would, but the reason and the diagnosis are those of the worst column and not of the last */
static PetscErrorCode KSPMatSolve_Frame(KSP ksp, Mat B, Mat X)
{
  Frame *const       frame      = ksp->data;
  const PetscBool    transposed = ksp->transpose_solve;
  KSPConvergedReason worst      = KSP_CONVERGED_RTOL;
  Ending             ending     = {0};
  Diagnosis          diagnosis  = {0};
  PetscInt           columns;
  Vec                b, x;

  PetscFunctionBegin;
  PetscCall(MatGetSize(B, NULL, &columns));
  for (PetscInt j = 0; j < columns; j++) {
    PetscCall(MatDenseGetColumnVecRead(B, j, &b));
    PetscCall(MatDenseGetColumnVec(X, j, &x));
    PetscCall(transposed && HAS_MAT_SOLVE_TRANSPOSE ? KSPSolveTranspose(ksp, b, x) : KSPSolve(ksp, b, x));
    PetscCall(MatDenseRestoreColumnVec(X, j, &x));
    PetscCall(MatDenseRestoreColumnVecRead(B, j, &b));
    if (StoppingIsWorse(worst, ksp->reason)) continue;
    worst     = ksp->reason;
    ending    = frame->ending;
    diagnosis = frame->diagnosis;
  }
  if (columns) StoppingRecall(&frame->engine.stop, worst);
  frame->ending    = ending;
  frame->diagnosis = diagnosis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPReset_Frame(KSP ksp)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  PetscCall(EngineReset(&frame->engine));
  PetscCall(KeeperReset(&frame->keeper));
  PetscCall(FallbackReset(&frame->fallback));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPDestroy_Frame(KSP ksp)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  PetscCall(EngineDestroy(&frame->engine));
  PetscCall(ReuseDestroy(&frame->memory));
  PetscCall(KeeperReset(&frame->keeper));
  PetscCall(FallbackDestroy(&frame->fallback));
  PetscCall(KSPDestroyDefault(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPSetFromOptions_Frame(KSP ksp, OptionItems PetscOptionsObject)
{
  const Engine *engine = EngineOf(ksp);

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "kspshadow options");
  if (engine->method->setfromoptions) PetscCall(engine->method->setfromoptions(&engine->run, PetscOptionsObject));
  PetscCall(ParametersSetFromOptions(ksp, engine->method->parameters, PetscOptionsObject));
  PetscCall(ParametersSetFromOptions(ksp, commonParameters, PetscOptionsObject));
  if (engine->settings->fallback) PetscCall(FallbackSetFromOptions(&((Frame *)ksp->data)->fallback, ksp));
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
  if (frame->engine.method->view) PetscCall(frame->engine.method->view(&frame->engine.run, viewer));
  PetscCall(FrameViewSettings(frame, viewer));
  PetscCall(FrameViewRecycling(frame, viewer));
  if (frame->engine.method->adaptive) PetscCall(KeeperView(&frame->keeper, viewer));
  if (frame->settings.fallback) PetscCall(FallbackView(&frame->fallback, viewer));
  PetscCall(DiagnosisView(&frame->diagnosis, &frame->ending, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KSPBuildSolution_Frame(KSP ksp, Vec v, Vec *V)
{
  return SolutionBuild(&EngineOf(ksp)->solution, ksp, EngineOf(ksp)->solving, v, V);
}

static PetscErrorCode KSPComputeExtremeSingularValues_Frame(KSP ksp, PetscReal *largest, PetscReal *least)
{
  return SpectrumGetSingularValues(EngineOf(ksp)->method->spectrum(&EngineOf(ksp)->run), largest, least);
}

static PetscErrorCode KSPComputeEigenvalues_Frame(KSP ksp, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count)
{
  return SpectrumGetEigenvalues(EngineOf(ksp)->method->spectrum(&EngineOf(ksp)->run), room, real, imaginary, count);
}

PetscErrorCode FrameCreate(KSP ksp, const Method *method)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(PetscNew(&frame));
  /* With the adjoint, a random shadow vector keeps a part in the left null space of a singular system, which swamps the rest */
  frame->settings.space       = method->info.needsTranspose ? KSP_SHADOW_SPACE_RESIDUAL : KSP_SHADOW_SPACE_UNIFORM;
  frame->settings.maxRestarts = DEFAULT_RESTARTS;
  frame->settings.verify      = PETSC_TRUE;
  frame->settings.fused       = PETSC_TRUE;
  frame->settings.recycle     = method->adaptive;
  frame->settings.productCost = PETSC_DECIDE;
  frame->settings.setupCost   = PETSC_DECIDE;
  frame->keeper.engine        = &frame->engine;
  PetscCall(EngineCreate(&frame->engine, ksp, method, &frame->settings));
  PetscCall(ReuseCreate(&frame->engine, &frame->memory));

  ksp->data                = frame;
  ksp->setupnewmatrix      = PETSC_TRUE;
  ksp->ops->setup          = KSPSetUp_Frame;
  ksp->ops->solve          = KSPSolve_Frame;
  ksp->ops->matsolve       = KSPMatSolve_Frame;
  ksp->ops->reset          = KSPReset_Frame;
  ksp->ops->destroy        = KSPDestroy_Frame;
  ksp->ops->setfromoptions = KSPSetFromOptions_Frame;
  ksp->ops->view           = KSPView_Frame;
  ksp->ops->buildsolution  = KSPBuildSolution_Frame;
  ksp->ops->buildresidual  = KSPBuildResidualDefault;
  if (method->spectrum) {
    ksp->ops->computeextremesingularvalues = KSPComputeExtremeSingularValues_Frame;
    ksp->ops->computeeigenvalues           = KSPComputeEigenvalues_Frame;
  }
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
