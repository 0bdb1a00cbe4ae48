#include "commands.h"
#include "lineup.h"
#include "plot.h"
#include "records.h"
#include "report.h"

enum {
  MAX_REPEATS = 5
};

/* A solve shorter than this is repeated, since its time is mostly cold caches and noise */
static const double repeatSeconds = 0.02;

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

static void Rank(Results *results)
{
  for (int i = 1; i < results->count; i++) {
    const Result moving = results->result[i];
    int          j      = i;

    for (; j > 0 && Precedes(&moving.trial, &results->result[j - 1].trial); j--) results->result[j] = results->result[j - 1];
    results->result[j] = moving;
  }
}

static PetscErrorCode RunAll(Study *study, Results *results, PetscBool table)
{
  PetscFunctionBeginUser;
  /* A bad parameter of the last solver should not cost the wait for all the others */
  for (int i = 0; i < results->count; i++) {
    KSP ksp;

    PetscCall(StudyCreateKSP(study, results->result[i].name, &ksp));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(StudyPrepare(study));
  if (table && !study->pcFailed) ReportSetting(study);
  for (int i = 0; i < results->count; i++) {
    char label[SOLVER_MAX_NAME + 32] = "";

    Append(label, sizeof(label), "[%d/%d] %s", i + 1, results->count, results->result[i].name);
    PetscCall(Run(study, label, &results->result[i]));
  }
  PetscCall(StudyConclude(study));
  Rank(results);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandCompare(const Arguments *arguments, ExitStatus *status)
{
  const char *const *own   = arguments->own;
  const PetscBool    table = (PetscBool)(!own[OPTION_JSON] && !own[OPTION_CSV]);
  Study              study;
  Results            results = {.study = &study};
  Lineup             lineup;
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(LineupParse(own[OPTION_TYPES], &lineup));
  PetscCall(PetscMalloc1(lineup.count, &results.result));
  for (; results.count < lineup.count; results.count++) PetscCall(ResultCreate(lineup.name[results.count], &results.result[results.count]));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));
  PetscCall(StudyOpen(arguments, &study));
  PetscCall(RunAll(&study, &results, table));

  if (!table) RecordsPrint(&results, PETSC_TRUE);
  if (table && !study.pcFailed) ReportRanking(&study, results.result, results.count);
  if (own[OPTION_PLOT] && !study.pcFailed) PetscCall(PlotDraw(&plot, ResultRecordWithHistory, &results, results.count));
  *status = results.result[0].trial.converged ? STATUS_SOLVED : STATUS_UNSOLVED;

  for (int i = 0; i < results.count; i++) PetscCall(ResultDestroy(&results.result[i]));
  PetscCall(PetscFree(results.result));
  PetscCall(StudyClose(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
