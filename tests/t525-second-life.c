/* A program that owns MPI may start PETSc more than once. PetscFinalize() empties the list of types, so they must register again. */
#include "small.h"

static PetscErrorCode CheckSolves(const Solver *solver)
{
  Small   system;
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(SolveOnce(&system, solver->name, "", &o));
  Expect(Solved(&o), "%s: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(KSPShadowInitializePackage()); /* a second call does nothing */
  PetscCall(ForEachType(CheckSolves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  int status;

  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return 1;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(Checks());
  PetscCall(PetscFinalize());
  status = RunChecks(argc, argv, Checks);
  return MPI_Finalize() == MPI_SUCCESS ? status : 1;
}
