#include <kspshadow/private/methods.h>
#include "frame.h"

/* All the types solve through this function, which is how their KSPs are recognised */
PetscErrorCode KSPSolve_Frame(KSP ksp)
{
  Frame *const frame = ksp->data;

  PetscFunctionBegin;
  frame->ending.known        = PETSC_FALSE;
  frame->diagnosis.cause[0]  = '\0';
  frame->diagnosis.advice[0] = '\0';
  PetscCall(FrameSolve(frame));
  PetscCall(Diagnose(ksp, &frame->ending, &frame->diagnosis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For setters: NULL if the KSP has a type from elsewhere */
PetscErrorCode FrameFind(KSP ksp, Frame **frame)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  *frame = ksp->ops->solve == KSPSolve_Frame ? ksp->data : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For getters: such a type is an error */
PetscErrorCode FrameGet(KSP ksp, Frame **frame)
{
  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, frame));
  PetscCheck(*frame, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "The KSP has type %s, not one of kspshadow's", TypeNameOf(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a method's own setters: its run, or NULL if the KSP has another type */
PetscErrorCode MethodFind(KSP ksp, const Method *method, Run **run)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &frame));
  *run = frame && frame->engine.method == method ? &frame->engine.run : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For its getters: another type is an error */
PetscErrorCode MethodGet(KSP ksp, const Method *method, Run **run)
{
  PetscFunctionBegin;
  PetscCall(MethodFind(ksp, method, run));
  PetscCheck(*run, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "The KSP has type %s, not %s", TypeNameOf(ksp), method->info.name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
