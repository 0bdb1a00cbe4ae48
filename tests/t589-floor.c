/* A solve that stops short of its tolerance has a positive reason only if no x is much better, and then returns that x */
#include "model.h"

static PetscErrorCode ApplyWithoutFirst(PETSC_UNUSED PC pc, Vec v, Vec Mv)
{
  PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(VecCopy(v, Mv));
  PetscCall(VecGetArray(Mv, &entries));
  entries[0] = 0;
  PetscCall(VecRestoreArray(Mv, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* M r = 0 exactly, with r = b in the first row */
static PetscErrorCode CheckSingularPreconditioner(const Solver *solver)
{
  const char *cause;
  Small       system;
  Outcome     o;
  KSP         ksp;
  PC          pc;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SmallCreateTridiagonal(5, PETSC_DECIDE, 0, 2, 0, &system));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type shell", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCShellSetApply(pc, ApplyWithoutFirst));
  PetscCall(SolveWith(ksp, &system, &o));
  PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
  Expect(o.reason < 0, "%s fails under a singular preconditioner: %s", solver->name, o.text);
  if (IsType(solver, KSPSHADOW)) Expect(strstr(cause, "preconditioner is singular") != NULL, "because %s", cause);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nearly singular, with rows of unlike size: the direct solution leaves a larger residual than x = 0 does */
static PetscErrorCode CheckFloorAboveRhs(void)
{
  PetscInt above = 0, wrong = 0;
  Small    system;
  Outcome  o;

  PetscFunctionBeginUser;
  for (PetscInt seed = 0; seed < 20; seed++) {
    PetscCall(ModelCreate((Model){.m = 6, .dimensions = 2, .wind = 0.3, .neumann = PETSC_TRUE, .shift = 1e-11}, &system));
    PetscCall(ModelSetRandom(system.b, seed));
    PetscCall(VecAbs(system.b));
    PetscCall(VecScale(system.b, -18));
    PetscCall(VecExp(system.b));
    PetscCall(MatDiagonalScale(system.A, system.b, NULL));
    PetscCall(ModelSetRandom(system.b, seed + 100));
    PetscCall(SolveOnce(&system, KSPPREONLY, "-pc_type lu -pc_factor_zeropivot 0", &o));
    PetscCall(VecCopy(system.x, system.u));
    above += o.residual > 1;
    PetscCall(SolveOnce(&system, KSPSHADOW, "-pc_type jacobi -ksp_rtol 1e-8", &o));
    wrong += o.reason > 0 && o.error > 0.1;
    PetscCall(SmallDestroy(&system));
  }
  Expect(above > 0 && !wrong, "%d floors lie above b, and %d positive reasons come with a wrong x", (int)above, (int)wrong);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With rows that are nearly parallel, random signs cancel in A x as often as not */
static PetscErrorCode CheckFewUnknowns(void)
{
  PetscInt failures = 0;
  Small    system;
  Outcome  o;

  PetscFunctionBeginUser;
  for (PetscInt seed = 0; seed < 200; seed++) {
    const PetscInt n = 2 + seed % 3;
    PetscScalar    A[16], u[4];

    for (PetscInt k = 0; k < n * n; k++) A[k] = 1000 + 7 * PetscSinReal((PetscReal)((seed + 1) * (k + 1) * (k + 2)));
    for (PetscInt k = 0; k < n; k++) u[k] = PetscCosReal((PetscReal)(seed + 5 * k));
    PetscCall(SmallCreate(n, PETSC_DECIDE, A, NULL, u, &system));
    PetscCall(SolveOnce(&system, KSPSHADOW, "-pc_type jacobi -ksp_rtol 1e-20", &o));
    failures += o.reason < 0;
    PetscCall(SmallDestroy(&system));
  }
  Expect(!failures, "the floor of small systems is found: %d failures", (int)failures);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachType(CheckSingularPreconditioner));
  PetscCall(CheckFloorAboveRhs());
  PetscCall(CheckFewUnknowns());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
