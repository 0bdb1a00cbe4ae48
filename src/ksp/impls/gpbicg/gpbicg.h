#ifndef KSPSHADOW_GPBICG_H
#define KSPSHADOW_GPBICG_H

#include <kspshadow/private/methods.h>

typedef struct {
  PetscInt  stabSteps, gpSteps; /* so many BiCGSTAB steps alternate with so many GPBi-CG steps */
  PetscBool fixed;              /* a GPBi-CG step takes eta = omega */
  PetscReal omega;
  PetscInt  cgsAfter; /* the step from which on the parameters are those of CGS, or negative */

  Vec p, Ap, At, u, y, z;
} KSP_GPBiCG;

PetscErrorCode GPBiCGPrepare(Run *);
PetscErrorCode GPBiCGIterate(Run *);

#endif
