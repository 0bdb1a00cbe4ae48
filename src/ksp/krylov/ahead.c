/*
  How a pipelined cycle keeps its level ahead true to B times the level below.

  The rounding errors of B r stay as they were made while r shrinks, and each new column takes them in. So B r is renewed as r falls,
  which takes no extra product and leaves one reduction in the open. Renewing B U as well would disturb the recurrence more than it helps.
*/
#include <kspshadow/private/cycle.h>

PetscBool CycleWillLookAhead(const Cycle *cycle)
{
  return (PetscBool)(cycle->pipelined && RunRestarts(cycle->run) < PIPELINED_RUNS && !cycle->drifted);
}

/* After a reduction. An abrupt fall, as under a direct solver, leaves the level ahead mostly error. */
PetscErrorCode CycleCheckFall(Cycle *cycle)
{
  const PetscReal before = cycle->lowest;

  PetscFunctionBegin;
  cycle->lowest = PetscMin(before, RunNorm(cycle->run));
  if (!cycle->ahead || RunNorm(cycle->run) >= (PetscReal)ABRUPT * before) PetscFunctionReturn(PETSC_SUCCESS);
  cycle->drifted = PETSC_TRUE;
  PetscCall(RunRestart(cycle->run, "the residual has fallen below the errors of the pipeline"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the end of a step */
PetscBool CycleWantsRenewal(const Cycle *cycle)
{
  return (PetscBool)(cycle->ahead && cycle->peak > RENEWAL_FALL * RunNorm(cycle->run) && RunProducts(cycle->run) >= RENEWAL_PRODUCTS);
}

/* Spends a product on the last column, which has taken in the errors of all others. At level 0, r[2] is free. */
static PetscErrorCode CheckDrift(Cycle *cycle)
{
  Run *const run = cycle->run;
  const Vec  u = cycle->U[0][cycle->known - 1], g = cycle->U[1][cycle->known - 1], error = cycle->r[2];
  PetscReal  norm = 0, errorNorm = 0;

  PetscFunctionBegin;
  cycle->nextCheck = RunProducts(run) + CHECK_PRODUCTS;
  RunCall(run, RunMult(run, u, error));
  PetscCall(SweepNorm(run->sweep, error, &norm));
  PetscCall(SweepAdd(run->sweep, error, {-1, g}));
  PetscCall(SweepNorm(run->sweep, error, &errorNorm));
  RunCall(run, RunReduce(run));
  if (errorNorm <= (PetscReal)MOST_DRIFT * norm) PetscFunctionReturn(PETSC_SUCCESS);
  RunCall(run, RunRestart(run, "the pipeline has drifted"));
  cycle->ahead   = 0;
  cycle->drifted = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before a step: makes what is missing of the level ahead, with a product for r and one for each column that is not 0 */
PetscErrorCode CycleLookAhead(Cycle *cycle)
{
  Run *const     run   = cycle->run;
  const PetscInt level = cycle->level;

  PetscFunctionBegin;
  if (level == 0 && cycle->ahead && RunProducts(run) >= cycle->nextCheck) RunCall(run, CheckDrift(cycle));
  if (level == 0 && !cycle->ahead && CycleWillLookAhead(cycle)) {
    for (PetscInt k = 0; k < cycle->known; k++) RunCall(run, RunMult(run, cycle->U[0][k], cycle->U[1][k]));
    cycle->ahead     = 1;
    cycle->renewing  = PETSC_TRUE;
    cycle->nextCheck = RunProducts(run) + CHECK_PRODUCTS;
  }
  if (!cycle->ahead || !cycle->renewing) PetscFunctionReturn(PETSC_SUCCESS);
  cycle->renewing = PETSC_FALSE;
  if (level == 0) cycle->peak = 0;
  PetscCall(RunMult(run, cycle->r[level], cycle->r[level + 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
