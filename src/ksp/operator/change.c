#include "change.h"

static Stamp StampOf(const void *object)
{
  const PetscObject header = (PetscObject)object;

  return header ? (Stamp){header->id, header->state} : (Stamp){0};
}

static PetscBool Differ(Stamp a, Stamp b)
{
  return (PetscBool)(a.id != b.id || a.state != b.state);
}

PetscErrorCode StampsTake(PC pc, Stamps *stamps)
{
  MatNullSpace nullSpace;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(pc->mat, &nullSpace));
  *stamps = (Stamps){
      .A         = StampOf(pc->mat),
      .P         = StampOf(pc->pmat),
      .setUp     = {StampOf(pc->pmat).id, PCValuesState(pc)},
      .pc        = {.id = StampOf(pc).id},
      .nullSpace = {.id = StampOf(nullSpace).id},
      .pcType    = (const void *)pc->ops->apply,
  };
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasNewMatrices(const Stamps *now, const Stamps *then)
{
  return (PetscBool)(Differ(now->A, then->A) || Differ(now->P, then->P) || Differ(now->nullSpace, then->nullSpace));
}

static PetscBool HasNewKind(const Stamps *now, const Stamps *then)
{
  return (PetscBool)(Differ(now->pc, then->pc) || now->pcType != then->pcType);
}

/* A new Mat marks the set-up as unknown, and leaves it as it is */
static PetscBool HasNewSetUp(const Stamps *now, const Stamps *then)
{
  return (PetscBool)(HasNewKind(now, then) || (now->setUp.state >= 0 && Differ(now->setUp, then->setUp)));
}

/* For a choice that must come before the solve, at a reduction of its own */
PetscErrorCode ChangesSince(const Stamps *then, PC pc, News *news)
{
  Stamps now;

  PetscFunctionBegin;
  PetscCall(StampsTake(pc, &now));

  PetscMPIInt votes[] = {HasNewMatrices(&now, then), Differ(now.P, then->P), pc->setupcalled && HasNewSetUp(&now, then), SetUpIsDue(pc)};

  PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, votes, 4, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  *news = (News){(PetscBool)votes[0], (PetscBool)votes[1], (PetscBool)votes[2], (PetscBool)votes[3]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an assembly in place PETSc leaves the set-up to the first application, and until then the failure flag is the old matrix's */
static PetscErrorCode SetUpNow(PC pc)
{
  PetscFunctionBegin;
  if (!SetUpIsDue(pc)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetUpClearFailures(pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of a solve: brings M up to date unless it is old, with its set-up put off, and sends this rank's votes with the next reduction */
PetscErrorCode ChangesPoll(Changes *changes, PC pc, PetscBool old, Sweep *sweep)
{
  const Stamps    last = changes->last;
  const PetscBool lost = changes->voting; /* the last solve ended in an error before its votes were counted */
  Stamps *const   now  = &changes->last;
  PetscBool       complete;

  PetscFunctionBegin;
  PetscCall(SetUpNow(pc));
  PetscCall(StampsTake(pc, now));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &complete, PCLU, PCCHOLESKY, ""));
  if (old) now->setUp = last.setUp;
  if (HasNewKind(now, &last)) changes->versions.kinds++;
  changes->voting = PETSC_TRUE;
  PetscCall(SweepTally(sweep, lost || HasNewMatrices(now, &last), &changes->newMatrices));
  PetscCall(SweepTally(sweep, lost || HasNewSetUp(now, &last), &changes->newSetUps));
  PetscCall(SweepTally(sweep, pc->failedreason != PC_NOERROR, &changes->failures));
  PetscCall(SweepTally(sweep, old || !complete || Differ(now->setUp, now->A), &changes->inexact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After that reduction */
void ChangesCount(Changes *changes)
{
  changes->voting = PETSC_FALSE;
  changes->failed = (PetscBool)(changes->failures != (PetscScalar)0);
  changes->exact  = (PetscBool)(changes->inexact == (PetscScalar)0);
  if (changes->newMatrices != (PetscScalar)0) changes->versions.matrices++;
  if (changes->newSetUps != (PetscScalar)0) changes->versions.setUps++;
}
