/* Instruments for watching a solver from outside */
#ifndef KSPSHADOW_TESTS_PROBE_H
#define KSPSHADOW_TESTS_PROBE_H

#include "small.h"

/* A shell operator that applies A and counts its calls */
typedef struct {
  Mat       A;
  PetscInt  calls;
  PetscInt  nanFrom;      /* from this call on, the last rank's result is NaN; 0 for never */
  PetscInt  errorAt;      /* this call raises PETSC_ERR_USER; 0 for never */
  PetscReal noise;        /* relative error that differs from call to call */
  PetscBool hasTranspose; /* read at creation */
} Probe;

PetscErrorCode ProbeCreateMat(Probe *probe, Mat *shell);

/* A monitor that compares each reported norm with that of the built solution, for a solve that tests the unpreconditioned norm */
typedef struct {
  const Small *system;
  PetscBool    ownVector; /* build into a vector of the caller's, not of the solver's */
  PetscInt     calls;
  PetscBool    skipped;  /* an iteration number was left out or repeated */
  PetscReal    mismatch; /* the sum of the differences, relative to ||b|| */
  PetscReal    least;    /* the least true residual, relative to ||b|| */
  PetscReal    greatest;
} Witness;

PetscErrorCode WitnessAttach(KSP ksp, Witness *witness);

/* What PETSc prints on this rank between these two calls is kept from the screen. The text is valid until the next capture. */
PetscErrorCode CaptureOutput(void);
PetscErrorCode EndCapture(const char *text[]);
/* The text of KSPView() */
PetscErrorCode CaptureView(KSP ksp, const char *text[]);

#endif
