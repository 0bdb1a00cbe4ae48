/* Gives a KSP and its preconditioner the options of a plan, over whatever the program has set */
#ifndef KSPSHADOW_TAKEOVER_FORCE_H
#define KSPSHADOW_TAKEOVER_FORCE_H

#include <kspshadow/private/plan.h>
#include <petscksp.h>
#include <petscversions.h>

/* With -pc_type it starts afresh, and none of the program's options reach it */
PetscErrorCode ForcePC(KSP ksp, const Orders *orders);
/* To the program's type, with its options and, unless that is 0, its restart. A KSP that was set up stays so. */
PetscErrorCode ForceBack(KSP ksp, KSPType type, PetscInt restart);
/*
  Keeps the side and the norm that the program chose if the type has them, and then reads the orders. With keep, the type keeps its
  preconditioner unless an option says no. Unless settingUp, a KSP that was set up stays so.
*/
PetscErrorCode ForceKSP(KSP ksp, KSPType type, const Orders *orders, bool keep, bool settingUp);
/* Leaves alone those that the orders do not give */
PetscErrorCode ForceGetTolerances(KSP ksp, const Orders *orders, PetscReal *rtol, PetscReal *atol, PetscInt *maxIterations);
/* After a solve: the first of a solver's or a preconditioner's options that nothing has read, or NULL */
PetscErrorCode ForceFindUnused(KSP ksp, const Orders *orders, const char **unused);

#endif
