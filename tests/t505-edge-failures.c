/* Small systems that a type may fail on. It must then say so, leave a finite x and stop in time. */
#include "probe.h"

/* An iteration takes under 10 products. An overflow in the recurrence is no reason to stop before the limit, and to blame the input. */
static PetscBool FailedCleanly(const Outcome *o)
{
  return (PetscBool)(o->reason < 0 && (o->reason != KSP_DIVERGED_NANORINF || o->iterations == 200) && o->finite && o->iterations <= 200 && o->products <= 2000);
}

static PetscErrorCode CheckSkew(const Solver *solver)
{
  const PetscScalar A[]  = {0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 0, 2, 0, 0, -2, 0};
  const PetscBool   must = (PetscBool)(IsType(solver, KSPSHADOW) || IsType(solver, KSPSHADOW_GBICGSTAB) || IsType(solver, KSPSHADOW_CSCGSTAB2));
  Small             system;
  Outcome           o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(4, PETSC_DECIDE, A, NULL, (PetscScalar[]){-1, 1, -1, 1}, &system));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_max_it 200", &o));
  Expect(Solved(&o) || (!must && FailedCleanly(&o)), "%s: omega = 0: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));

  PetscCall(SmallCreateTridiagonal(40, PETSC_DECIDE, -1, 0.05, 1, &system));
  PetscCall(VecSet(system.u, 1));
  PetscCall(MatMult(system.A, system.u, system.b));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_max_it 200 -ksp_rtol 1e-8", &o));
  Expect((Claimed(&o) && o.residual <= 1e-8 && o.error < 1e-6) || (!IsType(solver, KSPSHADOW) && FailedCleanly(&o)), "%s: nearly skew: %s", solver->name,
         o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSingular(const Solver *solver)
{
  const PetscScalar A[] = {1, 0, 0, -1, -1, 1, 0, 0, 0, -1, 1, 0, 0, 0, -1, 1};
  Small             system;
  Outcome           o;
  PetscScalar       sum;
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(4, PETSC_DECIDE, A, NULL, (PetscScalar[]){-3, -1, 1, 3}, &system));
  PetscCall(CreateSolver(system.A, solver->name, "-ksp_max_it 200", &ksp));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(VecSum(system.x, &sum));
  PetscCall(VecShift(system.x, -sum / 4));
  PetscCall(Assess(ksp, &system, &o));
  Expect(Solved(&o), "%s: singular and consistent: %s", solver->name, o.text);

  PetscCall(FillVector(system.b, (PetscScalar[]){1, 0, 0, 0}));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(FailedCleanly(&o), "%s: singular and inconsistent: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The stationary distribution of a Markov chain: b = 0, so the floor is measured against the initial residual. x may grow along the null vector.
  At the floor the residual is no longer in the range of A, and a QMR type can then stand still until the limit.
*/
static PetscErrorCode CheckNullVector(const Solver *solver)
{
  const PetscScalar A[] = {0.3, -0.1, -0.7, -0.2, 0.7, -0.2, -0.1, -0.6, 0.9};
  Small             system;
  Outcome           o;
  PetscReal         size;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(3, PETSC_DECIDE, A, (PetscScalar[]){0, 0, 0}, NULL, &system));
  PetscCall(VecSet(system.x, 1.0 / 3));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_initial_guess_nonzero -ksp_rtol 1e-20", &o));
  PetscCall(VecNorm(system.x, NORM_2, &size));
  const PetscBool standsStill = (PetscBool)(o.reason == KSP_DIVERGED_ITS && !strncmp(solver->name, "qmr", 3));
  Expect((o.reason > 0 || standsStill) && o.residual <= 1e-13 * size, "%s: a null vector to rtol 1e-20: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBelowRounding(const Solver *solver)
{
  const char *const settings[] = {"", "-pc_type jacobi -ksp_pc_side left", "-pc_type ilu", "-pc_type ilu -ksp_pc_side left"};
  PetscScalar       b[20];
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int k = 0; k < 20; k++) b[k] = 1.0 / (k + 1);
  PetscCall(FillVector(system.b, b));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(settings); i++) {
    Outcome o;
    KSP     ksp;

    PetscCall(CreateSolver(system.A, solver->name, settings[i], &ksp));
    PetscCall(Configure(ksp, "-ksp_rtol 1e-20"));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect((o.reason == KSP_CONVERGED_STEP_LENGTH || (Claimed(&o) && o.residual == 0)) && o.iterations < 500 && o.residual < 2e-15, "%s: rtol 1e-20 %s: %s",
           solver->name, settings[i], o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The NaN is tried at each product of a solve, the one that verifies it included. Two more may be under way before a reduction shows it,
   and one tells it from an overflow. */
static PetscErrorCode CheckNaN(const Solver *solver)
{
  const char *const settings[] = {"", "-ksp_norm_type none -ksp_max_it 8"};
  Small             system;
  Outcome           clean, o;
  Probe             probe = {.hasTranspose = PETSC_TRUE};
  Mat               shell;
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  for (int i = 0; i < 2; i++) {
    PetscCall(CreateSolver(shell, solver->name, settings[i], &ksp));
    PetscCall(SolveWith(ksp, &system, &clean));
    /* Without a norm, nothing depends on the last adjoint product */
    for (probe.nanFrom = 1; probe.nanFrom <= clean.products - (i ? 2 : 0); probe.nanFrom++) {
      probe.calls = 0;
      PetscCall(KSPReset(ksp));
      PetscCall(KSPSetOperators(ksp, shell, shell));
      PetscCall(SolveWith(ksp, &system, &o));
      Expect(o.reason == KSP_DIVERGED_NANORINF && o.finite && probe.calls <= probe.nanFrom + 3, "%s %s: NaN from product %d on: %s", solver->name, settings[i],
             (int)probe.nanFrom, o.text);
    }
    probe.nanFrom = 0;
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(o.reason == clean.reason && o.finite && o.residual < 0.1, "%s %s: no NaN is left for the next solve: %s", solver->name, settings[i], o.text);
    PetscCall(KSPDestroy(&ksp));
  }

  PetscCall(VecSetValue(system.b, 6, INFINITY, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(system.b));
  PetscCall(VecAssemblyEnd(system.b));
  for (int i = 0; i < 2; i++) {
    KSPConvergedReason reason;
    PetscInt           iterations;

    PetscCall(CreateSolver(system.A, solver->name, settings[i], &ksp));
    PetscCall(KSPSolve(ksp, system.b, system.x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    Expect(reason == KSP_DIVERGED_NANORINF && iterations == 0, "%s %s: Inf in b: %s at %d", solver->name, settings[i], KSPConvergedReasons[reason],
           (int)iterations);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckZeroMatrix(const Solver *solver)
{
  Small   system;
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(2, PETSC_DECIDE, (PetscScalar[]){0, 0, 0, 0}, (PetscScalar[]){1, 2}, NULL, &system));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  PetscCall(SolveOnce(&system, solver->name, "", &o));
  PetscCall(PetscFPTrapPop());
  Expect(o.reason == KSP_DIVERGED_BREAKDOWN && FailedCleanly(&o), "%s: A = 0: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckSkew));
  PetscCall(ForEachVariant(CheckSingular));
  PetscCall(ForEachVariant(CheckNullVector));
  PetscCall(ForEachVariant(CheckBelowRounding));
  PetscCall(ForEachVariant(CheckNaN));
  PetscCall(ForEachVariant(CheckZeroMatrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
