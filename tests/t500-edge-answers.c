/* Small systems that have broken other Krylov solvers, and that every type must solve */
#include "small.h"

static const char *const sides[] = {"-ksp_pc_side left", "-ksp_pc_side right"};

static PetscErrorCode ExpectSolved(const Solver *solver, const char kind[], Small *system, const char options[])
{
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(SolveOnce(system, solver->name, options, &o));
  Expect(Solved(&o), "%s: %s %s: %s", solver->name, kind, options, o.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under -fp_trap, since a 0/0 that is thrown away afterwards would still stop such a program */
static PetscErrorCode CheckExactSteps(const Solver *solver)
{
  Small   system;
  Outcome o;
  char    options[128];

  PetscFunctionBeginUser;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  PetscCall(SmallCreate(3, PETSC_DECIDE, (PetscScalar[]){4, 0, 0, 0, 4, 0, 0, 0, 4}, NULL, (PetscScalar[]){1, 2, -3}, &system));
  PetscCall(ExpectSolved(solver, "exact half step", &system, ""));
  PetscCall(SmallDestroy(&system));

  PetscCall(SmallCreateT(&system));
  for (int side = 0; side < 2; side++) {
    PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_type ilu %s", sides[side]));
    PetscCall(SolveOnce(&system, solver->name, options, &o));
    Expect(Solved(&o) && o.iterations == 1, "%s: exact preconditioner %s: %s", solver->name, sides[side], o.text);

    PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_type jacobi -ksp_initial_guess_nonzero %s", sides[side]));
    PetscCall(VecCopy(system.u, system.x));
    PetscCall(SolveOnce(&system, solver->name, options, &o));
    Expect(Claimed(&o) && o.error == 0 && o.iterations == 0, "%s: exact guess %s: %s", solver->name, sides[side], o.text);

    PetscCall(VecScale(system.x, -1));
    PetscCall(ExpectSolved(solver, "nonzero guess", &system, options));
  }
  PetscCall(VecZeroEntries(system.b));
  PetscCall(VecZeroEntries(system.u));
  PetscCall(SolveOnce(&system, solver->name, "", &o));
  Expect(o.reason > 0 && o.finite && o.error == 0 && o.iterations == 0, "%s: zero right-hand side: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscCall(PetscFPTrapPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTinySystems(const Solver *solver)
{
  const char *large = "-ksp_idrs_s 8 -ksp_gbicgstab_s 8 -ksp_gbicgstab_ell 4 -ksp_mlbicgstab_n 8";
  Small       system;

  PetscFunctionBeginUser;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  PetscCall(SmallCreate(2, PETSC_DECIDE, (PetscScalar[]){3, 1, -1, 2}, NULL, (PetscScalar[]){1, 2}, &system));
  PetscCall(ExpectSolved(solver, "2 unknowns", &system, large));
  PetscCall(SmallDestroy(&system));
  PetscCall(SmallCreateT(&system));
  PetscCall(ExpectSolved(solver, "the largest settings", &system, "-ksp_idrs_s 1024 -ksp_gbicgstab_s 1024 -ksp_gbicgstab_ell 32 -ksp_mlbicgstab_n 1024"));
  PetscCall(SmallDestroy(&system));
  PetscCall(SmallCreate(1, PETSC_DECIDE, (PetscScalar[]){7}, NULL, (PetscScalar[]){3}, &system));
  PetscCall(ExpectSolved(solver, "1 unknown", &system, large));
  PetscCall(SmallDestroy(&system));
  PetscCall(SmallCreate(3, PETSC_DECIDE, (PetscScalar[]){2, 0, 0, 1, 3, 0, 0, 1, 4}, NULL, (PetscScalar[]){12, -4, 1}, &system));
  PetscCall(ExpectSolved(solver, "Lanczos breakdown", &system, "-ksp_shadow_space uniform"));
  PetscCall(ExpectSolved(solver, "Lanczos breakdown", &system, "-ksp_shadow_space residual"));
  PetscCall(SmallDestroy(&system));
  PetscCall(PetscFPTrapPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At 2^400 the squares of the norms of B^2 r overflow */
static PetscErrorCode CheckScales(const Solver *solver)
{
  const int powers[] = {0, -100, 100, -400, 400};
  PetscInt  unscaled = 0;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(powers); i++)
    for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(powers); j++) {
      const int p = powers[i], q = powers[j];
      Small     system;
      Outcome   o;

      PetscCall(SmallCreateT(&system));
      PetscCall(MatScale(system.A, ldexp(1, p)));
      PetscCall(VecScale(system.b, ldexp(1, q)));
      PetscCall(VecScale(system.u, ldexp(1, q - p)));
      PetscCall(SolveOnce(&system, solver->name, "", &o));
      if (!p && !q) unscaled = o.iterations;
      Expect(Solved(&o) && o.iterations == unscaled, "%s: 2^%d A and 2^%d b take %d iterations: %s", solver->name, p, q, (int)unscaled, o.text);
      PetscCall(SmallDestroy(&system));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDrift(const Solver *solver)
{
  PetscScalar guess[20];
  Small       system;
  Outcome     o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int k = 0; k < 20; k++) guess[k] = 1e12 * sin(k + 1);
  PetscCall(FillVector(system.x, guess));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_initial_guess_nonzero -ksp_divtol 1e300", &o));
  Expect(Claimed(&o) && o.residual <= 1e-10, "%s: a guess of size 1e12: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_USE_COMPLEX)
/* With r0 as the only shadow vector, a unitary change of basis and a factor i change no residual norm */
static PetscErrorCode CheckConjugation(const Solver *solver)
{
  const char *options = "-ksp_shadow_space residual -ksp_idrs_s 1 -ksp_gbicgstab_s 1 -ksp_mlbicgstab_n 1";
  PetscScalar phases[20];
  PetscReal   history[2][8], difference = 0;
  Small       system;
  Vec         D;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecDuplicate(system.b, &D));
  for (int k = 0; k < 20; k++) phases[k] = PetscExpComplex(PETSC_i * (k + 1));
  for (int turned = 0; turned < 2; turned++) {
    KSP     ksp;
    Outcome o;

    if (turned) {
      PetscCall(FillVector(D, phases));
      PetscCall(VecPointwiseMult(system.b, D, system.b));
      PetscCall(VecPointwiseMult(system.u, D, system.u));
      PetscCall(VecScale(system.u, -PETSC_i));
      PetscCall(MatDiagonalScale(system.A, D, NULL));
      PetscCall(VecConjugate(D));
      PetscCall(MatDiagonalScale(system.A, NULL, D));
      PetscCall(MatScale(system.A, PETSC_i));
    }
    PetscCall(CreateSolver(system.A, solver->name, options, &ksp));
    PetscCall(KSPSetResidualHistory(ksp, history[turned], 8, PETSC_TRUE));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o) && o.iterations >= 7, "%s: T in a %s basis: %s", solver->name, turned ? "complex" : "real", o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  /* An adaptive type takes more shadow vectors, and they are random */
  for (int k = 0; k < (IsType(solver, KSPSHADOW) ? 2 : 8); k++) difference += PetscAbsReal(history[1][k] / history[0][k] - 1);
  Expect(difference < 1e-6, "%s: the two histories differ by %g", solver->name, (double)difference);
  PetscCall(VecDestroy(&D));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

static PetscErrorCode CheckIterationLimit(const Solver *solver)
{
  Small   system;
  Outcome unlimited, o;
  KSP     ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(SolveOnce(&system, solver->name, "", &unlimited));
  for (PetscInt limit = 0; limit <= unlimited.iterations; limit++) {
    const PetscBool  enough = (PetscBool)(limit == unlimited.iterations);
    const PetscReal *history;
    PetscInt         entries;
    PetscReal        bnorm;

    PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
    PetscCall(Configure(ksp, "-ksp_max_it %d", (int)limit));
    PetscCall(KSPSetResidualHistory(ksp, NULL, 100, PETSC_TRUE));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPGetResidualHistory(ksp, &history, &entries));
    PetscCall(VecNorm(system.b, NORM_2, &bnorm));
    Expect((enough ? Solved(&o) : o.reason == KSP_DIVERGED_ITS) && o.iterations == limit && entries == limit + 1 && (limit || o.error == 1) &&
               PetscAbsReal(o.rnorm / bnorm - o.residual) <= 1e-14 + 1e-12 * o.residual,
           "%s: max_it %d: %d norms in the history, %g reported, %s", solver->name, (int)limit, (int)entries, (double)(o.rnorm / bnorm), o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNoNorm(const Solver *solver)
{
  const char *const preconditioners[] = {"none", "jacobi", "ilu"};
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  for (int i = 0; i < 6; i++) {
    Outcome o;
    char    options[128];

    PetscCall(PetscSNPrintf(options, sizeof(options), "-ksp_norm_type none -ksp_convergence_test skip -ksp_max_it 200 -pc_type %s %s", preconditioners[i / 2],
                            sides[i % 2]));
    PetscCall(SolveOnce(&system, solver->name, options, &o));
    Expect(o.reason > 0 && o.finite && o.error < 1e-12 && o.rnorm == 0, "%s: %s: %s", solver->name, options, o.text);
  }
  PetscCall(PetscFPTrapPop());
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSmoothing(const Solver *solver)
{
  Small   system;
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(2, PETSC_DECIDE, (PetscScalar[]){1e-3, 1, -1, 1e-3}, (PetscScalar[]){1, 0}, NULL, &system));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_shadow_smoothing mr -ksp_max_it 1", &o));
  Expect(o.iterations == 1 && o.residual <= 1, "%s: a smoothed step does not raise the residual: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckExactSteps));
  PetscCall(ForEachVariant(CheckTinySystems));
  PetscCall(ForEachVariant(CheckScales));
  PetscCall(ForEachVariant(CheckDrift));
#if defined(PETSC_USE_COMPLEX)
  PetscCall(ForEachVariant(CheckConjugation));
#endif
  PetscCall(ForEachVariant(CheckIterationLimit));
  PetscCall(ForEachVariant(CheckNoNorm));
  PetscCall(ForEachVariant(CheckSmoothing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
