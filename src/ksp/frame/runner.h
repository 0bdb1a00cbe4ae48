/* What stands behind a Run: it owns the parts beneath it, shares out the storage, and starts the method */
#ifndef KSPSHADOW_RUNNER_H
#define KSPSHADOW_RUNNER_H

#include <kspshadow/private/run.h>
#include "dominance.h"
#include "linearity.h"
#include "memory.h"
#include "progress.h"
#include "spectrum.h"

struct Runner {
  struct Run      run;
  const Method   *method;
  const Settings *settings;
  PetscBool       solving;

  Sweep     sweep;
  Space     space;
  Pool      pool;
  Operator  op;
  Residual  residual;
  Iterate   iterate;
  Best      best;
  Smoother  smoother;
  Solution  solution;
  Stopping  stop;
  Progress  progress;
  Dominance dominance;
  Linearity linearity;
  Spectrum  spectrum;
  Memory    memory;

  PetscBool stale;          /* the next solve must start with no storage */
  PetscInt  leftKind;       /* the kind of PC, see Versions, under which solves start on the left; 0 for none */
  PetscInt  frameVectors;   /* that are not the method's */
  PetscInt  lasting;        /* vectors that were lent before the first run, and outlast RunGiveBack() */
  PetscInt  lastingColumns; /* of the shadow space, likewise */
  Vec       firstColumn;    /* of the residual shadow space */

  PetscInt  runs;          /* of this solve */
  PetscInt  restarts;      /* before this run */
  PetscReal lanczosCosine; /* see RunCheckLanczos() */
};

PetscErrorCode RunnerCreate(Runner *, KSP, const Method *, const Settings *);
PetscErrorCode RunnerPrepare(Runner *);
PetscErrorCode RunnerBeginSolve(Runner *);
PetscErrorCode RunnerRun(Runner *, PetscInt restarts, PetscBool stalled);
PetscErrorCode RunnerTurn(Runner *);
PetscErrorCode RunnerRemember(Runner *, PetscBool converged);
void           RunnerEndSolve(Runner *);
void           RunnerMarkStale(Runner *);
PetscInt       RunnerCountVectors(const Runner *);
PetscReal      RunnerProductCost(const Runner *);
PetscErrorCode RunnerReset(Runner *);
PetscErrorCode RunnerDestroy(Runner *);

#endif
