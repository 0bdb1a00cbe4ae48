#ifndef KSPSHADOW_IDRS_H
#define KSPSHADOW_IDRS_H

#include <kspshadow/private/cycle.h>

PetscErrorCode IterateIDR(Cycle *, PetscInt s, PetscReal kappa);

#endif
