/* The caller's x: what may become of it, and the better one that is set aside while a solve goes on from a setback */
#ifndef KSPSHADOW_SOLUTION_H
#define KSPSHADOW_SOLUTION_H

#include "best.h"
#include "residual.h"
#include "smoother.h"

/* PETSc's default dtol */
#define DEFAULT_DIVERGENCE_TOLERANCE ((PetscReal)1e4)

typedef struct {
  Operator *op;
  Iterate  *iterate;
  Residual *residual;
  Best     *best;
  Smoother *smoother;
  PetscBool keepsBest;
  PetscBool zero; /* x is 0 */
  Extent    extent;
  PetscBool restarted;  /* x is the result of an earlier run */
  PetscReal lowestNorm; /* of the true residuals before this run */
  Vec       surplus;    /* A x - b for the iterate, while it is known without a product */
  Vec       built;      /* for KSPBuildSolution() */

  PetscBool risksSetbacks;
  Vec       fallback;
  Norms     fallbackNorms; /* unknown unless it is better than x */
} Solution;

typedef struct {
  PetscBool accepted;  /* x has changed */
  PetscBool nonfinite; /* the iterate or its residual holds Inf or NaN */
} Commit;

void           SolutionPrepare(Solution *, Residual *, Best *, Smoother *, PetscBool keepsBest);
void           SolutionAllowSetbacks(Solution *);
void           SolutionForgetNorms(Solution *);
PetscErrorCode SolutionStart(Solution *, Vec r, PetscBool restarted);
PetscErrorCode SolutionCommit(Solution *, PetscBool measure, PetscReal expectedNorm, Commit *);
PetscErrorCode SolutionMeasureSecond(Solution *, PetscBool exactly);
PetscErrorCode SolutionSetAside(Solution *);
PetscErrorCode SolutionRestate(Solution *, PetscBool direct, PetscInt n, const PetscScalar c[], const Vec v[]);
PetscErrorCode SolutionOfferImage(Solution *, Vec image, Vec surplus, PetscBool *taken);
PetscErrorCode SolutionResume(Solution *, PetscReal norm);
PetscErrorCode SolutionFallBack(Solution *, PetscBool approved, PetscBool *changed);
PetscErrorCode SolutionBuild(Solution *, KSP, PetscBool solving, Vec v, Vec *V);
PetscErrorCode SolutionReset(Solution *);

#endif
