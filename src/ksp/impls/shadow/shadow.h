#ifndef KSPSHADOW_SHADOW_H
#define KSPSHADOW_SHADOW_H

#include <reuse/reuse.h>
#include "policy.h"

/* What a run does with the memory */
typedef struct {
  PetscBool columns; /* it makes room to keep its columns */
  PetscBool resumes; /* from the kept ones */
  PetscInt  rank;    /* of the deflation that it may learn */
} Intent;

typedef struct {
  PetscInt maxVectors; /* or PETSC_DECIDE */
  Opening  opening;
  Cycle    cycle;
  PetscInt oldestPair; /* of the flexible mode */

  /* Of this solve */
  PetscInt    steps;      /* of the opening */
  PetscInt    s, ell;     /* the latest choice */
  const char *why;        /* for that s */
  PetscInt    cycles[3];  /* of each degree */
  PetscBool   exhaustive; /* the opening is to span the whole space */
  PetscBool   flexible;   /* the preconditioner varies */

  /* Of this run */
  Intent    intent;
  PetscReal largestCosine; /* of r and B r */
} KSP_Shadow;

static inline const Budget *BudgetOf(Run *run)
{
  return &RunPool(run)->budget;
}

/* phases.c */
PetscErrorCode ShadowRun(KSP_Shadow *, Run *);

/* choices.c */
PetscInt       ShadowMostColumns(const KSP_Shadow *, PetscInt ell);
PetscBool      ShadowKeepsImages(const KSP_Shadow *);
PetscBool      ShadowKeepsOpening(const KSP_Shadow *);
PetscBool      ShadowKeepsFlexibleCycle(const KSP_Shadow *);
PetscInt       ShadowPlacePair(KSP_Shadow *);
PetscErrorCode ShadowChooseHandOver(KSP_Shadow *, PetscInt *cycles);
PetscErrorCode ShadowChoosePipelinedS(KSP_Shadow *);
PetscErrorCode ShadowChooseResumedS(KSP_Shadow *);
PetscErrorCode ShadowChooseNextS(KSP_Shadow *);
PetscErrorCode ShadowChooseDegree(KSP_Shadow *);

/* recycling.c */
PetscErrorCode RecyclingBegin(KSP_Shadow *);
PetscErrorCode RecyclingLearn(KSP_Shadow *);

#endif
