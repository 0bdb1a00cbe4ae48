/* Follows a program's solves through PETSc's log events, counts them, and tells the take-over and the audit when to act */
#ifndef KSPSHADOW_TALLY_FOLLOW_H
#define KSPSHADOW_TALLY_FOLLOW_H

#include "../takeover/takeover.h"

/* Both pointers must last until the stop. After so many solves, unless that is 0, the process waits to be stopped. */
PetscErrorCode FollowStart(Tally *tally, const Policy *policy, bool audits, PetscInt solves);
PetscErrorCode FollowStop(void);

#endif
