/* The kspshadow program; docs/program.md is its manual */
#include "cli/commands.h"
#include "cli/failure.h"
#include <signal.h>

static PetscErrorCode Start(Arguments *arguments)
{
  /* PETSc keeps these pointers and may move them */
  int    argc = arguments->petscCount;
  char **argv = arguments->petsc;

  PetscErrorCode error = FailureListen();
  if (!error) error = PetscInitialize(&argc, &argv, NULL, NULL);
  /* A reader that leaves early, such as head, is no reason for PETSc's crash report */
  (void)signal(SIGPIPE, SIG_DFL);
  return error;
}

static PetscErrorCode Run(const Arguments *arguments, ExitStatus *status)
{
  PetscFunctionBeginUser;
  PetscCall(FailureConnect());
  PetscCheck(!arguments->mistake[0], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s", arguments->mistake);
  PetscCall(PCInitializePackage());
  PetscCall(KSPInitializePackage());
  PetscCall(KSPShadowInitializePackage());
  switch (arguments->command) {
  case COMMAND_SOLVE:
    PetscCall(CommandSolve(arguments, status));
    break;
  case COMMAND_COMPARE:
    PetscCall(CommandCompare(arguments, status));
    break;
  case COMMAND_LIST:
    PetscCall(CommandList());
    break;
  case COMMAND_VERSION:
    PetscCall(CommandVersion());
    break;
  case COMMAND_HELP:
    PetscCall(CommandHelp(arguments));
    break;
  }
  PetscCheck(fflush(stdout) == 0 && !ferror(stdout), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write to the standard output");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  ExitStatus     status = STATUS_SOLVED;
  Arguments      arguments;
  PetscErrorCode error;

  if (!ArgumentsParse(argc, argv, &arguments)) return STATUS_BAD_INPUT;
  error = Start(&arguments);
  if (!error) error = Run(&arguments, &status);
  if (!error) error = FailureDisconnect();
  if (!error) error = PetscFinalize();
  if (error) status = FailureExit(error);
  ArgumentsFree(&arguments);
  return (int)status;
}
