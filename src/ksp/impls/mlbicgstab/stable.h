#ifndef KSPSHADOW_STABLE_H
#define KSPSHADOW_STABLE_H

#include <kspshadow/private/run.h>

/* Yeung's index jn + i is i here, from 1 to n: a vector of this cycle replaces the one of the last cycle. Q is the shadow space. */
typedef struct {
  Run         *run;
  PetscInt     n;
  Vec          u, *g, *w, *d; /* w = B g; d exists up to n - 2 */
  PetscScalar  rho;
  PetscScalar *c;            /* the pivots */
  PetscScalar *Qw, *Qd;      /* column i is Q^H w_i, Q^H d_i */
  PetscScalar *Qr, *Qu, *Qz; /* likewise */
  PetscScalar *beta;
  PetscScalar *steps; /* the iterate is y + the sum of steps_i g_i */
} StableML;

PetscErrorCode StableMLPrepare(StableML *, Run *, PetscInt n);
PetscErrorCode StableMLIterate(StableML *, PetscReal kappa);
PetscErrorCode StableMLReset(StableML *);

#endif
