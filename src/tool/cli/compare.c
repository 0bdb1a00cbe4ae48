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

static void Abort(Result *result)
{
  result->aborted = PETSC_TRUE;
  result->trial   = (Trial){.relativeResidual = NAN};
  result->samples = 0;
  Append(result->message, sizeof(result->message), "%s", FailureMessage());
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
    Abort(result);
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

/* Those that converged by set-up and solve, then the others by residual, with no residual last */
static PetscBool Precedes(const Result *first, const Result *second)
{
  const Trial *a = &first->trial, *b = &second->trial;

  if (a->converged != b->converged) return a->converged;
  if (a->converged) return (PetscBool)(first->setupSeconds + a->seconds < second->setupSeconds + b->seconds);
  if (PetscIsNanReal(b->relativeResidual)) return (PetscBool)!PetscIsNanReal(a->relativeResidual);
  return (PetscBool)(a->relativeResidual < b->relativeResidual);
}

static void Rank(Results *results)
{
  for (int i = 1; i < results->count; i++) {
    const Result moving = results->result[i];
    int          j      = i;

    for (; j > 0 && Precedes(&moving, &results->result[j - 1]); j--) results->result[j] = results->result[j - 1];
    results->result[j] = moving;
  }
}

/* The solvers from the first on, under one preconditioner. Among several, an error in its set-up is only its own failure. */
static PetscErrorCode RunUnderPC(Study *study, const char pcName[], Results *results, int first, int count)
{
  Solver         pc = {0};
  PetscErrorCode error;

  PetscFunctionBeginUser;
  if (pcName) PetscCall(PreconditionerParse(PETSC_COMM_WORLD, pcName, &pc));
  if (pcName) PetscCall(StudyUsePC(study, &pc));
  /* A bad parameter of the last solver should not cost the wait for all the others */
  for (int i = first; i < first + count; i++) {
    KSP ksp;

    PetscCall(StudyCreateKSP(study, results->result[i].name, &ksp));
    PetscCall(SolverIsOurs(ksp, &results->result[i].ours));
    PetscCall(KSPDestroy(&ksp));
  }
  error = pcName ? TrialSetUpPC(&study->system, study->pc, &study->pcFailed, &study->setupSeconds) : StudyPrepare(study);
  if (error && (!pcName || !FailureIsShared())) PetscFunctionReturn(error);
  if (first == 0 && !study->arguments->own[OPTION_JSON] && !study->arguments->own[OPTION_CSV] && (pcName || !study->pcFailed)) ReportSetting(study);
  for (Result *result = results->result + first; result < results->result + first + count; result++) {
    char label[2 * SOLVER_MAX_NAME + 32] = "";

    Append(label, sizeof(label), "[%d/%d] %s%s%s", (int)(result - results->result) + 1, results->count, result->name, pcName ? " + " : "",
           pcName ? pcName : "");
    if (error) Abort(result);
    else PetscCall(Run(study, label, result));
    result->pc           = pc;
    result->setupSeconds = error ? 0 : study->setupSeconds;
    Append(result->pcName, sizeof(result->pcName), "%s", pcName ? pcName : "");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunAll(Study *study, const Lineup *pcs, Results *results)
{
  const PetscBool several = (PetscBool)(study->arguments->own[OPTION_PCS] != NULL);
  const int       count   = results->count / pcs->count;

  PetscFunctionBeginUser;
  for (int i = 0; i < pcs->count; i++) PetscCall(RunUnderPC(study, several ? pcs->name[i] : NULL, results, i * count, count));
  if (several) study->pcFailed = PETSC_FALSE;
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
  Lineup             lineup, pcs = {.count = 1};
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(LineupParse("-types", own[OPTION_TYPES] || !own[OPTION_PCS] ? own[OPTION_TYPES] : LINEUP_FOR_PCS, &lineup));
  if (own[OPTION_PCS]) PetscCall(LineupParse("-pcs", own[OPTION_PCS], &pcs));
  for (int i = 0; own[OPTION_PCS] && i < pcs.count; i++) PetscCall(PreconditionerParse(PETSC_COMM_WORLD, pcs.name[i], &(Solver){0}));
  PetscCall(PetscMalloc1(lineup.count * pcs.count, &results.result));
  for (; results.count < lineup.count * pcs.count; results.count++)
    PetscCall(ResultCreate(lineup.name[results.count % lineup.count], &results.result[results.count]));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));
  PetscCall(StudyOpen(arguments, &study));
  PetscCall(RunAll(&study, &pcs, &results));

  if (!table) RecordsPrint(&results, PETSC_TRUE);
  if (table && !study.pcFailed) ReportRanking(&study, results.result, results.count);
  if (own[OPTION_PLOT] && !study.pcFailed) PetscCall(PlotDraw(&plot, ResultRecordWithHistory, &results, results.count));
  *status = results.result[0].trial.converged ? STATUS_SOLVED : STATUS_UNSOLVED;

  for (int i = 0; i < results.count; i++) PetscCall(ResultDestroy(&results.result[i]));
  PetscCall(PetscFree(results.result));
  PetscCall(StudyClose(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
