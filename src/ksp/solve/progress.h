/* What happens to each iterate: its norm is reduced, it is reported and tested, and a claim of convergence is checked */
#ifndef KSPSHADOW_PROGRESS_H
#define KSPSHADOW_PROGRESS_H

#include "settings.h"
#include "stopping.h"

/* Why a run ended */
typedef enum {
  HALT_NONE,
  HALT_FINISHED,  /* ksp->reason is set */
  HALT_DRIFT,     /* the recurrence's residual no longer tells the true one */
  HALT_ASKED,     /* the method wants to start afresh */
  HALT_BREAKDOWN, /* the recurrence cannot go on */
  HALT_NONFINITE  /* Inf or NaN, from the caller's side or from an overflow in the recurrence */
} Halt;

/* An iterate whose residual norm is on its way */
typedef struct {
  PetscBool open;
  PetscBool half; /* counts as an iteration only if it ends the run */
  PetscReal norm;
  PetscReal rnormBefore, peakBefore;
} Mark;

typedef struct {
  KSP             ksp;
  const Settings *settings;
  Sweep          *sweep;
  Operator       *op;
  Residual       *residual;
  Solution       *solution;
  Stopping       *stop;
  PetscReal       excess;     /* the tested norm is taken to be so many times the recurrence's */
  PetscReal       margin;     /* the run aims so many times lower than the target */
  PetscReal       shortfall;  /* likewise, for the sake of the second norm */
  PetscReal       lastSecond; /* that missed the tolerance; 0 if none has */
  PetscInt        earlyReductions;

  /* Of the run */
  Halt        halt;
  const char *haltDetail; /* what vanished in a breakdown, or why a restart was asked for */
  Mark        mark;
  PetscReal   rnorm, peak; /* of the last iterate whose norm has arrived, in the units of r, and the largest such */
  PetscReal   gap;         /* the part of the true residual that the recurrence is known to miss */
  PetscBool   unreported;  /* the iterate is a half step that no monitor has seen */
} Progress;

static inline PetscBool ProgressIsVerifying(const Progress *progress)
{
  return (PetscBool)(progress->settings->verify && progress->ksp->normtype != KSP_NORM_NONE);
}

void           ProgressPrepare(Progress *, const Settings *, Solution *, Stopping *);
void           ProgressWeigh(Progress *);
void           ProgressStart(Progress *, PetscBool stalled);
void           ProgressSetMargin(Progress *, PetscReal);
void           ProgressHalt(Progress *, Halt, const char detail[]);
PetscBool      ProgressMeets(const Progress *, PetscReal norm);
PetscErrorCode ProgressCommit(Progress *, PetscBool measure, PetscBool *accepted);
PetscErrorCode ProgressTestAfterRun(Progress *);

PetscErrorCode ProgressMark(Progress *, Vec residual, PetscBool half);
PetscErrorCode ProgressMarkKnown(Progress *, PetscReal norm);
PetscErrorCode ProgressLeap(Progress *, Vec r);
PetscErrorCode ProgressUndoHalf(Progress *);
PetscErrorCode ProgressReduce(Progress *);
PetscErrorCode ProgressPause(Progress *);

#endif
