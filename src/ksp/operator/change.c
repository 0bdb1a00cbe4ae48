#include <petsc/private/pcimpl.h>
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

/* After an assembly in place PETSc leaves the set-up to the first application, and until then the failure flag is the old matrix's */
static PetscErrorCode SetUpNow(PC pc)
{
  PetscFunctionBegin;
  if (pc->reusepreconditioner || pc->matstate == StampOf(pc->pmat).state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of a solve: brings M up to date, and sends this rank's votes with the next reduction */
PetscErrorCode ChangesPoll(Changes *changes, PC pc, Sweep *sweep)
{
  const Stamps last = changes->last;
  MatNullSpace nullSpace;
  PetscBool    complete;

  PetscFunctionBegin;
  PetscCall(SetUpNow(pc));
  PetscCall(MatGetNullSpace(pc->mat, &nullSpace));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &complete, PCLU, PCCHOLESKY, ""));

  const Stamps now = {
      .A         = StampOf(pc->mat),
      .P         = StampOf(pc->pmat),
      .setUp     = {StampOf(pc->pmat).id, pc->matstate},
      .pc        = {.id = StampOf(pc).id},
      .nullSpace = {.id = StampOf(nullSpace).id},
      .pcType    = (const void *)pc->ops->apply,
  };
  const PetscBool newKind = (PetscBool)(Differ(now.pc, last.pc) || now.pcType != last.pcType);
  const PetscBool lost    = changes->voting; /* the last solve ended in an error before its votes were counted */

  if (newKind) changes->versions.kinds++;
  changes->last   = now;
  changes->voting = PETSC_TRUE;
  PetscCall(SweepTally(sweep, lost || Differ(now.A, last.A) || Differ(now.P, last.P) || Differ(now.nullSpace, last.nullSpace), &changes->newMatrices));
  PetscCall(SweepTally(sweep, lost || newKind || Differ(now.setUp, last.setUp), &changes->newSetUps));
  PetscCall(SweepTally(sweep, pc->failedreason != PC_NOERROR, &changes->failures));
  PetscCall(SweepTally(sweep, !complete || Differ(now.setUp, now.A), &changes->inexact));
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
