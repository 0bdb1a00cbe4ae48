/* Singular systems with only MatSetNullSpace(), whose b is consistent, slightly inconsistent or grossly so */
/* ranks: 1 2 */
#include "model.h"

static PetscErrorCode CreateNeumann(Model model, Small *system)
{
  MatNullSpace constants;

  PetscFunctionBeginUser;
  model.neumann = PETSC_TRUE;
  PetscCall(ModelCreate(model, system));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(system->A, constants));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* b is consistent on entry. Adding a constant leaves a residual of that share of b, which is the least possible if A is symmetric. */
static PetscErrorCode CheckShares(const Solver *solver, const Small *system, const char options[])
{
  const PetscReal shares[] = {3e-9, 1.1e-8, 1e-6, 1e-3, 1};
  PetscReal       bnorm, size, xnorm;
  PetscInt        n;
  Outcome         consistent, o;

  PetscFunctionBeginUser;
  PetscCall(SolveOnce(system, solver->name, options, &consistent));
  Expect(Claimed(&consistent) && consistent.residual <= 1e-8, "%s %s, consistent: %s", solver->name, options, consistent.text);
  PetscCall(VecNorm(system->x, NORM_2, &size));
  PetscCall(VecNorm(system->b, NORM_2, &bnorm));
  PetscCall(VecGetSize(system->b, &n));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(shares); i++) {
    const PetscReal share = shares[i], shift = share * bnorm / PetscSqrtReal((PetscReal)n);
    const char     *cause;
    PetscBool       right;
    KSP             ksp;

    PetscCall(VecShift(system->b, shift));
    PetscCall(CreateSolver(system->A, solver->name, options, &ksp));
    PetscCall(SolveWith(ksp, system, &o));
    PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
    PetscCall(VecNorm(system->x, NORM_2, &xnorm));
    if (share < 1e-8) right = (PetscBool)(Claimed(&o) && o.residual <= 1e-8);
    else if (Claimed(&o)) right = (PetscBool)(o.residual <= 1e-8);
    else right = (PetscBool)((share < 1 ? o.reason == KSP_CONVERGED_STEP_LENGTH : o.reason < 0) && o.residual <= 2 * share && strstr(cause, "inconsistent"));
    Expect(right && xnorm <= 2 * size && o.products <= 3 * consistent.products + 20, "%s %s, inconsistent by %g: %s", solver->name, options, (double)share,
           o.text);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecShift(system->b, -shift));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLine(const Solver *solver)
{
  PetscScalar b[20];
  Small       system;
  Outcome     o;

  PetscFunctionBeginUser;
  PetscCall(CreateNeumann((Model){.m = 20, .dimensions = 1}, &system));
  for (int k = 0; k < 20; k++) b[k] = PetscCosReal(PETSC_PI * (k + 0.5) / 20) + PetscCosReal(3 * PETSC_PI * (k + 0.5) / 20);
  PetscCall(FillVector(system.b, b));
  PetscCall(CheckShares(solver, &system, "-ksp_rtol 1e-8 -pc_type jacobi"));
  PetscCall(VecSet(system.b, 1));
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi", &o));
  Expect(o.reason < 0 && o.finite && o.iterations == 0, "%s: b lies in the null space: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a wind, the null space of the transpose is another */
static PetscErrorCode CheckSquare(const Solver *solver)
{
  Small system;

  PetscFunctionBeginUser;
  for (int windy = 0; windy < 2; windy++) {
    PetscCall(CreateNeumann((Model){.m = 16, .dimensions = 2, .wind = 0.03 * windy}, &system));
    PetscCall(CheckShares(solver, &system, "-ksp_rtol 1e-8 -pc_type bjacobi"));
    if (IsType(solver, KSPSHADOW)) PetscCall(CheckShares(solver, &system, "-ksp_rtol 1e-8 -pc_type gamg"));
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckLine));
  PetscCall(ForEachType(CheckSquare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
