/* Whether an aid from earlier solves pays: it compares the work for a digit with and without it, and makes the aid rest when it does not */
#ifndef KSPSHADOW_PROBATION_H
#define KSPSHADOW_PROBATION_H

#include <kspshadow/private/tuning.h>

/* Sums over the latest solves, in which each counts half as much as the next */
typedef struct {
  PetscReal products, digits;
} Effort;

typedef struct {
  Effort    effort;  /* the products are weighted by their price */
  PetscInt  rest;    /* solves that are to go without it */
  PetscBool doubted; /* the next solve goes without it, and decides */
  PetscInt  failures;
} Probation;

PetscInt  BackOff(PetscInt first, PetscInt doublings);
PetscReal EffortPerDigit(Effort);
void      EffortAdd(Effort *, Effort);
void      ProbationFail(Probation *);
void      ProbationNoteUse(Probation *, Effort, Effort plain);
void      ProbationNoteRest(Probation *, const Effort *plain);

#endif
