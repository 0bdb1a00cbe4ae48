/* One KSP whose matrix changes in the ways that programs change it, and PETSc's own count of the set-ups. All is collective on PETSC_COMM_WORLD. */
#ifndef KSPSHADOW_TESTS_DRIFT_H
#define KSPSHADOW_TESTS_DRIFT_H

#include "model.h"

#define DRIFT_TOLERANCE 1e-8
#define DRIFT_PREFIX    "drift_"

typedef enum {
  ARRIVE_SET_OPERATORS, /* assembled in place, and then KSPSetOperators() */
  ARRIVE_IN_PLACE,      /* with no word to the KSP */
  ARRIVE_NEW_MAT,       /* and the old one is destroyed */
  ARRIVE_SET_UP,        /* KSPSetOperators() and KSPSetUp() */
  ARRIVALS
} Arrival;

extern const char *const arrivalNames[ARRIVALS];

typedef struct {
  Model        model;
  PetscInt     scramble;  /* if not 0, the seed of a scaling of the columns that leaves little in common with other matrices */
  PetscBool    widened;   /* the pattern has two more entries */
  PetscBool    singular;  /* one row is 0, and b is not */
  PetscBool    transpose; /* the solve */
  Small        system;
  Mat          nest; /* of the even and odd rows of the system's matrix, if the KSP is given that */
  KSP          ksp;
  PetscOptions options; /* in force until it is destroyed */
} Drift;

/* The model must be set. The options reach inner solvers too, and follow "-ksp_type shadow -ksp_shadow_keep_pc" and the tolerance. */
PetscErrorCode DriftCreate(Drift *, PetscBool nested, const char options[]);
/* Makes the matrix what the fields now say */
PetscErrorCode DriftChange(Drift *, Arrival);
/* For a random solution with this seed */
PetscErrorCode DriftSolve(Drift *, PetscInt seed, Outcome *);
PetscErrorCode DriftDestroy(Drift *);

/* How often this rank has logged the event, such as "MatLUFactorNum", since the first call */
PetscErrorCode CountEvent(const char name[], PetscInt *count);

#endif
