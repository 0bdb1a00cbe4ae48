/* The step counts of the composite-step methods */
#include <kspshadow/private/composite.h>

PetscErrorCode CompositeView(Run *run, PetscViewer viewer)
{
  const Composite *steps = run->data;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  steps: %" PetscInt_FMT " 1x1, %" PetscInt_FMT " 2x2, %" PetscInt_FMT " aborted\n", steps->singles, steps->doubles,
                                   steps->aborted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
