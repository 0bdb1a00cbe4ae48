/* The options that the frame reads. Only the setters write them. */
#ifndef KSPSHADOW_SETTINGS_H
#define KSPSHADOW_SETTINGS_H

#include <kspshadow.h>

typedef struct {
  KSPShadowSpaceType     space;
  KSPShadowSmoothingType smoothing;
  PetscInt               seed, maxRestarts;
  PetscBool              verify, fused, pipeline, recycle;
  PetscBool              recycleGiven; /* by the user, and not by default */
  KSPShadowFlexibleType  flexible;
  PetscReal              productCost; /* PETSC_DECIDE: estimate it */
  PetscBool              keepPC, fallback;
  PetscReal              setupCost; /* likewise */
} Settings;

#endif
