/* The test for Lanczos breakdown of the methods that have a recurrence for the shadow residual rt */
#ifndef KSPSHADOW_TWOSIDED_H
#define KSPSHADOW_TWOSIDED_H

#include <kspshadow/private/run.h>

/* Zeroed when a run starts */
typedef struct {
  PetscInt  steps;
  PetscInt  lastSound; /* the last step before rho sank to rounding level, or a later one that reached a new lowest norm */
  PetscBool sunk;
  PetscReal lowest;
} TwoSided;

/*
  rho = rt^H r may sink to rounding level without a collapse. BiCG often converges all the same, and a restart would cost it dearly, but it
  may also wander for ever. So it is given as many steps again as it has had, from then and from each new lowest norm.
*/
static inline PetscErrorCode TwoSidedCheck(TwoSided *watch, Run *run, PetscScalar rho, PetscReal rnorm, PetscReal rtnorm)
{
  PetscFunctionBegin;
  if (watch->steps++ == 0 || rnorm < watch->lowest) watch->lowest = rnorm;
  if (!watch->sunk || rnorm == watch->lowest) watch->lastSound = watch->steps;
  if (PetscAbsScalar(rho) <= PETSC_MACHINE_EPSILON * rnorm * rtnorm) watch->sunk = PETSC_TRUE;
  if (watch->steps - watch->lastSound > watch->lastSound) PetscCall(RunBreakdown(run, "the inner product of the residual with the shadow residual"));
  else PetscCall(RunCheckLanczos(run, PetscAbsScalar(rho), rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
