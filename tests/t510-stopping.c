/* When and why a solve stops: monitors, the user's own test, the divergence and rounding-floor rules, and the diagnosis */
#include "probe.h"

static PetscErrorCode CheckMonitor(const Solver *solver)
{
  Small system;
  Vec   unwatched;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecDuplicate(system.x, &unwatched));
  for (int pass = 0; pass < 3; pass++) {
    Witness   witness = {.system = &system, .ownVector = (PetscBool)(pass == 2)};
    Outcome   o;
    PetscBool same;
    KSP       ksp;

    PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi -ksp_initial_guess_nonzero", &ksp));
    if (pass) PetscCall(WitnessAttach(ksp, &witness));
    PetscCall(VecAXPBY(system.x, -1, 0, system.u));
    PetscCall(SolveWith(ksp, &system, &o));
    if (!pass) PetscCall(VecCopy(system.x, unwatched));
    PetscCall(VecEqual(system.x, unwatched, &same));
    if (pass)
      Expect(Solved(&o) && same && witness.calls == o.iterations + 1 && !witness.skipped && witness.mismatch < 1e-10,
             "%s: %d built solutions are off the reported norms by %g and leave x %s: %s", solver->name, (int)witness.calls, (double)witness.mismatch,
             same ? "alone" : "changed", o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(VecDestroy(&unwatched));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives its reason at an iteration or below a norm. Like the trust-region test of SNES, it then builds the solution. */
typedef struct {
  KSPConvergedReason reason;
  PetscInt           iteration;
  PetscReal          norm;
  Vec                built;
  PetscInt           starts;
} OwnTest;

static PetscErrorCode RunOwnTest(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  OwnTest *const test = context;
  Vec            x;

  PetscFunctionBeginUser;
  test->starts += iteration == 0;
  *reason = iteration == test->iteration || norm <= test->norm ? test->reason : KSP_CONVERGED_ITERATING;
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  PetscCall(VecCopy(x, test->built));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOwnTest(const Solver *solver)
{
  const KSPConvergedReason reasons[] = {KSP_CONVERGED_STEP_LENGTH, KSP_CONVERGED_ITS, KSP_DIVERGED_INDEFINITE_MAT};
  const char              *cause;
  PetscScalar              guess[20];
  OwnTest                  test = {.norm = -1};
  Small                    system;
  Outcome                  o;
  PetscReal                distance, bnorm;
  KSP                      ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecDuplicate(system.x, &test.built));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi", &ksp));
  PetscCall(KSPSetConvergenceTest(ksp, RunOwnTest, &test, NULL));
  for (int i = 0; i < 6; i++) {
    test.reason    = reasons[i / 2];
    test.iteration = 2 * (i % 2);
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(VecAXPY(test.built, -1, system.x));
    PetscCall(VecNorm(test.built, NORM_2, &distance));
    PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
    Expect(o.reason == test.reason && o.iterations == test.iteration && (distance < 1e-10 || o.reason < 0) &&
               (o.reason > 0 ? !*cause : !!strstr(cause, "convergence test")),
           "%s: obeys %s at %d, with x %g from the built one and the diagnosis \"%s\": %s", solver->name, KSPConvergedReasons[test.reason], (int)test.iteration,
           (double)distance, cause, o.text);
  }

  PetscCall(VecNorm(system.b, NORM_2, &bnorm));
  test = (OwnTest){.reason = KSP_CONVERGED_RTOL, .iteration = -1, .norm = 1e-10 * bnorm, .built = test.built};
  for (int k = 0; k < 20; k++) guess[k] = 1e12 * sin(k + 1);
  PetscCall(FillVector(system.x, guess));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Claimed(&o) && o.residual <= 1e-10 && test.starts == 1, "%s: the user's RTOL is verified, and iteration 0 comes %d time: %s", solver->name,
         (int)test.starts, o.text);

  test.norm = -1;
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(o.reason > 0 && o.residual < 1e-14 && o.iterations < 500, "%s: stops at the floor under a test that never does: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&test.built));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NeverStop(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt iteration, PETSC_UNUSED PetscReal norm, KSPConvergedReason *reason,
                                PETSC_UNUSED void *context)
{
  *reason = KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

/* A guess of 1e7 u starts on a peak, whatever the method */
static PetscErrorCode CheckDivergenceTolerance(const Solver *solver)
{
  const struct {
    const char        *options;
    KSPConvergedReason reason;
  } cases[] = {
      {"-ksp_rtol 1e-6", KSP_CONVERGED_RTOL},
      {"-ksp_divtol 1e5", KSP_DIVERGED_DTOL},
      {"-ksp_max_it 1", KSP_DIVERGED_DTOL},
      {"-ksp_max_it 1 -ksp_rtol 0", KSP_DIVERGED_DTOL},
      {"-ksp_max_it 1 -ksp_divtol 1e12", KSP_DIVERGED_ITS},
  };
  Small system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PetscReal before, after;
    Outcome   o;
    KSP       ksp;

    PetscCall(CreateSolver(system.A, solver->name, cases[i].options, &ksp));
    PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
    PetscCall(VecAXPBY(system.x, 1e7, 0, system.u));
    PetscCall(KSPGetTolerances(ksp, NULL, NULL, &before, NULL));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPGetTolerances(ksp, NULL, NULL, &after, NULL));
    Expect(o.reason == cases[i].reason && after == before, "%s: on a peak with %s, dtol is left at %g: %s", solver->name, cases[i].options, (double)after,
           o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first step divides by r0^H A r0 = 1e-7, which these two types do nothing about */
static PetscErrorCode CheckPeak(void)
{
  const char *const solvers[] = {"idrs -ksp_idrs_s 1", "mlbicgstab -ksp_mlbicgstab_n 1"};
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(2, PETSC_DECIDE, (PetscScalar[]){1e-7, 1, -1, 1e-7}, (PetscScalar[]){1, 0}, NULL, &system));
  for (int i = 0; i < 2; i++) {
    Witness witness = {.system = &system};
    Outcome o;
    KSP     ksp;

    PetscCall(CreateSolver(system.A, solvers[i], "-ksp_shadow_space residual", &ksp));
    PetscCall(WitnessAttach(ksp, &witness));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Claimed(&o) && witness.greatest > 1e6, "%s: comes back from a peak of %g: %s", solvers[i], (double)witness.greatest, o.text);
    PetscCall(KSPSetConvergenceTest(ksp, NeverStop, NULL, NULL));
    PetscCall(Configure(ksp, "-ksp_max_it 1"));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(o.reason == KSP_DIVERGED_DTOL, "%s: ends on it under the user's test: %s", solvers[i], o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same facts must come from C, from KSPView() and from -info */
static PetscErrorCode ExpectDiagnosis(const Solver *solver, const Small *system, Mat A, const char options[], KSPConvergedReason reason, const char words[])
{
  const char *cause, *advice, *text;
  char        norm[64], restarts[64];
  PetscReal   trueNorm, bnorm;
  PetscBool   informed, viewed;
  Outcome     o;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(A, solver->name, options, &ksp));
  PetscCall(CaptureOutput());
  PetscCall(PetscInfoAllow(PETSC_TRUE));
  PetscCall(KSPSolve(ksp, system->b, system->x));
  PetscCall(PetscInfoAllow(PETSC_FALSE));
  PetscCall(EndCapture(&text));
  PetscCall(Assess(ksp, system, &o));
  PetscCall(KSPShadowGetDiagnosis(ksp, &cause, &advice));
  PetscCall(KSPShadowGetTrueResidualNorm(ksp, &trueNorm));
  PetscCall(PetscSNPrintf(norm, sizeof(norm), " %g", (double)trueNorm));
  PetscCall(PetscSNPrintf(restarts, sizeof(restarts), " %d restarts", (int)o.restarts));
  informed = (PetscBool)(strstr(text, cause) && strstr(text, advice) && strstr(text, norm) && strstr(text, restarts));
  PetscCall(CaptureView(ksp, &text));
  viewed = (PetscBool)(strstr(text, cause) && strstr(text, advice) && strstr(text, norm) && strstr(text, restarts));
  Expect(o.reason == reason && strstr(cause, words) && *advice && informed && viewed, "%s %s: \"%s\"%s%s: %s", solver->name, options, cause,
         informed ? "" : ", but not under -info", viewed ? "" : ", but not in the view", o.text);
  PetscCall(VecNorm(system->b, NORM_2, &bnorm));
  if (A == system->A && o.finite)
    Expect(PetscAbsReal(trueNorm / bnorm / o.residual - 1) < 1e-10 && o.rnorm == trueNorm, "%s %s: the true norm is given as %g, and rnorm as %g", solver->name,
           options, (double)trueNorm, (double)o.rnorm);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDiagnosis(const Solver *solver)
{
  PetscScalar b[20];
  Small       system;
  Probe       probe = {.noise = 1e-7, .hasTranspose = PETSC_TRUE};
  Mat         noisy;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int k = 0; k < 20; k++) b[k] = 1.0 / (k + 1);
  PetscCall(FillVector(system.b, b));
  PetscCall(ExpectDiagnosis(solver, &system, system.A, "-ksp_max_it 3", KSP_DIVERGED_ITS, "iteration limit"));
  PetscCall(ExpectDiagnosis(solver, &system, system.A, "-ksp_rtol 1e-20", KSP_CONVERGED_STEP_LENGTH, "rounding error"));

  /* An operator's noise is a floor too, unless it leaves no digit */
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &noisy));
  PetscCall(ExpectDiagnosis(solver, &system, noisy, "-ksp_rtol 1e-12", KSP_CONVERGED_STEP_LENGTH, "noise"));
  PetscCall(ExpectDiagnosis(solver, &system, noisy, "-ksp_shadow_max_restarts 0", KSP_DIVERGED_BREAKDOWN, "does not follow"));
  Outcome o;
  KSP     ksp;

  probe.noise = 1;
  PetscCall(CreateSolver(noisy, solver->name, "-ksp_max_it 300", &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(o.reason < 0, "%s fails if the noise is as large as the product: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&noisy));

  PetscCall(MatZeroEntries(system.A));
  PetscCall(ExpectDiagnosis(solver, &system, system.A, "-pc_type none", KSP_DIVERGED_BREAKDOWN, "broke down"));
  PetscCall(ExpectDiagnosis(solver, &system, system.A, "-pc_type lu", KSP_DIVERGED_PC_FAILED, "preconditioner failed"));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that succeeds, or that an error cuts short, must not keep the diagnosis of the one before */
static PetscErrorCode CheckStaleDiagnosis(const Solver *solver)
{
  const char *cause, *advice;
  Small       system;
  Probe       probe = {.hasTranspose = PETSC_TRUE};
  Mat         shell;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(CreateSolver(shell, solver->name, "", &ksp));
  for (int nan = 0; nan < 2; nan++) {
    PetscErrorCode error;

    PetscCall(Configure(ksp, "-ksp_max_it 1 -ksp_error_if_not_converged 0"));
    PetscCall(KSPSolve(ksp, system.b, system.x));
    PetscCall(Configure(ksp, "-ksp_max_it 100 -ksp_error_if_not_converged"));
    probe.nanFrom = nan ? probe.calls + 1 : 0;
    PetscCall(CatchErrors());
    error = KSPSolve(ksp, system.b, system.x);
    PetscCall(EndCatch(NULL));
    PetscCall(KSPShadowGetDiagnosis(ksp, &cause, &advice));
    Expect(nan ? error == PETSC_ERR_NOT_CONVERGED && strstr(cause, "NaN") : !error && !*cause && !*advice, "%s: after error %d the diagnosis is \"%s\"",
           solver->name, (int)error, cause);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOtherTolerances(const Solver *solver)
{
  Small     system;
  Outcome   verified, o;
  PetscReal bnorm;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecNorm(system.b, NORM_2, &bnorm));
  PetscCall(SolveOnce(&system, solver->name, "", &verified));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_shadow_verify 0", &o));
  Expect(Solved(&o) && o.products == verified.products - 1, "%s: verification costs one product of %d: %s", solver->name, (int)verified.products, o.text);
  PetscCall(SolveOnce(&system, solver->name, "-ksp_rtol 0 -ksp_atol 1e-3", &o));
  Expect(o.reason == KSP_CONVERGED_ATOL && o.residual * bnorm <= 1e-3 && o.iterations < verified.iterations, "%s: atol: %s", solver->name, o.text);
  PetscCall(SolveOnce(&system, solver->name, "-ksp_max_it 2 -ksp_converged_maxits", &o));
  Expect(o.reason == KSP_CONVERGED_ITS && o.iterations == 2 && PetscAbsReal(o.rnorm / bnorm - o.residual) < 1e-12, "%s: -ksp_converged_maxits: %s",
         solver->name, o.text);
  PetscCall(SolveOnce(&system, solver->name, "-ksp_rtol 0.1 -ksp_check_norm_iteration 6", &o));
  Expect(Claimed(&o) && o.iterations >= 7 && o.residual <= 0.1, "%s: the test may ask for more iterations: %s", solver->name, o.text);

  /* PETSc's own norm of b overflows or underflows here */
  for (int power = -600; power <= 600; power += 1200) {
    Small scaled;

    PetscCall(SmallCreateT(&scaled));
    PetscCall(VecScale(scaled.b, ldexp(1, power)));
    PetscCall(VecScale(scaled.u, ldexp(1, power)));
    PetscCall(VecAXPBY(scaled.x, -1000, 0, scaled.u));
    PetscCall(SolveOnce(&scaled, solver->name, "-ksp_initial_guess_nonzero", &o));
    Expect(Solved(&o) && o.residual <= 1e-10, "%s: 2^%d b with a guess: %s", solver->name, power, o.text);
    PetscCall(SmallDestroy(&scaled));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(MakeVectorsRepeatable());
  PetscCall(PetscInfoSetFile(NULL, "w"));
  PetscCall(ForEachVariant(CheckMonitor));
  PetscCall(ForEachVariant(CheckOwnTest));
  PetscCall(ForEachVariant(CheckDivergenceTolerance));
  PetscCall(CheckPeak());
  PetscCall(ForEachVariant(CheckDiagnosis));
  PetscCall(ForEachVariant(CheckOtherTolerances));
  PetscCall(ForEachType(CheckStaleDiagnosis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
