/* Preconditioners that vary: shadow notices them and beats fgmres, and what cannot bear them says so */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

/* A shell around an inner solve, so that nothing but its results shows what it is */
typedef struct {
  KSP      ksp;
  PetscInt calls;
} Shell;

static PetscErrorCode ApplyInner(PC pc, Vec v, Vec Mv)
{
  Shell *shell;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &shell));
  shell->calls++;
  PetscCall(KSPSolve(shell->ksp, v, Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Outcome   outcome; /* of the last solve */
  PetscInt  applications;
  PetscBool flexible;
  char      cause[256], advice[256];
} Result;

/* The inner solve is with a shifted matrix, so that even a tight one leaves the outer solve much to do. A single system is indefinite. */
static PetscErrorCode Solve(const char solver[], const char inner[], int solves, Result *result)
{
  const char *cause = "", *advice = "", *view;
  Shell       shell = {0};
  Small       system, shifted;
  KSP         ksp;
  PC          pc;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 40, .dimensions = 2, .wind = 0.03, .shift = solves > 1 ? 0 : -0.08 * Phase(0.1)}, &system));
  PetscCall(ModelCreate((Model){.m = 40, .dimensions = 2, .wind = 0.03, .shift = 1}, &shifted));
  PetscCall(CreateSolver(shifted.A, inner, "", &shell.ksp));
  PetscCall(Configure(shell.ksp, "%s", strchr(inner, ' ')));
  PetscCall(CreateSolver(system.A, solver, "-ksp_rtol 1e-8", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, &shell));
  PetscCall(PCShellSetApply(pc, ApplyInner));
  for (int k = 0; k < solves; k++) {
    shell.calls = 0;
    PetscCall(ModelSetRandom(system.b, k));
    PetscCall(SolveWith(ksp, &system, &result->outcome));
  }
  result->applications = shell.calls;
  if (!strstr(solver, KSPFGMRES)) PetscCall(KSPShadowGetDiagnosis(ksp, &cause, &advice));
  PetscCall(PetscStrncpy(result->cause, cause, sizeof(result->cause)));
  PetscCall(PetscStrncpy(result->advice, advice, sizeof(result->advice)));
  PetscCall(CaptureView(ksp, &view));
  result->flexible = (PetscBool)(strstr(view, "flexible mode") != NULL);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(KSPDestroy(&shell.ksp));
  PetscCall(SmallDestroy(&system));
  PetscCall(SmallDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Met(const Result *result)
{
  return (PetscBool)(Claimed(&result->outcome) && result->outcome.residual < 1.01e-8);
}

#define FEW_STEPS "gmres -ksp_max_it 3"

static PetscErrorCode CheckBeatsFGMRES(const char solver[], const char inner[])
{
  Result ours, theirs;

  PetscFunctionBeginUser;
  PetscCall(Solve(solver, inner, 1, &ours));
  PetscCall(Solve(KSPFGMRES " -ksp_max_it 600", inner, 1, &theirs));
  Expect(Met(&ours) && !ours.outcome.restarts && (PetscGlobalRank || ours.flexible) && 100 * ours.applications <= 85 * theirs.applications,
         "%s around %s: %d applications against %d of fgmres: %s", solver, inner, (int)ours.applications, (int)theirs.applications, ours.outcome.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckChoice(void)
{
  Result result, first;

  PetscFunctionBeginUser;
  PetscCall(Solve(KSPSHADOW, "richardson -ksp_max_it 2 -ksp_norm_type none -pc_type jacobi", 1, &result));
  Expect(Met(&result) && !result.flexible && result.applications <= result.outcome.products + 2,
         "a linear inner solve is found to be fixed, with %d applications: %s", (int)result.applications, result.outcome.text);
  PetscCall(Solve(KSPSHADOW " -ksp_shadow_flexible true", "preonly -pc_type jacobi", 1, &result));
  Expect(Met(&result) && (PetscGlobalRank || result.flexible), "the option forces the flexible mode: %s", result.outcome.text);
  PetscCall(Solve(KSPSHADOW " -ksp_shadow_max_vectors 40 -ksp_pc_side right -ksp_shadow_recycle 0", FEW_STEPS, 4, &first));
  PetscCall(Solve(KSPSHADOW " -ksp_shadow_max_vectors 40 -ksp_pc_side right", FEW_STEPS, 4, &result));
  Expect(Met(&result) && result.applications < first.applications, "kept pairs shorten a later solve to %d applications from %d", (int)result.applications,
         (int)first.applications);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDiagnosis(const char solver[], const char cause[], const char advice[])
{
  char   limited[128];
  Result result;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(limited, sizeof(limited), "%s -ksp_max_it 50", solver));
  PetscCall(Solve(limited, FEW_STEPS, 1, &result));
  Expect(result.outcome.reason < 0 && strstr(result.cause, cause) && strstr(result.advice, advice), "%s fails because %s", solver, result.cause);
  PetscCall(Solve(limited, "preonly -pc_type jacobi", 1, &result));
  Expect(result.outcome.reason < 0 && strstr(result.cause, "iteration limit"), "and with a fixed one because %s", result.cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLeftIsRefused(void)
{
  const char    *message;
  PetscErrorCode error;
  Small          system;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, KSPSHADOW, "-ksp_shadow_flexible true -ksp_pc_side left", &ksp));
  PetscCall(CatchErrors());
  error = KSPSolve(ksp, system.b, system.x);
  PetscCall(EndCatch(&message));
  Expect(error == PETSC_ERR_SUP && strstr(message, "-ksp_pc_side right"), "the flexible mode refuses the left side");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char *const inners[]  = {FEW_STEPS, "bcgs -ksp_max_it 2", "gmres -ksp_rtol 0.1", "bcgs -ksp_rtol 1e-5"};
  const char *const solvers[] = {"shadow -ksp_shadow_pipeline", "shadow -ksp_shadow_product_cost 2", "shadow -ksp_shadow_fused 0 -ksp_shadow_smoothing mr"};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(inners); i++) PetscCall(CheckBeatsFGMRES(KSPSHADOW " -ksp_shadow_max_vectors 70", inners[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(solvers); i++) PetscCall(CheckBeatsFGMRES(solvers[i], FEW_STEPS));
  PetscCall(CheckChoice());
  PetscCall(CheckDiagnosis(KSPSHADOW_IDRS, "varies", "-ksp_type shadow"));
  PetscCall(CheckDiagnosis(KSPSHADOW_GPBICG, "varies", "-ksp_type shadow"));
  PetscCall(CheckDiagnosis(KSPSHADOW " -ksp_shadow_flexible false -ksp_shadow_product_cost 2", "varies", "-ksp_shadow_flexible"));
  PetscCall(CheckDiagnosis(KSPSHADOW " -ksp_pc_side left", "on the left", "-ksp_pc_side right"));
  PetscCall(CheckLeftIsRefused());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
