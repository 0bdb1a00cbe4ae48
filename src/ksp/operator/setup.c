#include <petsc/private/matimpl.h>
#include "setup.h"

static PetscObjectState StateOf(Mat A)
{
  return ((PetscObject)A)->state;
}

/* On this rank: whether the next application would set it up */
PetscBool SetUpIsDue(PC pc)
{
  return (PetscBool)(!pc->setupcalled || (!pc->reusepreconditioner && PCValuesState(pc) != StateOf(pc->pmat)));
}

static PetscErrorCode Add(Hold *hold, HeldPart part)
{
  PetscFunctionBegin;
  if (hold->count == hold->room) {
    hold->room = 2 * hold->room + 4;
    PetscCall(PetscRealloc(sizeof(HeldPart) * (size_t)hold->room, &hold->parts));
  }
  PetscCall(PetscObjectReference((PetscObject)part.pc));
  PetscCall(PetscObjectReference((PetscObject)part.ksp));
  hold->parts[hold->count++] = part;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pointwise parts follow their matrix: that is free, suits a smoother, and some of them point into the matrix */
static PetscErrorCode PutOff(const Part *part, void *hold)
{
  const PC pc = part->pc;

  PetscFunctionBegin;
  if (part->kind == PART_POINTWISE || !pc->setupcalled || !SetUpIsDue(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Add(hold, (HeldPart){.pc = pc, .matrix = ((PetscObject)pc->pmat)->id, .state = StateOf(pc->pmat), .realState = pc->matstate}));
  PetscCall(MatGetSetUpRecord(pc->pmat, &pc->matstate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Until the release, the preconditioner and its parts pass for being built from their present matrices. The flag of
  PCSetReusePreconditioner() would not do: it has no owner, SNES overwrites it, and most types do not hand it to their parts.
*/
PetscErrorCode SetUpPutOff(PC pc, Hold *hold)
{
  return PartsVisit(pc, PutOff, hold);
}

static PetscErrorCode Mute(const Part *part, void *hold)
{
  const HeldPart held = {
      .pc = part->pc, .ksp = part->ksp, .kspRaised = (PetscBool)(part->ksp && part->ksp->errorifnotconverged), .pcRaised = part->pc->erroriffailure};

  PetscFunctionBegin;
  if (!held.kspRaised && !held.pcRaised) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Add(hold, held));
  if (held.ksp) held.ksp->errorifnotconverged = PETSC_FALSE;
  held.pc->erroriffailure = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Until the release, a part that fails raises no error, whatever -ksp_error_if_not_converged says */
PetscErrorCode SetUpMute(PC pc, Hold *hold)
{
  return PartsVisit(pc, Mute, hold);
}

PetscErrorCode SetUpRelease(Hold *hold)
{
  PetscFunctionBegin;
  while (hold->count) {
    HeldPart *const held = &hold->parts[--hold->count];
    const PC        pc   = held->pc;

    if (held->kspRaised) held->ksp->errorifnotconverged = PETSC_TRUE;
    if (held->pcRaised) pc->erroriffailure = PETSC_TRUE;
    if (pc->pmat && ((PetscObject)pc->pmat)->id == held->matrix && PCValuesState(pc) == held->state) pc->matstate = held->realState;
    PetscCall(KSPDestroy(&held->ksp));
    PetscCall(PCDestroy(&held->pc));
  }
  PetscCall(PetscFree(hold->parts));
  hold->room = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure raises no error, and neither will the parts that are created now. KSPSetUp() says anew whether the preconditioner itself is to. */
PetscErrorCode SetUpInSilence(PC pc)
{
  Hold           mute = {0};
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SetUpMute(pc, &mute));
  error = PCSetUp(pc);
  if (!error) error = PCSetUpOnBlocks(pc);
  PetscCall(SetUpRelease(&mute));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor that has failed stays so while the pattern does, so it is made to start anew */
static PetscErrorCode ClearFailure(const Part *part, PETSC_UNUSED void *context)
{
  const PC pc    = part->pc;
  Mat      block = NULL;

  PetscFunctionBegin;
  if (part->kind == PART_FACTOR && pc->failedreason) PCPatternState(pc) = -1;
  if (part->kind == PART_POINTWISE && pc->failedreason && pc->pmat) { /* the matrix itself has inverted the diagonal */
    PetscCall(MatFactorClearError(pc->pmat));
    if (pc->pmat->ops->getdiagonalblock) PetscCall(MatGetDiagonalBlock(pc->pmat, &block));
    if (block) PetscCall(MatFactorClearError(block));
  }
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before a new set-up. Most types would stay failed after it. */
PetscErrorCode SetUpClearFailures(PC pc)
{
  return PartsVisit(pc, ClearFailure, NULL);
}

static PetscErrorCode FindFailedSolve(const Part *part, void *found)
{
  if (part->ksp && part->ksp->reason < 0 && part->ksp->reason != KSP_DIVERGED_ITS) *(PetscBool *)found = PETSC_TRUE;
  return PETSC_SUCCESS;
}

static PetscErrorCode Forgive(const Part *part, PETSC_UNUSED void *context)
{
  return part->pc->failedreason == PC_SUBPC_ERROR ? PCSetFailedReason(part->pc, PC_NOERROR) : PETSC_SUCCESS;
}

/* Clears the marks that a failed inner solve has left, and not those of the user's code. A factor that has failed leaves them again. */
PetscErrorCode SetUpForgiveSolves(PC pc)
{
  PetscBool found = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PartsVisit(pc, FindFailedSolve, &found));
  if (found) PetscCall(PartsVisit(pc, Forgive, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
