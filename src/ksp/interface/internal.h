/* What the files of the frame use of each other */
#ifndef KSPSHADOW_INTERNAL_H
#define KSPSHADOW_INTERNAL_H

#include <kspshadow/private/frame.h>

/* PETSc's default dtol */
#define DEFAULT_DIVERGENCE_TOLERANCE ((PetscReal)1e4)

static inline PetscBool FrameIsSmoothing(const Frame *frame)
{
  return (PetscBool)(frame->options.smoothing == KSP_SHADOW_SMOOTHING_MR);
}

static inline PetscBool FrameIsVerifying(const Frame *frame)
{
  return (PetscBool)(frame->options.verify && frame->ksp->normtype != KSP_NORM_NONE);
}

/* Only then are ksp->ttol and ksp->rnorm0 those of this solve */
static inline PetscBool FrameHasDefaultTest(const Frame *frame)
{
  return (PetscBool)(frame->ksp->converged == KSPConvergedDefault && frame->ksp->normtype != KSP_NORM_NONE);
}

static inline PetscBool ClaimsTolerance(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL);
}

/* Whether a norm that was summed from squares has escaped overflow and underflow */
static inline PetscBool NormIsInRange(PetscReal norm)
{
  return (PetscBool)(!PetscIsInfOrNanReal(norm) && norm > 1 / (PetscSqrtReal(PETSC_MAX_REAL) * PETSC_MACHINE_EPSILON));
}

static inline PetscBool FrameIsLeft(const Frame *frame)
{
  return (PetscBool)(frame->ksp->pc_side == PC_LEFT && !frame->identityPC);
}

/* storage.c */
PetscErrorCode FramePrepare(Frame *);
PetscErrorCode FrameDrawShadowSpace(Frame *);
PetscErrorCode FrameFreeStorage(Frame *);

/* operator.c */
PetscErrorCode FrameInspectOperator(Frame *);
PetscErrorCode FrameApplyMatrix(Frame *, Vec, Vec);
PetscErrorCode FrameApplyPC(Frame *, Vec, Vec);

/* residual.c */
PetscReal      PowerOfTwoBelow(PetscReal);
PetscErrorCode FrameNormalise(Frame *, Vec, PetscInt degree, PetscReal *norm, PetscReal *scale);
PetscErrorCode FrameMeasure(Frame *, Vec x, Vec work);
PetscErrorCode FrameMeasureRhs(Frame *, PetscReal *norm);
PetscErrorCode FrameIsAtFloor(Frame *, PetscBool *);

/* iterate.c */
PetscErrorCode FrameAppendIterate(Frame *, PetscScalar scale);
PetscErrorCode FrameCommit(Frame *, PetscBool measure, PetscBool *accepted);
PetscErrorCode FrameResume(Frame *);
PetscErrorCode KSPBuildSolution_Frame(KSP, Vec, Vec *);

/* best.c */
PetscErrorCode FrameNoteBest(Frame *);
PetscErrorCode FrameRecallBest(Frame *);
PetscErrorCode FrameRiskSetback(Frame *, PetscReal before, PetscBool *risked);
PetscErrorCode FrameFallBack(Frame *);

/* progress.c */
PetscErrorCode FrameTest(Frame *, PetscReal norm);
PetscErrorCode FrameReport(Frame *, PetscReal norm);

/* smoothing.c */
PetscErrorCode SmootherStart(Frame *);
PetscErrorCode SmootherMark(Frame *, Vec residual);
PetscErrorCode SmootherUpdate(Frame *, PetscReal *norm);

/* solve.c */
PetscErrorCode KSPSolve_Frame(KSP);

/* diagnosis.c */
PetscErrorCode FrameDiagnose(Frame *);
PetscErrorCode FrameViewOutcome(const Frame *, PetscViewer);

/* settings.c */
PetscErrorCode FrameSetFromOptions(Frame *, OptionItems);
PetscErrorCode FrameViewSettings(const Frame *, PetscViewer);

#endif
