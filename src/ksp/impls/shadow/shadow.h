#ifndef KSPSHADOW_SHADOW_H
#define KSPSHADOW_SHADOW_H

#include <reuse/reuse.h>

/* The course of a run, seen at the ends of its cycles */
typedef struct {
  PetscReal lowest;        /* residual norm */
  PetscReal largestCosine; /* of r and B r */
  PetscInt  cycles;
  PetscInt  away; /* the latest cycles in a row that ended far above the lowest */
} Course;

/* What a run does with the memory */
typedef struct {
  PetscBool columns; /* it makes room to keep its columns, and leaves the opening early for their sake */
  PetscBool resumes; /* from the kept ones */
  PetscInt  rank;    /* of the deflation that it may learn */
} Plan;

typedef struct {
  PetscInt maxVectors; /* or PETSC_DECIDE */
  Opening  opening;
  Cycle    cycle;

  /* What the policy knows of this solve */
  PetscReal   columnCost; /* what each shadow vector adds to the cost of a product */
  PetscInt    steps;      /* of the opening */
  PetscInt    s, ell;     /* the latest choice */
  PetscInt    cycles[3];  /* of each degree */
  PetscReal   work;       /* of the cycles, in vector updates */
  PetscBool   exhaustive; /* the opening is to span the whole space */
  PetscBool   flexible;   /* the preconditioner varies */
  PetscReal   startNorm;  /* of the run */
  Course      course;
  Plan        plan;
  const char *why; /* for the latest s */

  /* Of earlier solves */
  PetscInt  learnedS;   /* the s that the last one ended with */
  PetscInt  oldestPair; /* of the flexible mode */
  PetscInt  lessons;    /* times that the deflation was learned */
  PetscReal earned;     /* the work done with it since the last */
} KSP_Shadow;

static inline const Budget *BudgetOf(Run *run)
{
  return &RunPool(run)->budget;
}

/* costs.c */
PetscInt  PolicyMostColumns(const KSP_Shadow *, Run *, PetscInt ell);
PetscReal PolicyColumnCost(Run *);
PetscReal PolicyCycleCost(const KSP_Shadow *, PetscReal s);
PetscReal PolicyStepCost(const KSP_Shadow *, PetscReal k);
PetscReal PolicyBalancedS(const KSP_Shadow *);
PetscBool PolicyProductIsDear(const KSP_Shadow *);
PetscBool PolicyVectorsAreShort(const KSP_Shadow *);

/* policy.c */
PetscBool      PolicyKeepsImages(const KSP_Shadow *);
PetscBool      PolicyKeepsOpening(const KSP_Shadow *);
PetscBool      PolicyKeepsFlexibleCycle(const KSP_Shadow *);
PetscInt       PolicyPlacePair(KSP_Shadow *);
PetscErrorCode PolicyChooseHandOver(KSP_Shadow *, PetscInt *cycles);
PetscErrorCode PolicyChoosePipelinedS(KSP_Shadow *);
PetscErrorCode PolicyChooseResumedS(KSP_Shadow *, PetscReal *price);
PetscErrorCode PolicyChooseNextS(KSP_Shadow *);
PetscErrorCode PolicyChooseDegree(KSP_Shadow *);
PetscBool      PolicyWantsWholeSpace(const KSP_Shadow *);
PetscBool      PolicyHasStrayed(KSP_Shadow *, PetscReal norm);
PetscReal      PolicyKappa(const KSP_Shadow *);

/* recycling.c */
PetscErrorCode RecyclingBegin(KSP_Shadow *);
PetscErrorCode RecyclingLearn(KSP_Shadow *);

#endif
