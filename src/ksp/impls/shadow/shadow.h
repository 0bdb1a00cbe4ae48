#ifndef KSPSHADOW_SHADOW_H
#define KSPSHADOW_SHADOW_H

#include <kspshadow/private/cycle.h>

/* The Givens rotation [conj(c) s; -s c], and the entry that it leaves in the right-hand side */
typedef struct {
  PetscScalar c, rhs;
  PetscReal   s;
} Rotation;

/* B V = V H, with H = Q R. Every column of V has about the norm of the first residual. */
typedef struct {
  PetscInt     steps, room, mostImages;
  PetscReal    norm;     /* of a column */
  PetscReal    share;    /* of the first residual that is left, with a sign */
  Vec         *V;        /* steps + 1 columns */
  PetscScalar *R, *gram; /* upper triangles, packed by columns; gram is V^H V */
  PetscScalar *dots, *z; /* V^H w for a product w, then its multipliers; the iterate is V z */
  Rotation    *rotations;
} Opening;

/* The course of a run, seen at the ends of its cycles */
typedef struct {
  PetscReal lowest;        /* residual norm */
  PetscReal largestCosine; /* of r and B r */
  PetscInt  cycles;
  PetscInt  away; /* the latest cycles in a row that ended far above the lowest */
} Course;

typedef struct {
  PetscInt maxVectors; /* or PETSC_DECIDE */
  Opening  opening;
  Cycle    cycle;

  /* What the policy knows */
  PetscInt    budget;     /* vectors, in this solve */
  PetscInt    s, ell;     /* the latest choice */
  PetscInt    learnedS;   /* the s that the last solve ended with */
  PetscInt    cycles[3];  /* of each degree in this solve */
  PetscReal   work;       /* of the cycles in this solve, in vector updates */
  PetscBool   exhaustive; /* the opening is to span the whole space */
  Course      course;
  const char *why; /* for the latest s */
} KSP_Shadow;

/* opening.c */
PetscErrorCode OpeningStart(Opening *, Run *, PetscInt mostSteps);
PetscErrorCode OpeningStep(Opening *, Run *);
PetscErrorCode OpeningHandOver(Opening *, Cycle *, PetscInt s);
PetscErrorCode OpeningReset(Opening *);

/* policy.c */
PetscInt       PolicyBudget(const KSP_Shadow *, Run *);
PetscBool      PolicyAllowsFallback(const KSP_Shadow *);
PetscInt       PolicyMostColumns(const KSP_Shadow *, Run *, PetscInt ell);
PetscInt       PolicyMostSteps(const KSP_Shadow *);
PetscBool      PolicyKeepsOpening(const KSP_Shadow *);
PetscErrorCode PolicyChooseFirstS(KSP_Shadow *);
PetscErrorCode PolicyChoosePipelinedS(KSP_Shadow *);
PetscErrorCode PolicyChooseNextS(KSP_Shadow *);
PetscErrorCode PolicyChooseDegree(KSP_Shadow *);
PetscBool      PolicyWantsWholeSpace(const KSP_Shadow *);
PetscBool      PolicyHasStrayed(KSP_Shadow *, PetscReal norm);
PetscReal      PolicyKappa(const KSP_Shadow *);

#endif
