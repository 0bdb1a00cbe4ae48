/*
  An error skips the end of every open event, and the program may catch it and go on. So as an outermost event begins, a relay takes
  the place of the operation that PETSc is about to call. It puts the operation back, has it run, and so sees its error.
*/
#ifndef KSPSHADOW_TALLY_RELAY_H
#define KSPSHADOW_TALLY_RELAY_H

#include <petscksp.h>
#include <petscversions.h>

/* One call of an operation */
typedef struct Call Call;
/* Runs in place of the operation, and makes the call itself */
typedef PetscErrorCode (*Relay)(const Call *call);

PetscErrorCode CallMake(const Call *call);

/* Each replaces any relay that is still armed */
void RelayArmSolve(KSP ksp, Relay relay);
void RelayArmMatSolve(KSP ksp, Relay relay);
void RelayArmSetUp(KSP ksp, Relay relay);
void RelayArmPCSetUp(PC pc, PetscBool onBlocks, Relay relay);
void RelayArmPCApply(PC pc, Relay relay);
void RelayDisarm(void);
/* Whether one has been armed and has not run */
PetscBool RelayIsArmed(void);

#endif
