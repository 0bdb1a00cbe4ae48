/* The set-up of a preconditioner: how to put it off, and how to bring it about with no error raised and no old failure left */
#ifndef KSPSHADOW_SETUP_H
#define KSPSHADOW_SETUP_H

#include "parts.h"

/* What was changed in one part */
typedef struct {
  PC               pc;
  KSP              ksp;
  PetscBool        kspRaised, pcRaised; /* an error on failure */
  PetscObjectId    matrix;              /* 0 unless its set-up is put off */
  PetscObjectState state;               /* of the matrix that it passes for being built from */
  SetUpRecord      realState;           /* of the one that it is built from */
} HeldPart;

typedef struct {
  PetscInt  count, room;
  HeldPart *parts;
} Hold;

PetscBool      SetUpIsDue(PC);
PetscErrorCode SetUpPutOff(PC, Hold *);
PetscErrorCode SetUpMute(PC, Hold *);
PetscErrorCode SetUpRelease(Hold *);
PetscErrorCode SetUpInSilence(PC);
PetscErrorCode SetUpClearFailures(PC);
PetscErrorCode SetUpForgiveSolves(PC);

#endif
