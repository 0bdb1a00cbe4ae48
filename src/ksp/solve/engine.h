/* What stands behind a Run: it owns the parts beneath it, shares out the storage, and starts the method */
#ifndef KSPSHADOW_ENGINE_H
#define KSPSHADOW_ENGINE_H

#include <operator/dominance.h>
#include <operator/linearity.h>
#include "adaptive.h"
#include "progress.h"

/* The memory between solves lies above the frame, as the method does */
typedef struct {
  PetscErrorCode (*beginRun)(Memory *);
  PetscErrorCode (*endSolve)(Memory *, PetscBool converged); /* of a solve that had a run */
  PetscErrorCode (*reset)(Memory *);                         /* what it has kept means nothing any more */
} MemoryHooks;

/* How a solve goes about it */
typedef struct {
  PetscBool resumes; /* from the x and the iteration at which the last attempt has failed */
  PetscBool old;     /* M is that of an earlier matrix, and a failure will not be the last word */

  /* Optional. The attempt is given up when it says no. */
  PetscBool (*bearsNextProduct)(void *context);
  void *context;
} AttemptPlan;

struct Engine {
  struct Run         run;
  const Method      *method;
  const Settings    *settings;
  const MemoryHooks *hooks;
  PetscBool          solving;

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

  PetscBool stale;       /* the next solve must start with no storage */
  PetscInt  leftKind;    /* the kind of PC, see Versions, under which solves start on the left; 0 for none */
  Vec       firstColumn; /* of the residual shadow space */

  AttemptPlan attempt;
  PetscBool   givenUp;       /* it was */
  PetscInt    runs;          /* of this solve */
  PetscInt    restarts;      /* before this run */
  PetscInt    deadline;      /* products of the solve at which this run is given up; 0 for never */
  PetscBool   overdue;       /* that has happened in this solve */
  PetscReal   lanczosCosine; /* see RunCheckLanczos() */
};

PetscErrorCode EngineCreate(Engine *, KSP, const Method *, const Settings *);
void           EngineAttachMemory(Engine *, Memory *, const MemoryHooks *);
void           EngineSetDeadline(Engine *, PetscInt products);
PetscErrorCode EnginePrepare(Engine *);
PetscErrorCode EngineBeginSolve(Engine *, AttemptPlan);
PetscErrorCode EngineRun(Engine *, PetscBool stalled);
PetscErrorCode EngineTurn(Engine *);
PetscErrorCode EngineRemember(Engine *, PetscBool converged);
void           EngineEndSolve(Engine *);
void           EngineMarkStale(Engine *);
PetscInt       EngineCountVectors(const Engine *);
PetscReal      EngineProductCost(const Engine *);
PetscErrorCode EngineReset(Engine *);
PetscErrorCode EngineDestroy(Engine *);

#endif
