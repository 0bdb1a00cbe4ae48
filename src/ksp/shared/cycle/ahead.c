/* When a pipelined cycle looks ahead */
#include <kspshadow/private/cycle.h>

PetscErrorCode CycleLookAhead(Cycle *cycle)
{
  Run *const run = cycle->run;

  PetscFunctionBegin;
  if (cycle->ahead) PetscFunctionReturn(PETSC_SUCCESS);
  RunCall(run, RunMult(run, cycle->r[0], cycle->r[1]));
  for (PetscInt k = 0; k < cycle->known; k++) RunCall(run, RunMult(run, cycle->U[0][k], cycle->U[1][k]));
  cycle->ahead = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
