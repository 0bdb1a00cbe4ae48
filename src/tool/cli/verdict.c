#include "verdict.h"
#include "launch/options.h"

PetscBool IsFalseConvergence(const Result *result)
{
  const KSPConvergedReason reason = result->trial.reason;

  return (PetscBool)(!result->trial.converged && (reason == KSP_CONVERGED_RTOL || reason == KSP_CONVERGED_ATOL || reason == KSP_CONVERGED_HAPPY_BREAKDOWN));
}

const char *ReasonName(const Result *result)
{
  return result->aborted ? "ERROR" : KSPConvergedReasons[result->trial.reason];
}

const char *Verdict(const Result *result)
{
  if (result->aborted) return "error";
  if (result->trial.converged) return "converged";
  if (IsFalseConvergence(result)) return "FALSE CONVERGENCE";
  switch (result->trial.reason) {
  case KSP_CONVERGED_STEP_LENGTH:
    return "limited by rounding";
  case KSP_CONVERGED_ITS:
  case KSP_DIVERGED_ITS:
    return "iteration limit";
  case KSP_DIVERGED_DTOL:
    return "diverged";
  case KSP_DIVERGED_BREAKDOWN:
  case KSP_DIVERGED_BREAKDOWN_BICG:
    return "breakdown";
  case KSP_DIVERGED_NANORINF:
    return "NaN or overflow";
  case KSP_DIVERGED_PC_FAILED:
    return "preconditioner failed";
  default:
    return ReasonName(result);
  }
}

static PetscBool SolverSets(const Solver *solver, const char option[])
{
  for (int i = 0; i < solver->count; i++) {
    if (strcmp(solver->settings[i].option, option) == 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Whether one of the user's options shapes this solve, as opposed to printing it or tuning another solver */
static PetscBool Matters(const Result *result, const char option[])
{
  static const char *const printing[] = {"monitor", "view", "converged_r", "-info", "-log_", "-options_left", "-malloc", "-dll_"};
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  for (int i = 0; i < LENGTH(printing); i++) {
    if (strstr(option, printing[i])) return PETSC_FALSE;
  }
  if (SolverSets(&result->solver, option) || strcmp(option, "-ksp_rtol") == 0) return PETSC_FALSE;
  if (StartsWith(option, "-ksp_shadow_")) return result->ours;
  if (StartsWith(option, "-ksp_gmres_") || StartsWith(option, "-ksp_bcgsl_")) return (PetscBool)!result->ours;
  if (KSPShadowGetTypes(&count, &types)) return PETSC_TRUE;
  for (PetscInt i = 0; i < count; i++) {
    char own[64] = "";

    Append(own, sizeof(own), "-ksp_%s_", types[i].name);
    if (StartsWith(option, own)) return (PetscBool)(strcmp(types[i].name, result->solver.settings[0].value) == 0);
  }
  return PETSC_TRUE;
}

void OptionsLine(const Study *study, const Result *result, char line[OPTIONS_LINE_SIZE])
{
  const Arguments *arguments = study->arguments;
  const Solver    *solver    = &result->solver;
  PetscBool        keep      = PETSC_FALSE;
  char             plugin[PETSC_MAX_PATH_LEN];

  line[0] = '\0';
  if (result->ours && FindPlugin(plugin)) {
    AppendShellWord(line, OPTIONS_LINE_SIZE, "-dll_append");
    AppendShellWord(line, OPTIONS_LINE_SIZE, plugin);
  }
  for (int i = 0; i < solver->count; i++) {
    AppendShellWord(line, OPTIONS_LINE_SIZE, solver->settings[i].option);
    AppendShellWord(line, OPTIONS_LINE_SIZE, solver->settings[i].value);
  }
  for (int i = 0; i < result->pc.count; i++) {
    AppendShellWord(line, OPTIONS_LINE_SIZE, result->pc.settings[i].option);
    AppendShellWord(line, OPTIONS_LINE_SIZE, result->pc.settings[i].value);
  }
  for (int i = 1; i < arguments->petscCount; i++) {
    if (IsOption(arguments->petsc[i])) keep = Matters(result, arguments->petsc[i]);
    if (keep) AppendShellWord(line, OPTIONS_LINE_SIZE, arguments->petsc[i]);
  }
  /* The program's defaults, where they are not PETSc's */
  if (!result->ours && result->side == PC_RIGHT && !strstr(line, " -ksp_pc_side ")) Append(line, OPTIONS_LINE_SIZE, " -ksp_pc_side right");
  if (!result->ours && result->side == PC_LEFT && result->norm == KSP_NORM_UNPRECONDITIONED && !strstr(line, " -ksp_norm_type "))
    Append(line, OPTIONS_LINE_SIZE, " -ksp_norm_type unpreconditioned");
  if (!SolverSets(solver, "-ksp_rtol")) Append(line, OPTIONS_LINE_SIZE, " -ksp_rtol %.15g", (double)result->rtol);
}
