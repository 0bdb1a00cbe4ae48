/* Penalty rows: with no side or norm chosen, x is about as accurate as that of gmres, and a well-scaled system pays nothing */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

/* Adds the penalty to the chosen rows, and makes b from u anew */
static PetscErrorCode Penalise(Small *system, PetscReal penalty, PetscInt m, PetscInt dimensions)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(system->A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscBool onBoundary = PETSC_FALSE;

    for (PetscInt d = 0, rest = row; d < dimensions; d++, rest /= m)
      if (rest % m == 0 || rest % m == m - 1) onBoundary = PETSC_TRUE;
    if (onBoundary) PetscCall(MatSetValue(system->A, row, row, penalty, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatMult(system->A, system->u, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES can end exactly on so small a system, so two digits beyond the tolerance are enough */
static PetscErrorCode ExpectAsAccurate(const Solver *solver, const Small *system, const char problem[], const char pc[])
{
  char    options[128];
  Outcome ours, gmres;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(options, sizeof(options), "-ksp_rtol 1e-8 -pc_type %s", pc));
  PetscCall(SolveOnce(system, KSPGMRES, options, &gmres));
  PetscCall(SolveOnce(system, solver->name, options, &ours));
  Expect(Claimed(&ours) && ours.residual <= 1e-8 && ours.error <= PetscMax(10 * gmres.error, 1e-10), "%s, %s, %s: %s, where gmres has %g", solver->name,
         problem, pc, ours.text, (double)gmres.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTridiagonal(const Solver *solver)
{
  Small system;

  PetscFunctionBeginUser;
  for (int digits = 10; digits <= 30; digits += 10) {
    PetscCall(SmallCreateT(&system));
    PetscCall(Penalise(&system, PetscPowReal(10, (PetscReal)digits), 20, 1));
    PetscCall(ExpectAsAccurate(solver, &system, "T", PCJACOBI));
    PetscCall(ExpectAsAccurate(solver, &system, "T", PCBJACOBI));
    if (!solver->type->needsTranspose) PetscCall(ExpectAsAccurate(solver, &system, "T", PCSOR));
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In 3-D most rows of so small a grid are penalised */
static PetscErrorCode CheckGrids(const Solver *solver)
{
  Small system;

  PetscFunctionBeginUser;
  for (PetscInt dimensions = 2; dimensions <= 3; dimensions++) {
    const PetscInt m = dimensions == 2 ? 20 : 8;

    PetscCall(ModelCreate((Model){.m = m, .dimensions = dimensions, .wind = 0.3}, &system));
    PetscCall(Penalise(&system, dimensions == 2 ? 1e30 : 1e12, m, dimensions));
    PetscCall(ExpectAsAccurate(solver, &system, "a grid", PCBJACOBI));
    if (IsType(solver, KSPSHADOW)) PetscCall(ExpectAsAccurate(solver, &system, "a grid", PCGAMG));
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyInner(PC pc, Vec v, Vec Mv)
{
  PC inner;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &inner));
  PetscCall(PCApply(inner, v, Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOtherWays(const Solver *solver)
{
  const char *cause;
  Small       system;
  Outcome     o;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(Penalise(&system, 1e20, 20, 1));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi -ksp_norm_type unpreconditioned", &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
  Expect(Claimed(&o) && o.error > 1e-3 && strstr(cause, "may mislead"), "%s tests the norm that was chosen, and warns: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));

  /* That x has the boundary values, so b - A x accepts it as a guess */
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi -ksp_initial_guess_nonzero", &o));
  Expect(Solved(&o), "%s goes on from a guess that is right in the penalty rows only: %s", solver->name, o.text);
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi -ksp_max_it 2", &o));
  Expect(o.reason < 0 && o.iterations <= 2, "%s fails if no iterations are left for the other rows: %s", solver->name, o.text);

  if (!solver->type->needsTranspose) {
    Probe probe = {.A = system.A};
    Mat   shell;
    PC    pc, jacobi;

    PetscCall(PCCreate(PETSC_COMM_WORLD, &jacobi));
    PetscCall(PCSetType(jacobi, PCJACOBI));
    PetscCall(PCSetOperators(jacobi, system.A, system.A));
    PetscCall(ProbeCreateMat(&probe, &shell));
    PetscCall(CreateSolver(shell, solver->name, "-pc_type shell", &ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCShellSetContext(pc, jacobi));
    PetscCall(PCShellSetApply(pc, ApplyInner));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o), "%s notices the rows with no matrix to look at: %s", solver->name, o.text);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&shell));
    PetscCall(PCDestroy(&jacobi));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A point source is concentrated too, but its row is like the others */
static PetscErrorCode CheckWellScaled(const Solver *solver)
{
  Small   system;
  Outcome plain, chosen;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 12, .dimensions = 2, .wind = 0.3}, &system));
  PetscCall(ModelSetPointSource(system.b, 70));
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi", &plain));
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi -ksp_pc_side right", &chosen));
  Expect(Claimed(&plain) && plain.products == chosen.products && plain.rnorm == chosen.rnorm, "%s: a point source costs nothing extra: %s", solver->name,
         plain.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckTridiagonal));
  PetscCall(ForEachType(CheckGrids));
  PetscCall(ForEachType(CheckOtherWays));
  PetscCall(ForEachType(CheckWellScaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
