#include "commands.h"
#include "io/output.h"
#include "records.h"
#include "report.h"

/* One column that is not finite must not cost the user the others */
static PetscErrorCode Save(const char path[], Vec x[], const Results *results)
{
  int finite = 0;

  PetscFunctionBeginUser;
  if (results->result[0].trial.pcFailed) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < results->count; k++) finite += !PetscIsInfOrNanReal(results->result[k].trial.relativeResidual);
  for (int k = 0; k < results->count && finite; k++) {
    if (!PetscIsInfOrNanReal(results->result[k].trial.relativeResidual)) continue;
    Warn("column %d of %s holds zeros, because its solution is not finite", k + 1, path);
    PetscCall(VecZeroEntries(x[k]));
  }
  if (finite) PetscCall(OutputVectors(path, results->count, x));
  else Warn("%s was not written, because the solution is not finite", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One KSP serves all the columns, so that it can use what the earlier solves found. Without x no solution is kept. */
static PetscErrorCode SolveColumns(Study *study, KSP ksp, const Result *blank, Vec x[], Results *results)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < results->count; k++) {
    Result *result                      = &results->result[k];
    char    label[SOLVER_MAX_NAME + 32] = "";

    *result        = *blank;
    result->column = k + 1;
    if (study->allColumns) {
      PetscCall(RHSFileTake(&study->rhs, result->column, &study->system));
      Append(label, sizeof(label), "[%d/%d] ", k + 1, results->count);
    }
    Append(label, sizeof(label), "%s", result->name);
    PetscCall(StudyRun(study, ksp, x ? x[k] : NULL, label, result));
    /* PETSc's solvers keep the work vectors of their earlier solves */
    if (k > 0 && !result->ours) result->trial.workVectors += result[-1].trial.workVectors;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandSolve(const Arguments *arguments, ExitStatus *status)
{
  const char *out                   = arguments->own[OPTION_OUT];
  char        name[SOLVER_MAX_NAME] = KSPSHADOW;
  Study       study;
  Result      blank;
  Results     results = {.study = &study};
  KSP         ksp;
  Vec        *x = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ksp_type", name, sizeof(name), NULL));
  PetscCheck(name[0], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ksp_type needs a value");
  PetscCall(ResultCreate(name, &blank));
  if (out) PetscCall(OutputCheck(PETSC_COMM_WORLD, out, arguments->matrix, arguments->own[OPTION_RHS]));
  PetscCall(StudyOpen(arguments, &study));
  PetscCall(StudyCreateKSP(&study, name, &ksp));
  PetscCall(SolverHasFallback(ksp, &study.fallback));
  PetscCall(StudyPrepare(&study));
  results.count = study.allColumns ? (int)study.rhs.columns : 1;
  PetscCall(PetscCalloc1(results.count, &results.result));
  if (out) PetscCall(VecDuplicateVecs(study.system.b, results.count, &x));
  PetscCall(SolveColumns(&study, ksp, &blank, x, &results));
  PetscCall(StudyConclude(&study));
  if (out) PetscCall(Save(out, x, &results));

  if (arguments->own[OPTION_JSON] || arguments->own[OPTION_CSV]) RecordsPrint(&results, study.allColumns);
  else if (!study.pcFailed && study.allColumns) ReportColumns(&results);
  else if (!study.pcFailed) ReportSolve(&study, results.result);

  *status = STATUS_SOLVED;
  for (int k = 0; k < results.count; k++) {
    if (!results.result[k].trial.converged) *status = STATUS_UNSOLVED;
    PetscCall(ResultDestroy(&results.result[k]));
  }
  if (out) PetscCall(VecDestroyVecs(results.count, &x));
  PetscCall(PetscFree(results.result));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(StudyClose(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
