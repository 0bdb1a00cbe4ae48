#include "commands.h"
#include "plot.h"
#include "records.h"
#include "report.h"
#include <ctype.h>

enum {
  MAX_SOLVERS = 256,
  MAX_REPEATS = 5
};

/* A solve shorter than this is repeated, since its time is mostly cold caches and noise */
static const double repeatSeconds = 0.02;

static const char *const rivals[] = {KSPGMRES, KSPBCGS, KSPBCGSL, KSPTFQMR};

typedef struct {
  Result *result;
  int     count;
} Lineup;

static PetscErrorCode Enter(Lineup *lineup, const char name[])
{
  PetscFunctionBeginUser;
  PetscCheck(lineup->count < MAX_SOLVERS, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-types names more than %d solvers", MAX_SOLVERS);
  PetscCall(ResultCreate(name, &lineup->result[lineup->count++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterDefaults(Lineup *lineup)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count; i++) PetscCall(Enter(lineup, types[i].name));
  for (int i = 0; i < LENGTH(rivals); i++) PetscCall(Enter(lineup, rivals[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A comma starts the next solver, except before key=value (gbicgstab:s=4,ell=2) or a number (gpbicg:hybrid=2,1) */
static PetscErrorCode EnterList(Lineup *lineup, const char list[])
{
  char name[SOLVER_MAX_NAME + 1] = "", *copy, *rest;

  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(list, &copy));
  for (rest = copy; rest;) {
    const char *item = strsep(&rest, ", "), *joint = "";

    if (!item[0]) continue;
    if (name[0] && item[strcspn(item, ":=")] == '=') joint = ":";
    else if (strchr(name, '=') && isdigit((unsigned char)item[0])) joint = ",";
    else if (name[0]) {
      PetscCall(Enter(lineup, name));
      name[0] = '\0';
    }
    Append(name, sizeof(name), "%s%s", joint, item);
  }
  PetscCall(PetscFree(copy));
  PetscCheck(name[0], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-types needs a list of solvers");
  PetscCall(Enter(lineup, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options that print during a solve would print again on each repeat */
static PetscBool IsQuiet(const Arguments *arguments)
{
  for (int i = 1; i < arguments->petscCount; i++) {
    const char *word = arguments->petsc[i];

    if (IsOption(word) && (strstr(word, "monitor") || strstr(word, "view") || strstr(word, "converged_r") || strstr(word, "info"))) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Each run gets a new KSP, because a solver may learn from its last solve. An error is this solver's failure, not the run's. */
static PetscErrorCode RunOnce(const Study *study, const char label[], Result *result)
{
  PetscErrorCode error;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(StudyCreateKSP(study, result->name, &ksp));
  error = StudyRun(study, ksp, NULL, label, result);
  if (error) {
    if (!FailureIsShared()) PetscFunctionReturn(error);
    result->aborted = PETSC_TRUE;
    result->trial   = (Trial){.relativeResidual = NAN};
    result->samples = 0;
    Append(result->message, sizeof(result->message), "%s", FailureMessage());
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the fastest run. The time is agreed over the ranks, so they all repeat alike. */
static PetscErrorCode Run(const Study *study, const char label[], Result *result)
{
  PetscFunctionBeginUser;
  PetscCall(RunOnce(study, label, result));
  for (int run = 1; run < MAX_REPEATS && result->trial.converged && run * result->trial.seconds < repeatSeconds && IsQuiet(study->arguments); run++) {
    Result again, slower;

    PetscCall(ResultCreate(result->name, &again));
    PetscCall(RunOnce(study, label, &again));
    slower = again;
    if (again.trial.converged && again.trial.seconds < result->trial.seconds) {
      slower  = *result;
      *result = again;
    }
    PetscCall(ResultDestroy(&slower));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that converged by time, then the others by residual, with no residual last */
static PetscBool Precedes(const Trial *a, const Trial *b)
{
  if (a->converged != b->converged) return a->converged;
  if (a->converged) return (PetscBool)(a->seconds < b->seconds);
  if (PetscIsNanReal(b->relativeResidual)) return (PetscBool)!PetscIsNanReal(a->relativeResidual);
  return (PetscBool)(a->relativeResidual < b->relativeResidual);
}

static void Rank(Lineup *lineup)
{
  for (int i = 1; i < lineup->count; i++) {
    const Result moving = lineup->result[i];
    int          j      = i;

    for (; j > 0 && Precedes(&moving.trial, &lineup->result[j - 1].trial); j--) lineup->result[j] = lineup->result[j - 1];
    lineup->result[j] = moving;
  }
}

static PetscErrorCode RunAll(Study *study, Lineup *lineup, PetscBool table)
{
  PetscFunctionBeginUser;
  /* A bad parameter of the last solver should not cost the wait for all the others */
  for (int i = 0; i < lineup->count; i++) {
    KSP ksp;

    PetscCall(StudyCreateKSP(study, lineup->result[i].name, &ksp));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(StudyPrepare(study));
  if (table && !study->pcFailed) ReportSetting(study);
  for (int i = 0; i < lineup->count; i++) {
    char label[SOLVER_MAX_NAME + 32] = "";

    Append(label, sizeof(label), "[%d/%d] %s", i + 1, lineup->count, lineup->result[i].name);
    PetscCall(Run(study, label, &lineup->result[i]));
  }
  PetscCall(StudyConclude(study));
  Rank(lineup);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandCompare(const Arguments *arguments, ExitStatus *status)
{
  const char *const *own    = arguments->own;
  const PetscBool    table  = (PetscBool)(!own[OPTION_JSON] && !own[OPTION_CSV]);
  Lineup             lineup = {0};
  Study              study;
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(MAX_SOLVERS, &lineup.result));
  if (own[OPTION_TYPES]) PetscCall(EnterList(&lineup, own[OPTION_TYPES]));
  else PetscCall(EnterDefaults(&lineup));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));
  PetscCall(StudyOpen(arguments, &study));
  PetscCall(RunAll(&study, &lineup, table));

  if (own[OPTION_JSON]) RecordsPrintList(&study, lineup.result, lineup.count);
  if (own[OPTION_CSV]) RecordsPrintCSV(&study, lineup.result, lineup.count);
  if (table && !study.pcFailed) ReportRanking(&study, lineup.result, lineup.count);
  if (own[OPTION_PLOT] && !study.pcFailed) PetscCall(PlotDraw(&plot, &study, lineup.result, lineup.count));
  *status = lineup.result[0].trial.converged ? STATUS_SOLVED : STATUS_UNSOLVED;

  for (int i = 0; i < lineup.count; i++) PetscCall(ResultDestroy(&lineup.result[i]));
  PetscCall(PetscFree(lineup.result));
  PetscCall(StudyClose(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
