/* When to rebuild a preconditioner that is kept while the matrix changes. Pure functions; a product is an application of it. */
#ifndef KSPSHADOW_AGEING_H
#define KSPSHADOW_AGEING_H

#include "probation.h"

/* The life of one set-up. The digits of an effort are those that were asked for. */
typedef struct {
  PetscReal cost;     /* of a set-up */
  PetscInt  matrices; /* that it has served */
  Effort    fresh;    /* on its own matrix */
  Effort    latest;   /* on the present one */
  PetscReal gained;   /* digits, on the present one. The last step of a solve overshoots, under LU by far. */
  Effort    total;
} Age;

void      AgeAddSolve(Age *, Effort, PetscReal gained);
void      AgeAddMatrix(Age *);
PetscBool AgeIsWorthKeeping(const Age *);
PetscBool AgeBearsNextMatrix(const Age *);
PetscBool AgeBearsNextSolve(const Age *);
PetscBool AgeBearsNextProduct(const Age *, Effort soFar, PetscReal gained);
PetscBool AgeHasPaid(const Age *);

#endif
