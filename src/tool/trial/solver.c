#include "solver.h"
#include "vocabulary.h"
#include "text/words.h"
#include <petsc/private/kspimpl.h>

PetscErrorCode SolverIsOurs(KSP ksp, PetscBool *ours)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  PetscFunctionBeginUser;
  *ours = PETSC_FALSE;
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count && !*ours; i++) PetscCall(PetscObjectTypeCompare((PetscObject)ksp, types[i].name, ours));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverHasFallback(KSP ksp, PetscBool *fallback)
{
  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPSHADOW, fallback));
  if (*fallback) PetscCall(KSPShadowGetFallback(ksp, fallback));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SolverHasOwnNorm(KSP ksp)
{
  return (PetscBool)(ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT);
}

/*
  A key stands for the first that exists of -ksp_TYPE_key, -ksp_shadow_key, -ksp_gmres_key (in GMRES's relatives) and -ksp_key; or for
  a preconditioner, of -pc_TYPE_key, -pc_factor_key, -pc_hypre_boomeramg_key and -pc_key
*/
static PetscErrorCode ParseSetting(MPI_Comm comm, PetscBool pc, const char type[], char text[], Setting *setting)
{
  char       *value = strchr(text, '='), own[96] = "";
  const char *ofKSP[] = {own, "-ksp_shadow_", strstr(type, "gmres") ? "-ksp_gmres_" : own, "-ksp_"};
  const char *ofPC[]  = {own, strstr("lu ilu icc cholesky", type) ? "-pc_factor_" : own, strcmp(type, "hypre") == 0 ? "-pc_hypre_boomeramg_" : own, "-pc_"};
  const char *const *prefixes = pc ? ofPC : ofKSP, *option;
  Nearest            nearest  = {.typed = text};

  PetscFunctionBeginUser;
  PetscCheck(value && value > text && value[1], comm, PETSC_ERR_USER_INPUT, "%s: expected key=value, not '%s'", type, text);
  *value++ = '\0';
  PetscCheck(strlen(value) < sizeof(setting->value), comm, PETSC_ERR_USER_INPUT, "%s: the value of %s is too long", type, text);
  Append(setting->value, sizeof(setting->value), "%s", value);
  Append(own, sizeof(own), "-%s_%s_", pc ? "pc" : "ksp", type);
  PetscCall(VocabularyLearn(pc ? KSPGMRES : type, pc ? type : PCNONE));
  for (int p = 0; p < LENGTH(ofKSP); p++) {
    for (int i = 0; (option = VocabularyOption(i)); i++) {
      if (!StartsWith(option, prefixes[p])) continue;
      if (strcmp(option + strlen(prefixes[p]), text) == 0) {
        Append(setting->option, sizeof(setting->option), "%s", option);
        PetscFunctionReturn(PETSC_SUCCESS);
      }
      NearestOffer(&nearest, option + strlen(prefixes[p]));
    }
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s has no parameter '%s'%s", type, text, nearest.hint);
}

static PetscErrorCode Parse(MPI_Comm comm, PetscBool pc, const char name[], Solver *solver)
{
  char        text[SOLVER_MAX_NAME], *rest = text;
  const char *type;

  PetscFunctionBeginUser;
  PetscCall(KSPInitializePackage());
  PetscCall(KSPShadowInitializePackage());
  PetscCheck(strlen(name) < sizeof(text), comm, PETSC_ERR_USER_INPUT, "the solver name '%.40s...' is too long", name);
  PetscCall(PetscStrncpy(text, name, sizeof(text)));
  type = strsep(&rest, ":");
  PetscCall(VocabularyCheckType(comm, pc ? PCList : KSPList, pc ? "preconditioner" : "solver", type));
  *solver = (Solver){.count = 1};
  Append(solver->settings[0].option, sizeof(solver->settings[0].option), "-%s_type", pc ? "pc" : "ksp");
  Append(solver->settings[0].value, sizeof(solver->settings[0].value), "%s", type);
  while (rest) {
    PetscCheck(solver->count <= SOLVER_MAX_SETTINGS, comm, PETSC_ERR_USER_INPUT, "%s: more than %d parameters", type, SOLVER_MAX_SETTINGS);
    PetscCall(ParseSetting(comm, pc, type, strsep(&rest, ":"), &solver->settings[solver->count++]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverParse(MPI_Comm comm, const char name[], Solver *solver)
{
  return Parse(comm, PETSC_FALSE, name, solver);
}

PetscErrorCode PreconditionerParse(MPI_Comm comm, const char name[], Solver *pc)
{
  return Parse(comm, PETSC_TRUE, name, pc);
}

/* Unless the user has chosen a side or a norm. PETSc has no public way to ask what a type supports. */
static PetscErrorCode PreferTrueResidual(KSP ksp, PetscBool alone)
{
  PetscBool side, norm, ours;

  PetscFunctionBeginUser;
  PetscCall(SolverIsOurs(ksp, &ours));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_pc_side", &side));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &norm));
  if (side || norm || (ours && alone)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][PC_RIGHT]) PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  else if (ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][PC_LEFT]) PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(KSP ksp, const Solver *solver, PetscBool alone)
{
  PetscBool scaled = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (int i = 0; i < solver->count; i++) PetscCall(PetscOptionsSetValue(NULL, solver->settings[i].option, solver->settings[i].value));
  PetscCall(KSPSetType(ksp, solver->settings[0].value));
  PetscCall(KSPSetTolerances(ksp, TRIAL_RTOL, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(PreferTrueResidual(ksp, alone));
  /* The releases that have this option would otherwise leave the shared matrix scaled */
  if (HAS_DIAGONAL_SCALE) PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_diagonal_scale", &scaled));
  if (scaled) PetscCall(PetscOptionsSetValue(NULL, "-ksp_diagonal_scale_fix", NULL));
  PetscCall(KSPSetFromOptions(ksp));
  for (int i = 1; i < solver->count; i++) {
    const char *option = solver->settings[i].option;
    PetscBool   used;

    PetscCall(PetscOptionsUsed(NULL, option + 1, &used));
    PetscCheck(used, PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER_INPUT, "%s does not take %s", solver->settings[0].value, option);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's settings override the user's options for this KSP only, so the database is put back even after an error */
static PetscErrorCode ConfigureAndRestore(KSP ksp, const Solver *solver, PetscBool alone)
{
  char           before[SOLVER_MAX_SETTINGS + 1][SOLVER_MAX_NAME];
  PetscBool      wasSet[SOLVER_MAX_SETTINGS + 1] = {PETSC_FALSE}, found;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  for (int i = 0; i < solver->count; i++) PetscCall(PetscOptionsGetString(NULL, NULL, solver->settings[i].option, before[i], sizeof(before[i]), &wasSet[i]));
  error = Configure(ksp, solver, alone);
  for (int i = 0; i < solver->count; i++) {
    const char *option = solver->settings[i].option;

    if (wasSet[i]) PetscCall(PetscOptionsSetValue(NULL, option, before[i]));
    else PetscCall(PetscOptionsClearValue(NULL, option));
    /* Asking for an option marks it as used again */
    PetscCall(PetscOptionsHasName(NULL, NULL, option, &found));
  }
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(PC pc, const char name[], PetscBool alone, KSP *ksp)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  Solver         solver;

  PetscFunctionBeginUser;
  PetscCall(SolverParse(comm, name, &solver));
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(KSPSetPC(*ksp, pc));
  PetscCall(KSPSetSkipPCSetFromOptions(*ksp, PETSC_TRUE));
  PetscCall(ConfigureAndRestore(*ksp, &solver, alone));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialCreateKSP(PC pc, const char name[], KSP *ksp)
{
  return Create(pc, name, PETSC_FALSE, ksp);
}

PetscErrorCode TrialCreateLoneKSP(PC pc, const char name[], KSP *ksp)
{
  return Create(pc, name, PETSC_TRUE, ksp);
}
