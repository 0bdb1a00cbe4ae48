/* What a method that adapts as it goes sees of the frame, beyond run.h. Only the automatic solver does. */
#ifndef KSPSHADOW_ADAPTIVE_H
#define KSPSHADOW_ADAPTIVE_H

#include <kspshadow/private/run.h>
#include <storage/pool.h>

/* How a solve stands. Norms are in the units of r, and costs in vector updates. */
typedef struct {
  PetscReal norm;          /* of the latest iterate */
  PetscReal target;        /* the tolerance, or a guess at it */
  PetscReal lanczosCosine; /* see RunCheckLanczos() */
  PetscReal productCost;
  PetscReal operatorScale; /* the method sees B times this */
  PetscInt  products, iterations, maxIterations;
  PetscBool hasImages;     /* a right preconditioner stands between y and x */
  PetscBool resumed;       /* the run goes on after its iterate has failed the check of the true residual */
  PetscBool converged;     /* x is final, and the method's vectors are no longer needed */
  PetscBool wantsSpectrum; /* the caller has asked for eigenvalues or singular values, and this is the first run */
  PetscBool tested;        /* the solve has a norm; a smoother has none */
  PetscBool smoothed;
} Status;

Status RunStatus(Run *);

/* Storage that comes and goes within a solve */
Pool *RunPool(Run *);
void  RunGiveBack(Run *);
void  RunAllowSetbacks(Run *);

/* Steps that keep the images M v */
PetscErrorCode RunMultKeeping(Run *, Vec v, Vec image, Vec Bv);
PetscErrorCode RunCheckVariation(Run *, PetscInt n, const Vec v[], const Vec images[], PetscBool *varies);
PetscErrorCode RunRestate(Run *, PetscBool direct, PetscInt n, const PetscScalar c[], const Vec v[]);
PetscErrorCode RunMarkImage(Run *, Vec image, Vec surplus, PetscReal norm, PetscBool *marked);
PetscErrorCode RunMarkWithImages(Run *, PetscReal norm, PetscInt n, const PetscScalar c[], const Vec images[]);
PetscErrorCode RunMarkKnown(Run *, PetscReal norm);

#endif
