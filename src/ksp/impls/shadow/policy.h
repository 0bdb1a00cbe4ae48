/*
  The rules of the automatic solver, as pure functions. docs/methods.md has them in words.
  cost is that of a product with its preconditioner, in vector updates.
*/
#ifndef KSPSHADOW_POLICY_H
#define KSPSHADOW_POLICY_H

#include <kspshadow/private/tuning.h>

/* The opening */
PetscInt  PolicySureSteps(PetscReal cost);
PetscBool PolicyEndIsNear(PetscReal cost, PetscReal rate, PetscReal fall);
PetscBool PolicyWantsWholeSpace(PetscInt size, PetscInt vectors, PetscInt products, PetscInt iterations, PetscInt mostIterations);

/* The cycles */
PetscInt  PolicyS(PetscReal cost, PetscInt products, PetscInt size);
PetscBool PolicyWidens(PetscInt s, PetscInt wanted);
PetscInt  PolicyDegree(PetscReal cosine, PetscReal largestCosine, PetscReal lanczosCosine);
PetscReal PolicyKappa(PetscInt s);

/* Sequences */
PetscInt  PolicySequenceS(PetscReal cost, PetscInt kept);
PetscReal PolicyColumnsPrice(PetscReal cost, PetscInt s);
PetscBool PolicyIsDear(PetscReal cost);
PetscReal PolicyDeflationPrice(PetscReal cost, PetscInt rank);

#endif
