#include "commands.h"
#include "io/output.h"
#include "records.h"
#include "report.h"

static PetscErrorCode Save(const char path[], Vec x, const Result *result)
{
  PetscFunctionBeginUser;
  if (result->trial.pcFailed) PetscFunctionReturn(PETSC_SUCCESS);
  if (PetscIsInfOrNanReal(result->trial.relativeResidual)) Warn("%s was not written, because the solution is not finite", path);
  else PetscCall(OutputVector(path, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandSolve(const Arguments *arguments, ExitStatus *status)
{
  const char *out                   = arguments->own[OPTION_OUT];
  char        name[SOLVER_MAX_NAME] = KSPSHADOW;
  Study       study;
  Result      result;
  KSP         ksp;
  Vec         x;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ksp_type", name, sizeof(name), NULL));
  PetscCheck(name[0], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-ksp_type needs a value");
  PetscCall(ResultCreate(name, &result));
  if (out) PetscCall(OutputCheck(PETSC_COMM_WORLD, out, arguments->matrix, arguments->own[OPTION_RHS]));
  PetscCall(StudyOpen(arguments, &study));
  PetscCall(StudyCreateKSP(&study, name, &ksp));
  PetscCall(StudyPrepare(&study));
  PetscCall(VecDuplicate(study.system.b, &x));
  PetscCall(StudyRun(&study, ksp, x, name, &result));
  PetscCall(StudyConclude(&study));
  if (out) PetscCall(Save(out, x, &result));

  if (arguments->own[OPTION_JSON] || arguments->own[OPTION_CSV]) RecordsPrint(&(Results){&study, &result, 1}, PETSC_FALSE);
  else if (!study.pcFailed) ReportSolve(&study, &result);
  *status = result.trial.converged ? STATUS_SOLVED : STATUS_UNSOLVED;

  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ResultDestroy(&result));
  PetscCall(StudyClose(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
