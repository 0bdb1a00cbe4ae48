#ifndef KSPSHADOW_SHADOW_H
#define KSPSHADOW_SHADOW_H

#include <kspshadow/private/cycle.h>

typedef struct {
  PetscInt   maxVectors; /* or PETSC_DECIDE */
  Cycle      cycle;
  PetscReal *gnorms; /* of the opening's orthogonal columns */

  /* What the policy knows */
  PetscInt    budget;    /* vectors, in this solve */
  PetscInt    s, ell;    /* the latest choice */
  PetscInt    learnedS;  /* the s that the last solve ended with, if it had to grow */
  PetscInt    opening;   /* steps of the latest opening */
  PetscInt    cycles[3]; /* of each degree in this solve */
  PetscInt    grownAt;   /* products when s was last chosen */
  PetscReal   grownNorm; /* the least residual norm then */
  PetscReal   leastNorm;
  const char *why; /* for the latest s */
} KSP_Shadow;

/* opening.c */
PetscErrorCode ShadowOpen(KSP_Shadow *);

/* policy.c */
PetscInt       PolicyBudget(const KSP_Shadow *, const Frame *);
PetscInt       PolicyMostColumns(const KSP_Shadow *, const Frame *, PetscInt ell);
PetscErrorCode PolicyKeepOpening(KSP_Shadow *, PetscInt steps, PetscReal before, PetscReal now, PetscBool *);
PetscErrorCode PolicyChooseDegree(KSP_Shadow *, PetscInt *ell);
PetscErrorCode PolicyChooseS(KSP_Shadow *, PetscInt *s);
PetscReal      PolicyKappa(const KSP_Shadow *);

#endif
