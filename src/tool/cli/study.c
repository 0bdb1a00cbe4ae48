#include "study.h"
#include "failure.h"
#include "spelling.h"
#include <unistd.h>

/* Short solves show no progress at all */
static const double progressSeconds = 0.25;

typedef struct {
  Result     *result;
  const char *label;
  PetscBool   record, terminal, shown;
  double      nextShow;
} Watch;

static PetscErrorCode RHSColumn(const Arguments *arguments, PetscInt *column)
{
  const char *text = arguments->own[OPTION_RHS_COLUMN] ? arguments->own[OPTION_RHS_COLUMN] : "1";
  char       *end;
  const long  number = strtol(text, &end, 10);

  PetscFunctionBeginUser;
  PetscCheck(!*end && number >= 1 && number < PETSC_MAX_INT, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-rhs_column must be a number from 1 up%s, not '%s'",
             arguments->command == COMMAND_SOLVE ? " or all" : "", text);
  *column = (PetscInt)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyOpen(const Arguments *arguments, Study *study)
{
  PetscInt column = 1;
  PCType   type;

  PetscFunctionBeginUser;
  *study = (Study){.arguments = arguments};
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &study->ranks));
  PetscCall(SpellingCheckTypes(arguments));
  study->allColumns =
      (PetscBool)(arguments->command == COMMAND_SOLVE && arguments->own[OPTION_RHS_COLUMN] && strcmp(arguments->own[OPTION_RHS_COLUMN], "all") == 0);
  if (!study->allColumns) PetscCall(RHSColumn(arguments, &column));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, arguments->matrix, &study->system));
  if (study->allColumns) {
    PetscCall(RHSFileOpen(&study->system, arguments->own[OPTION_RHS], &study->rhs));
    PetscCall(RHSFileCheckAll(&study->rhs, &study->system));
  } else if (arguments->own[OPTION_RHS]) PetscCall(SystemLoadRHS(&study->system, arguments->own[OPTION_RHS], column));
  if (study->system.notice[0]) Warn("warning: %s", study->system.notice);
  PetscCall(TrialCreatePC(&study->system, NULL, &study->pc));
  PetscCall(PCGetType(study->pc, &type));
  PetscCall(PetscStrncpy(study->pcType, type, sizeof(study->pcType)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyUsePC(Study *study, const Solver *pc)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < study->pcSettings.count; i++) PetscCall(PetscOptionsClearValue(NULL, study->pcSettings.settings[i].option));
  study->pcSettings = *pc;
  for (int i = 0; i < pc->count; i++) PetscCall(PetscOptionsSetValue(NULL, pc->settings[i].option, pc->settings[i].value));
  PetscCall(PCDestroy(&study->pc));
  PetscCall(TrialCreatePC(&study->system, NULL, &study->pc));
  PetscCall(PetscStrncpy(study->pcType, pc->settings[0].value, sizeof(study->pcType)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyCreateKSP(const Study *study, const char name[], KSP *ksp)
{
  PetscBool same;
  PetscReal rtol;

  PetscFunctionBeginUser;
  if (study->arguments->command == COMMAND_SOLVE) PetscCall(TrialCreateLoneKSP(study->pc, name, ksp));
  else PetscCall(TrialCreateKSP(study->pc, name, ksp));
  PetscCall(KSPGetTolerances(*ksp, &rtol, NULL, NULL, NULL));
  PetscCheck(rtol >= 0 && rtol < 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ksp_rtol must be at least 0 and under 1, not %g", (double)rtol);
  PetscCall(PetscObjectTypeCompare((PetscObject)study->pc, study->pcType, &same));
  PetscCheck(same, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s brings its own preconditioner, so it cannot run under %s", name, study->pcType);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdviseOnPC(const Study *study)
{
  const char *type = study->pcType, *more = study->arguments->command == COMMAND_SOLVE ? ", or shadow with -ksp_shadow_fallback" : "";

  PetscFunctionBeginUser;
  if (strcmp(type, PCILU) == 0) Warn("the preconditioner ilu met a zero pivot; try -pc_factor_shift_type nonzero, -pc_type jacobi or -pc_type none%s", more);
  else if (strcmp(type, PCBJACOBI) == 0 || strcmp(type, PCASM) == 0)
    Warn("the preconditioner %s failed on a block; try -sub_pc_factor_shift_type nonzero or -pc_type none%s", type, more);
  else if (strcmp(type, PCLU) == 0) Warn("the preconditioner lu met a zero pivot; try -pc_factor_nonzeros_along_diagonal or -pc_type none%s", more);
  else Warn("the preconditioner %s failed on this matrix; try -pc_type jacobi or -pc_type none%s", type, more);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyPrepare(Study *study)
{
  const PetscErrorCode error      = TrialSetUpPC(&study->system, study->pc, &study->pcFailed, &study->setupSeconds);
  const PetscBool      serialOnly = (PetscBool)(strcmp(study->pcType, PCILU) == 0 || strcmp(study->pcType, PCICC) == 0);

  PetscFunctionBeginUser;
  PetscCheck(error != PETSC_ERR_MISSING_FACTOR || !serialOnly || study->ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "PETSc's %s runs on one rank only; use -pc_type bjacobi -sub_pc_type %s", study->pcType, study->pcType);
  PetscCall(error);
  PetscCall(SpellingCheckOptions(study->arguments, study->pc, PETSC_FALSE));
  if (study->fallback) study->pcFailed = PETSC_FALSE;
  if (study->pcFailed) PetscCall(AdviseOnPC(study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Observe(void *context, PetscInt64 products, PetscLogDouble seconds, PetscReal residual)
{
  Watch  *watch  = context;
  Result *result = watch->result;

  PetscFunctionBeginUser;
  if (residual < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (watch->terminal && seconds >= watch->nextShow) {
    (void)fprintf(stderr, "\r%.40s: %" PetscInt64_FMT " products, residual %.1e\033[K", watch->label, products, (double)residual);
    watch->nextShow = seconds + progressSeconds;
    watch->shown    = PETSC_TRUE;
  }
  if (watch->record && (!result->samples || result->history[result->samples - 1].residual != (double)residual)) {
    if (result->samples == result->capacity) {
      result->capacity = 2 * result->capacity + 1024;
      PetscCall(PetscRealloc(result->capacity * sizeof(Sample), &result->history));
    }
    result->history[result->samples++] = (Sample){(double)products, seconds, (double)residual};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Explain(KSP ksp, Result *result)
{
  const char *cause = NULL, *advice = NULL;

  PetscFunctionBeginUser;
  result->message[0] = '\0';
  if (result->trial.unwound)
    Append(result->message, sizeof(result->message), "this PETSc's %s leaves a right preconditioner unapplied to x; it was applied afterwards",
           result->solver.settings[0].value);
  if (!result->trial.converged && result->trial.reason > 0 && result->norm == KSP_NORM_PRECONDITIONED) {
    cause  = "the solver tested the preconditioned residual, which is not the true one";
    advice = "precondition on the right, or tighten -ksp_rtol";
  } else if (result->ours && !result->trial.pcFailed) PetscCall(KSPShadowGetDiagnosis(ksp, &cause, &advice));
  if (cause && cause[0]) Append(result->message, sizeof(result->message), "%s%s%s", cause, advice && advice[0] ? "; " : "", advice ? advice : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyRun(const Study *study, KSP ksp, Vec x, const char label[], Result *result)
{
  const PetscBool    root  = (PetscBool)(PetscGlobalRank == 0);
  Watch              watch = {result,      label,          (PetscBool)(root && study->arguments->own[OPTION_PLOT]), (PetscBool)(root && isatty(STDERR_FILENO)),
                              PETSC_FALSE, progressSeconds};
  const TrialWatcher watcher = {Observe, &watch};
  PetscErrorCode     error;

  PetscFunctionBeginUser;
  result->samples = 0;
  PetscCall(PetscStrncpy(result->rhsOrigin, study->system.rhsOrigin, sizeof(result->rhsOrigin)));
  PetscCall(SolverIsOurs(ksp, &result->ours));
  PetscCall(KSPGetTolerances(ksp, &result->rtol, NULL, NULL, NULL));
  error = TrialRun(&study->system, ksp, x, watch.record || watch.terminal ? &watcher : NULL, &result->trial);
  if (watch.shown) (void)fputs("\r\033[K", stderr);
  PetscCall(error);
  PetscCall(KSPGetPCSide(ksp, &result->side));
  PetscCall(KSPGetNormType(ksp, &result->norm));
  PetscCall(Explain(ksp, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyConclude(const Study *study)
{
  PetscFunctionBeginUser;
  if (!study->pcFailed) PetscCall(SpellingCheckOptions(study->arguments, study->pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StudyClose(Study *study)
{
  PetscFunctionBeginUser;
  PetscCall(PCDestroy(&study->pc));
  RHSFileClose(&study->rhs);
  PetscCall(SystemDestroy(&study->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultCreate(const char name[], Result *result)
{
  PetscFunctionBeginUser;
  *result = (Result){.side = PC_SIDE_DEFAULT};
  PetscCall(SolverParse(PETSC_COMM_WORLD, name, &result->solver));
  Append(result->name, sizeof(result->name), "%s", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultDestroy(Result *result)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(result->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}
