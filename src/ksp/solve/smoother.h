/*
  Minimal residual smoothing (Szeto 1994, Table 6.3): after each iterate y with residual r, the smoothed iterate moves toward y by the share
  eta that minimises its residual s + eta (r - s). The inner products travel with the norm of r, and no product is spent.
*/
#ifndef KSPSHADOW_SMOOTHER_H
#define KSPSHADOW_SMOOTHER_H

#include "iterate.h"

typedef struct {
  Iterate    *iterate;
  Sweep      *sweep;
  PetscBool   on;
  Vec         y, s, u; /* the smoothed iterate, its residual, and r - s */
  PetscScalar uHs;
  PetscReal   unorm, snorm, norm;
} Smoother;

PetscErrorCode SmootherPrepare(Smoother *, Iterate *, Pool *, PetscBool on);
PetscErrorCode SmootherStart(Smoother *, Vec residual, PetscReal norm);
PetscErrorCode SmootherMark(Smoother *, Vec residual);
PetscErrorCode SmootherUpdate(Smoother *, PetscReal *norm);
PetscErrorCode SmootherFormCorrection(Smoother *, Vec *correction);
PetscErrorCode SmootherRestart(Smoother *, PetscBool adopt);

#endif
