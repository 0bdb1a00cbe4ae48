/*
  Quasi-minimisation (Szeto 1994, chapters 3 and 4). The QMR iterate is a weighted mean of a parent method's iterates, each weighted by the
  inverse square of its residual norm. The QMR residual is the same mean of the parent's residuals, so it costs no product.
*/
#ifndef KSPSHADOW_QUASI_H
#define KSPSHADOW_QUASI_H

#include <kspshadow/private/run.h>

typedef struct {
  PetscReal tau;      /* the quasi-residual norm */
  Vec       residual; /* of the frame's iterate */
  Term      lead;     /* the parent's iterate minus the frame's */
} Quasi;

PetscErrorCode QuasiStart(Quasi *, Run *);
void           QuasiWeigh(Quasi *, PetscReal parentNorm, PetscReal *oldShare, PetscReal *newShare);
PetscErrorCode QuasiStep(Quasi *, Run *, Term step, Term change, PetscReal parentNorm);

#endif
