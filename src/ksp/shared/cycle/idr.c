/* IDR(s) from the parts of the cycle, for idrs and the lean ML(n)BiCGStab */
#include <kspshadow/private/cycle.h>

/* One run. A cycle has s + 1 products and as many reductions. */
PetscErrorCode CycleIterateIDR(Cycle *cycle, PetscInt s, PetscReal kappa)
{
  Run *const run    = cycle->run;
  PetscInt   degree = 1;

  PetscFunctionBegin;
  PetscCall(CycleStartOrResume(cycle, s));
  while (!RunHasEnded(run)) {
    RunCall(run, CycleBiorthogonalStep(cycle));
    RunCall(run, CycleRaise(cycle, PETSC_TRUE));
    PetscCall(CycleKeep(cycle, s));
    PetscCall(CycleMinimise(cycle, kappa, &degree));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
