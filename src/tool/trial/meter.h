/* Counts what a solver does during KSPSolve(), in the same way for PETSc's types and for ours */
#ifndef KSPSHADOW_TOOL_METER_H
#define KSPSHADOW_TOOL_METER_H

#include "trial.h"

/* Solves, and sets the trial's products, reductions, workVectors and seconds. The preconditioner must be set up. */
PetscErrorCode MeterSolve(KSP ksp, Vec b, Vec x, const TrialWatcher *watcher, Trial *trial);

#endif
