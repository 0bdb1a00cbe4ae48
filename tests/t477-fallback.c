/* -ksp_shadow_fallback: a second preconditioner solves what the first cannot, and where there is none the first failure stands */
/* ranks: 1 2 */
#include "drift.h"
#include "probe.h"

#define FALLBACK "-pc_type bjacobi -ksp_shadow_keep_pc 0 -ksp_shadow_fallback "

static const Model usual = {.m = 16, .dimensions = 2, .wind = 0.2, .shift = 0.01};

/* Its diagonal is 0, so an LU must pivot */
static const Model hollow = {.m = 16, .dimensions = 1, .wind = 0.05, .shift = -2};

static PetscBool Right(const Outcome *outcome)
{
  return (PetscBool)(Claimed(outcome) && outcome->residual <= DRIFT_TOLERANCE && outcome->error < 1e-6);
}

static const char *CauseOf(KSP ksp)
{
  const char *cause = "";

  PetscCallAbort(PETSC_COMM_SELF, KSPShadowGetDiagnosis(ksp, &cause, NULL));
  return cause;
}

static PetscErrorCode ExpectRescue(Model model, PetscBool nested, const char options[], const char why[])
{
  Drift    drift = {.model = model};
  Outcome  outcome;
  PetscInt before, after;

  PetscFunctionBeginUser;
  PetscCall(DriftCreate(&drift, nested, options));
  for (int round = 0; round <= ARRIVALS; round++) {
    if (round) PetscCall(DriftChange(&drift, (Arrival)(round - 1)));
    drift.transpose = (PetscBool)(round == 2);
    PetscCall(DriftSolve(&drift, round, &outcome));
    if (!Right(&outcome) || !strstr(CauseOf(drift.ksp), "fallback") || !strstr(CauseOf(drift.ksp), why)) break;
    PetscCall(CountEvent("PCSetUp", &before));
    PetscCall(DriftSolve(&drift, round + 10, &outcome));
    PetscCall(CountEvent("PCSetUp", &after));
    if (after > before) outcome.reason = KSP_DIVERGED_NULL;
    if (!Right(&outcome)) break;
  }
  Expect(Right(&outcome) && strstr(CauseOf(drift.ksp), "fallback") && strstr(CauseOf(drift.ksp), why), "%s%s: %s; %s", options, nested ? " on a nest" : "",
         outcome.text, CauseOf(drift.ksp));
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRescues(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectRescue(hollow, PETSC_FALSE, FALLBACK, "preconditioner failed"));
  PetscCall(ExpectRescue(hollow, PETSC_FALSE, FALLBACK "-ksp_error_if_not_converged", "preconditioner failed"));
  PetscCall(ExpectRescue(hollow, PETSC_FALSE, FALLBACK "-ksp_initial_guess_nonzero -ksp_shadow_keep_pc 1", "preconditioner failed"));
  PetscCall(ExpectRescue(hollow, PETSC_FALSE, FALLBACK "-ksp_pc_side left", "preconditioner failed"));
  PetscCall(ExpectRescue(usual, PETSC_FALSE, FALLBACK "-ksp_max_it 3", "iteration limit"));
  PetscCall(ExpectRescue(usual, PETSC_FALSE, FALLBACK "-ksp_max_it 3 -ksp_pc_side left -ksp_error_if_not_converged", "iteration limit"));
  if (PetscDefined(HAVE_MUMPS) || PetscGlobalSize == 1) PetscCall(ExpectRescue(usual, PETSC_TRUE, FALLBACK "-ksp_max_it 3 -pc_type none", "iteration limit"));
  PetscCall(ExpectRescue(usual, PETSC_FALSE, FALLBACK "-ksp_max_it 25 -pc_type none -fallback_pc_type asm -fallback_sub_pc_type lu", "iteration limit"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLifeCycle(void)
{
  Drift       drift = {.model = usual};
  Outcome     outcome;
  PC          pc, fallback;
  PetscBool   on, isJacobi;
  PetscInt    before, after;
  const char *text, *prefix;

  PetscFunctionBeginUser;
  PetscCall(DriftCreate(&drift, PETSC_FALSE, "-pc_type bjacobi"));
  PetscCall(KSPShadowGetFallback(drift.ksp, &on));
  PetscCall(KSPShadowSetFallback(drift.ksp, PETSC_TRUE));
  PetscCall(KSPShadowGetFallbackPC(drift.ksp, &fallback));
  PetscCall(PCGetOptionsPrefix(fallback, &prefix));
  Expect(!on && !strcmp(prefix, DRIFT_PREFIX "fallback_"), "it is off by default, and has the prefix %s", prefix);

  PetscCall(CountEvent("MatLUFactorSym", &before));
  PetscCall(DriftSolve(&drift, 0, &outcome));
  PetscCall(CountEvent("MatLUFactorSym", &after));
  Expect(Right(&outcome) && after == before && !*CauseOf(drift.ksp), "a solve that succeeds does not build it: %s", outcome.text);

  PetscCall(KSPSetTolerances(drift.ksp, DRIFT_TOLERANCE, 0, 1e4, 3));
  PetscCall(DriftSolve(&drift, 1, &outcome));
  PetscCall(CaptureView(drift.ksp, &text));
  PetscCall(KSPGetPC(drift.ksp, &pc));
  Expect(Right(&outcome) && pc != fallback && (!*text || strstr(text, DRIFT_PREFIX "fallback_")),
         "after it was used the KSP has its own PC, and the view shows both: %s", outcome.text);

  PetscCall(KSPSetTolerances(drift.ksp, DRIFT_TOLERANCE, 0, 1e4, 100));
  PetscCall(DriftChange(&drift, ARRIVE_SET_OPERATORS));
  PetscCall(DriftSolve(&drift, 2, &outcome));
  Expect(Right(&outcome) && outcome.iterations > 5 && !*CauseOf(drift.ksp), "a new matrix is tried with the first preconditioner: %s", outcome.text);

  PetscCall(PCSetType(fallback, PCJACOBI));
  PetscCall(KSPReset(drift.ksp));
  PetscCall(KSPShadowGetFallbackPC(drift.ksp, &fallback));
  PetscCall(PetscObjectTypeCompare((PetscObject)fallback, PCJACOBI, &isJacobi));
  Expect(isJacobi, "its type outlasts a reset");
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Against the same solve with no fallback */
static PetscErrorCode ExpectFirstFailure(PetscBool shell, PetscBool singular, const char options[])
{
  Drift     drifts[2] = {{.model = usual, .singular = singular}, {.model = usual, .singular = singular}};
  Probe     probes[2];
  Outcome   outcomes[2];
  PetscBool equal;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) {
    Mat A;

    PetscCall(DriftCreate(&drifts[i], PETSC_FALSE, options));
    PetscCall(KSPShadowSetFallback(drifts[i].ksp, (PetscBool)i));
    probes[i] = (Probe){.A = drifts[i].system.A};
    PetscCall(ProbeCreateMat(&probes[i], &A));
    if (shell) PetscCall(KSPSetOperators(drifts[i].ksp, A, A));
    PetscCall(MatDestroy(&A));
    PetscCall(DriftSolve(&drifts[i], 0, &outcomes[i]));
  }
  PetscCall(VecEqual(drifts[0].system.x, drifts[1].system.x, &equal));
  Expect(equal && outcomes[1].reason == KSP_DIVERGED_ITS && outcomes[1].iterations == 5 && strstr(CauseOf(drifts[1].ksp), "could not be built"),
         "%s matrix with %s: %s; %s",
         shell      ? "a shell"
         : singular ? "a singular"
                    : "an ordinary",
         options, outcomes[1].text, CauseOf(drifts[1].ksp));
  for (int i = 1; i >= 0; i--) PetscCall(DriftDestroy(&drifts[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckRescues());
  PetscCall(CheckLifeCycle());
  PetscCall(ExpectFirstFailure(PETSC_TRUE, PETSC_FALSE, "-pc_type none -ksp_max_it 5"));
  /* PETSc's own LU shifts a zero pivot, and so can be built */
  if (PetscDefined(HAVE_MUMPS)) PetscCall(ExpectFirstFailure(PETSC_FALSE, PETSC_TRUE, "-pc_type none -ksp_max_it 5"));
  PetscCall(ExpectFirstFailure(PETSC_FALSE, PETSC_FALSE, "-pc_type none -ksp_max_it 5 -fallback_pc_factor_mat_solver_type absent"));
  PetscCall(ExpectFirstFailure(PETSC_TRUE, PETSC_FALSE, "-pc_type none -ksp_max_it 5 -fallback_pc_type ilu"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
