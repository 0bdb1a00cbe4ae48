/*
  Trials of solvers on linear systems: what the program, the tests and the benchmarks share.

    PetscCall(SystemLoad(comm, "gallery:convection3d:m=30", &system));
    PetscCall(TrialCreatePC(&system, PCILU, &pc));
    PetscCall(TrialCreateKSP(pc, "idrs:s=8", &ksp));
    PetscCall(TrialRun(&system, ksp, NULL, NULL, &trial));

  Everything is collective. Bad input is a PETSC_ERR_USER_INPUT on every rank, with a message of one line.
*/
#ifndef KSPSHADOW_TOOL_TRIAL_H
#define KSPSHADOW_TOOL_TRIAL_H

#include "system/system.h"

#define TRIAL_RTOL    1e-8
#define TRIAL_UNKNOWN (-1)

typedef struct {
  KSPConvergedReason reason;
  PetscBool          converged;        /* the true residual meets the KSP's tolerance, whatever the reason says */
  PetscBool          pcFailed;         /* the preconditioner is unusable, so nothing was solved */
  PetscBool          unwound;          /* the solver left its right preconditioner unapplied to x, and the trial applied it */
  PetscInt           iterations;       /* as the solver counts them */
  PetscInt64         products;         /* with A or its transpose, outside the preconditioner */
  PetscInt64         applications;     /* of the preconditioner or its transpose */
  PetscInt64         reductions;       /* global, outside the preconditioner; none on one rank, and TRIAL_UNKNOWN if MPI hides them */
  PetscInt           workVectors;      /* for a type of PETSc's, known only in the first trial of a KSP */
  PetscReal          relativeResidual; /* |b - Ax| / |b|, recomputed */
  PetscLogDouble     seconds;          /* KSPSolve() on the slowest rank, with the solver's allocations */
  PetscLogDouble     setupSeconds;     /* the preconditioner's set-up, if this trial did it */
} Trial;

/* Called before each product, with the solver's latest residual norm over |b|, or -1 before its first */
typedef struct {
  PetscErrorCode (*call)(void *context, PetscInt64 products, PetscLogDouble seconds, PetscReal relativeResidual);
  void *context;
} TrialWatcher;

/* A preconditioner for any number of trials. With type NULL the options choose, or else PETSc. */
PetscErrorCode TrialCreatePC(const System *system, PCType type, PC *pc);
/* Sets up and applies the preconditioner once. TrialRun() does this itself. */
PetscErrorCode TrialSetUpPC(const System *system, PC pc, PetscBool *failed, PetscLogDouble *seconds);
/*
  A KSP for the solver named TYPE[:key=value...], such as gbicgstab:s=8:ell=4, gmres:restart=100 or idrs:smoothing=mr. Unless the
  options say otherwise it has rtol TRIAL_RTOL and tests the unpreconditioned residual, on the right where it can.
*/
PetscErrorCode TrialCreateKSP(PC pc, const char name[], KSP *ksp);
/* The same for a solver that is compared with no other. One of ours keeps its own side and norm, and so tests more where penalty rows dominate b. */
PetscErrorCode TrialCreateLoneKSP(PC pc, const char name[], KSP *ksp);
/* Solves from x = 0 with any KSP whose operator is the system's. x and watcher may be NULL. */
PetscErrorCode TrialRun(const System *system, KSP ksp, Vec x, const TrialWatcher *watcher, Trial *trial);

#endif
