/* One solve: runs of the method, each from the true residual, until there is a reason to stop */
#ifndef KSPSHADOW_SOLVE_H
#define KSPSHADOW_SOLVE_H

#include "diagnosis.h"
#include "runner.h"

PetscErrorCode SolveByRuns(Runner *, Ending *);

#endif
