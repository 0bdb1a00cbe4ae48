/* The commands of the kspshadow program that need PETSc; front.c starts this part, and docs/program.md is the manual */
#include "cli/commands.h"
#include "cli/failure.h"
#include <signal.h>

static PetscErrorCode Start(Arguments *arguments)
{
  /* PETSc keeps these pointers and may move them */
  static char   *bare[] = {"kspshadow", "-skip_petscrc", "-no_signal_handler", NULL};
  int            argc   = arguments->program ? LENGTH(bare) - 1 : arguments->petscCount;
  char         **argv   = arguments->program ? bare : arguments->petsc;
  PetscErrorCode error  = FailureListen();

  /* Where there is a program, all options are meant for it */
  if (arguments->program) {
    (void)unsetenv("PETSC_OPTIONS");
    (void)unsetenv("PETSC_OPTIONS_YAML");
  }
  if (!error) error = PetscInitialize(&argc, &argv, NULL, NULL);
  /* A reader that leaves early, such as head, is no reason for PETSc's crash report */
  (void)signal(SIGPIPE, SIG_DFL);
  return error;
}

static PetscErrorCode Run(const Arguments *arguments, const Program *program, ExitStatus *status)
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
    if (arguments->program) PetscCall(CommandComparePrograms(arguments, program, status));
    else PetscCall(CommandCompare(arguments, status));
    break;
  case COMMAND_TUNE:
    PetscCall(CommandTune(arguments, program, status));
    break;
  case COMMAND_RUN: /* front.c passes it on only with a mistake */
    SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "run belongs to bin/kspshadow");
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

static ExitStatus RunWithPetsc(Arguments *arguments, const Program *program)
{
  ExitStatus     status = STATUS_SOLVED;
  PetscErrorCode error  = Start(arguments);

  if (!error) error = Run(arguments, program, &status);
  if (!error) error = FailureDisconnect();
  if (!error) error = PetscFinalize();
  return error ? FailureExit(error) : status;
}

int main(int argc, char **argv)
{
  Arguments arguments;
  Program   program;
  int       status = STATUS_BAD_INPUT;

  if (!ArgumentsParse(argc, argv, &arguments)) return status;
  /* A program that -solves stops has no chance to flush what it has printed */
  if (arguments.own[OPTION_SOLVES] && arguments.own[OPTION_SAME]) {
    (void)setenv("PYTHONUNBUFFERED", "1", 0);
    (void)setenv("GFORTRAN_UNBUFFERED_PRECONNECTED", "y", 0);
  }
  if (ProgramCreate(arguments.program, arguments.petsc + 1, arguments.own[OPTION_PREFIX], &program)) status = (int)RunWithPetsc(&arguments, &program);
  ProgramDestroy(&program);
  ArgumentsFree(&arguments);
  return status;
}
