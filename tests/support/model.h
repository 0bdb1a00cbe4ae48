/* Convection-diffusion on a grid, and right-hand sides for sequences. Everything is collective on PETSC_COMM_WORLD. */
#ifndef KSPSHADOW_TESTS_MODEL_H
#define KSPSHADOW_TESTS_MODEL_H

#include "small.h"

/* In each direction the stencil is (-1 - wind, 2, -1 + wind) */
typedef struct {
  PetscInt    m, dimensions; /* m points in each */
  PetscReal   wind;
  PetscScalar shift;     /* added to the diagonal */
  PetscBool   neumann;   /* the rows sum to 0, but for the shift */
  PetscInt    blockSize; /* optional */
} Model;

/* e^(i angle), or in real arithmetic its real part */
static inline PetscScalar Phase(PetscReal angle)
{
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(PetscCosReal(angle), PetscSinReal(angle));
#else
  return PetscCosReal(angle);
#endif
}

/* With a smooth u that is nowhere 0, and b = A u */
PetscErrorCode ModelCreate(Model model, Small *system);

/* The entries do not depend on the number of ranks */
PetscErrorCode ModelSetRandom(Vec v, PetscInt seed);
PetscErrorCode ModelSetPointSource(Vec v, PetscInt row);

#endif
