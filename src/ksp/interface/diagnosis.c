/* Says in words why a solve missed its tolerance, and what to try */
#include "internal.h"

static const char *AdviceOnMethod(const Frame *frame)
{
  if (frame->method->adaptive) return "use a stronger preconditioner or raise -ksp_shadow_max_vectors, and check that the system has a solution";
  return "use -ksp_type " KSPSHADOW " or a stronger preconditioner, and check that the system has a solution";
}

PetscErrorCode FrameDiagnose(Frame *frame)
{
  const KSP   ksp   = frame->ksp;
  const char *cause = "", *detail = "";
  const char *advice = AdviceOnMethod(frame);

  PetscFunctionBegin;
  if (ksp->reason == KSP_CONVERGED_STEP_LENGTH && frame->gaveUp) {
    cause  = "the tolerance is below the rounding error of b - Ax, which the residual has reached";
    advice = "loosen -ksp_rtol or -ksp_atol, or scale the system better; more iterations cannot help";
  } else if (ksp->reason > 0) advice = "";
  else if (ksp->reason == KSP_DIVERGED_ITS) {
    cause  = "the iteration limit was reached";
    advice = frame->method->adaptive ? "raise -ksp_max_it or use a stronger preconditioner"
                                     : "raise -ksp_max_it, or use -ksp_type " KSPSHADOW " or a stronger preconditioner";
  } else if (ksp->reason == KSP_DIVERGED_DTOL) cause = "the residual grew past the divergence tolerance";
  else if (ksp->reason == KSP_DIVERGED_PC_FAILED) {
    cause  = "the preconditioner failed";
    advice = "use another -pc_type, or for a zero pivot -pc_factor_shift_type nonzero (-sub_pc_factor_shift_type on several ranks)";
  } else if (ksp->reason == KSP_DIVERGED_NANORINF) {
    cause  = "a vector holds Inf or NaN";
    advice = "check the right-hand side, the initial guess, the operator and the preconditioner, and that the system has a solution; -fp_trap finds the first "
             "bad operation";
  } else if (!frame->gaveUp) cause = "the convergence test reported a failure";
  else if (frame->halt == HALT_BREAKDOWN) {
    cause  = "the method broke down, and restarts did not get past it. What vanished was ";
    detail = frame->haltDetail;
  } else if (frame->halt == HALT_DRIFT) {
    cause  = "the true residual does not follow the recurrence, and restarts did not bring it to the tolerance";
    advice = "check that the preconditioner is a fixed linear operator (an inner Krylov solve is not) and that the system has a solution";
  } else cause = "the recurrence overflowed, and restarts did not get past it";
  if (ksp->reason == KSP_DIVERGED_BREAKDOWN && frame->gaveUp && frame->stalls < 2 && frame->restarts >= frame->options.maxRestarts)
    advice = "raise -ksp_shadow_max_restarts";

  frame->advice = advice;
  PetscCall(PetscSNPrintf(frame->cause, sizeof(frame->cause), "%s%s", cause, detail));
  if (*cause)
    PetscCall(PetscInfo(ksp, "Stopped because %s. True residual %g after %" PetscInt_FMT " restarts. To try next: %s\n", frame->cause, (double)frame->trueNorm,
                        frame->restarts, advice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameViewOutcome(const Frame *frame, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!frame->advice) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " products, %" PetscInt_FMT " restarts\n", frame->products, frame->restarts));
  if (frame->trueNorm < 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual norm not computed\n"));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual norm %g, initially %g\n", (double)frame->trueNorm, (double)frame->initialNorm));
  if (*frame->cause) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  stopped because %s\n", frame->cause));
    PetscCall(PetscViewerASCIIPrintf(viewer, "  to try next: %s\n", frame->advice));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetProducts - Gets the number of products with the operator or its transpose in the last solve, those for true residuals included

  Not Collective

  Level: intermediate

.seealso: `KSPGetIterationNumber()`
@*/
PetscErrorCode KSPShadowGetProducts(KSP ksp, PetscInt *products)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(products, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *products = frame->products;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetRestarts - Gets the number of restarts in the last solve, after a breakdown or a drift from the true residual

  Not Collective

  Level: intermediate

.seealso: `KSPShadowSetMaxRestarts()`
@*/
PetscErrorCode KSPShadowGetRestarts(KSP ksp, PetscInt *restarts)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(restarts, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *restarts = frame->restarts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetWorkVectors - Gets the number of vectors that the solver holds. A packed shadow space, a quarter of a vector per column, is extra.

  Not Collective

  Level: intermediate

.seealso: `KSPShadowSetMaxVectors()`
@*/
PetscErrorCode KSPShadowGetWorkVectors(KSP ksp, PetscInt *vectors)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(vectors, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *vectors = frame->pool.allocated + (frame->space.vectors ? frame->space.capacity : 0) + (frame->built ? 1 : 0) + (frame->fallback.x ? 1 : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetTrueResidualNorm - Gets the norm of b - Ax, or under left preconditioning of M (b - Ax), for the x of the last solve

  Not Collective

  Level: intermediate

  Note:
  It is -1 if the solve did not compute it: under `KSP_NORM_NONE`, with verification off, or after NaN.

.seealso: `KSPShadowSetVerify()`, `KSPShadowGetDiagnosis()`
@*/
PetscErrorCode KSPShadowGetTrueResidualNorm(KSP ksp, PetscReal *norm)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(norm, 2);
  PetscCall(FrameGet(ksp, NULL, &frame));
  *norm = frame->trueNorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  KSPShadowGetDiagnosis - Gets why the last solve failed or stopped at the rounding floor, and what to try next

  Not Collective

  Level: intermediate

  Note:
  Both strings are empty after any other solve, and are valid until the next one. Pass `NULL` for one that is not wanted.

.seealso: `KSPGetConvergedReason()`, `KSPShadowGetTrueResidualNorm()`, `KSPShadowGetRestarts()`
@*/
PetscErrorCode KSPShadowGetDiagnosis(KSP ksp, const char *cause[], const char *advice[])
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameGet(ksp, NULL, &frame));
  if (cause) *cause = frame->cause;
  if (advice) *advice = frame->advice ? frame->advice : "";
  PetscFunctionReturn(PETSC_SUCCESS);
}
