/* The combination of earlier solutions that leaves the least residual (Fischer, 1998) */
#ifndef KSPSHADOW_GUESS_H
#define KSPSHADOW_GUESS_H

#include <kspshadow/private/shelf.h>
#include <kspshadow/private/sweep.h>

typedef struct {
  PetscScalar gram[MAX_PAIRS][MAX_PAIRS]; /* entry [i][j], i <= j, is C_i^H C_j; row 0 is measured when it is needed */
} Guess;

PetscErrorCode GuessRecord(Guess *, Shelf *, Sweep *, Vec x, Vec b, Vec r);
PetscErrorCode GuessFind(Guess *, const Shelf *, Sweep *, Vec r, PetscScalar c[], PetscReal *share);

#endif
