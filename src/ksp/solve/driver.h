/* One solve: runs of the method, each from the true residual, until there is a reason to stop */
#ifndef KSPSHADOW_DRIVER_H
#define KSPSHADOW_DRIVER_H

#include "diagnosis.h"
#include "engine.h"

PetscErrorCode SolveByRuns(Engine *, AttemptPlan, Ending *);

#endif
