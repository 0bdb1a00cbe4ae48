/*
  The program that users call. Loading PETSc's libraries takes as long as some simulations do, so this part links none of them and
  does only run, which has no use for them. All else goes to libexec/kspshadow, which is main.c.
*/
#include "cli/commands.h"
#include <errno.h>
#include <unistd.h>

static int PassOn(char **argv)
{
  char path[PETSC_MAX_PATH_LEN];

  if (FindOwnFile("libexec/kspshadow", path)) (void)execv(path, argv);
  Complain("cannot start %s: %s", path[0] ? path : "libexec/kspshadow", strerror(errno));
  return STATUS_BAD_INPUT;
}

/* Returns -1 unless these are the arguments of a run, with no mistake. It overwrites them. */
static int TryRun(int argc, char **argv)
{
  Arguments arguments;
  Program   program;
  int       status = -1;

  if (!ArgumentsParse(argc, argv, &arguments)) return status;
  if (arguments.command == COMMAND_RUN && !arguments.mistake[0]) {
    status =
        ProgramCreate(arguments.program, arguments.petsc + 1, arguments.own[OPTION_PREFIX], &program) ? CommandRun(&arguments, &program) : STATUS_BAD_INPUT;
    ProgramDestroy(&program);
  }
  ArgumentsFree(&arguments);
  return status;
}

int main(int argc, char **argv)
{
  char **copy   = calloc((size_t)argc + 1, sizeof(char *));
  int    copied = 0, status = STATUS_BAD_INPUT;

  while (copy && copied < argc && (copy[copied] = strdup(argv[copied]))) copied++;
  if (copy && copied == argc) status = TryRun(argc, copy);
  while (copied > 0) free(copy[--copied]);
  free(copy);
  return status < 0 ? PassOn(argv) : status;
}
