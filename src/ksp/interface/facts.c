/* What a caller can ask about the last solve */
#include <kspshadow/private/composite.h>
#include "frame.h"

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
  PetscCall(FrameGet(ksp, &frame));
  *products = frame->earlier.products + frame->engine.op.products;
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
  PetscCall(FrameGet(ksp, &frame));
  *restarts = frame->earlier.restarts + frame->engine.restarts;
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
  PetscCall(FrameGet(ksp, &frame));
  *vectors = EngineCountVectors(&frame->engine);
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
  PetscCall(FrameGet(ksp, &frame));
  *norm = frame->engine.residual.norms.tested;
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
  PetscCall(FrameGet(ksp, &frame));
  if (cause) *cause = frame->diagnosis.cause;
  if (advice) *advice = frame->diagnosis.advice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGetCompositeSteps - Gets the numbers of 1x1, 2x2 and aborted steps in the last solve of a composite-step type

  Not Collective

  Level: advanced

  Note:
  An aborted step is a 2x2 step that was worked out and given up; it also counts as the 1x1 step taken in its place. Any argument may be `NULL`.

.seealso: `KSPSHADOW_CSBCG`, `KSPSHADOW_CSCGS`, `KSPSHADOW_CSCGSTAB`, `KSPSHADOW_CSCGSTAB2`
@*/
PetscErrorCode KSPShadowGetCompositeSteps(KSP ksp, PetscInt *singles, PetscInt *doubles, PetscInt *aborted)
{
  Frame           *frame;
  const Composite *steps;

  PetscFunctionBegin;
  PetscCall(FrameGet(ksp, &frame));
  PetscCheck(frame->engine.method->composite, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "KSP type %s takes no composite steps", TypeNameOf(ksp));
  steps = frame->engine.run.data;
  if (singles) *singles = steps->singles;
  if (doubles) *doubles = steps->doubles;
  if (aborted) *aborted = steps->aborted;
  PetscFunctionReturn(PETSC_SUCCESS);
}
