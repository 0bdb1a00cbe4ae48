/* When a solve stops, and with which reason. Nothing else writes ksp->reason. */
#ifndef KSPSHADOW_STOPPING_H
#define KSPSHADOW_STOPPING_H

#include "diagnosis.h"
#include "solution.h"

typedef struct {
  KSP       ksp;
  Residual *residual;
  Solution *solution;
  PetscReal target;  /* the tolerance in the caller's units; 0 if only the convergence test knows it */
  Cause     verdict; /* why the solve gave up, if the reason is not the convergence test's */
  PetscBool resumed; /* the monitors have seen this x already */
  PetscBool primed;  /* the test has seen iteration 0, in the norm that it is given now */
} Stopping;

static inline PetscBool ClaimsTolerance(KSPConvergedReason reason)
{
  return (PetscBool)(reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL);
}

/* Asking the convergence test */
void           StoppingBegin(Stopping *, Solution *, PetscBool resumes);
PetscErrorCode StoppingReport(Stopping *, PetscReal norm);
PetscErrorCode StoppingReportFirst(Stopping *);
PetscErrorCode StoppingJudge(Stopping *, PetscBool report);
PetscErrorCode StoppingIsMet(const Stopping *, PetscReal norm, PetscBool *met);
void           StoppingWithhold(Stopping *);
void           StoppingForgetTarget(Stopping *);

/* The other ways to end */
void           StoppingAtLimit(Stopping *);
void           StoppingAtFloor(Stopping *);
void           StoppingGiveUp(Stopping *, Cause);
PetscErrorCode StoppingIfNothingIsLeft(Stopping *, PetscBool stalled);
PetscErrorCode StoppingOnNonfinite(Stopping *);
void           StoppingGradeFailure(Stopping *);
PetscBool      StoppingSeesInconsistency(const Stopping *, PetscBool stalled);

/* Of the columns of KSPMatSolve() */
PetscBool StoppingIsWorse(KSPConvergedReason, KSPConvergedReason than);
void      StoppingRecall(Stopping *, KSPConvergedReason);

#endif
