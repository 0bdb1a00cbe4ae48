/* Checks a solve from outside, whatever its type, and notes what kind of system it was. All of it is collective. */
#ifndef KSPSHADOW_TALLY_AUDIT_H
#define KSPSHADOW_TALLY_AUDIT_H

#include <kspshadow/private/tally.h>
#include <petscksp.h>

/* Of one KSP */
typedef struct {
  PetscObjectId    id; /* of the last matrix, and its state */
  PetscObjectState state;
  PetscInt64       matrices;
} Audit;

/* Before a solve */
PetscErrorCode AuditSystem(Audit *audit, KSP ksp, PetscReal rtol, TallySystem *system);
/* After one that has converged, with the tolerances that the program asked for */
PetscErrorCode AuditSolution(KSP ksp, Vec b, Vec x, PetscReal rtol, PetscReal atol, TallyCounts *counts);
PetscErrorCode AuditSolutions(KSP ksp, Mat B, Mat X, PetscReal rtol, PetscReal atol, TallyCounts *counts);

#endif
