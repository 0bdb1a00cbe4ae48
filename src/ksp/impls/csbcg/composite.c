/* The step counts of the composite-step methods */
#include <kspshadow/private/composite.h>
#include <kspshadow/private/methods.h>

PetscErrorCode CompositeView(Frame *frame, PetscViewer viewer)
{
  const Composite *steps = frame->data;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  steps: %" PetscInt_FMT " 1x1, %" PetscInt_FMT " 2x2, %" PetscInt_FMT " aborted\n", steps->singles, steps->doubles,
                                   steps->aborted));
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
  PetscCall(FrameGet(ksp, NULL, &frame));
  PetscCheck(frame->method == &methodCSBCG || frame->method == &methodCSCGS || frame->method == &methodCSCGStab || frame->method == &methodCSCGStab2,
             PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "KSP type %s takes no composite steps", frame->method->info.name);
  steps = frame->data;
  if (singles) *singles = steps->singles;
  if (doubles) *doubles = steps->doubles;
  if (aborted) *aborted = steps->aborted;
  PetscFunctionReturn(PETSC_SUCCESS);
}
