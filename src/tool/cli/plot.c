#include "plot.h"
#include "io/output.h"
#include "plotscript.h"
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only some C libraries declare it */

/* Runs its first argument. python -c looks for modules in the current folder first, and that may hold anybody's files. */
static const char launcher[] = "import sys; sys.path[:] = filter(None, sys.path); exec(sys.argv.pop(1))";
static const char probe[]    = "import importlib.util; sys.exit(not importlib.util.find_spec('matplotlib'))";

typedef struct {
  const Plot  *plot;
  RecordSource source;
  const void  *list;
  int          count;
  char         cause[256];
} Drawing;

/* No shell is involved. The streams, if any, become the standard input, output and error. */
static PetscBool RunPython(const char python[], const char script[], const char argument[], FILE *const streams[3])
{
  const char *const          argv[] = {python, "-c", launcher, script, argument, NULL};
  posix_spawn_file_actions_t actions;
  pid_t                      child;
  int                        status = 0, error = 0;

  if (posix_spawn_file_actions_init(&actions) != 0) return PETSC_FALSE;
  for (int i = 0; streams && i < 3; i++) error |= posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
  if (!error) error = posix_spawnp(&child, python, &actions, NULL, (char *const *)argv, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return (PetscBool)(!error && waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

/* A distribution's matplotlib serves only its own Python, which need not be the first on PATH */
static const char *FindPython(void)
{
  const char *const chosen = getenv("KSPSHADOW_PYTHON"), *const usual[] = {"python3", "/usr/bin/python3"};

  if (chosen && chosen[0]) return RunPython(chosen, probe, NULL, NULL) ? chosen : NULL;
  for (int i = 0; i < LENGTH(usual); i++) {
    if (RunPython(usual[i], probe, NULL, NULL)) return usual[i];
  }
  return NULL;
}

PetscErrorCode PlotPrepare(const Arguments *arguments, Plot *plot)
{
  const char *path = arguments->own[OPTION_PLOT];
  int         found;

  PetscFunctionBeginUser;
  *plot = (Plot){.path = path, .format = EndsWith(path, ".png") ? "png" : EndsWith(path, ".svg") ? "svg" : NULL};
  PetscCheck(plot->format, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-plot needs a file that ends in .png or .svg, not '%s'", path);
  PetscCall(OutputCheck(PETSC_COMM_WORLD, path, arguments->matrix, arguments->own[OPTION_RHS]));
  if (PetscGlobalRank == 0) plot->python = FindPython();
  found = plot->python != NULL;
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCheck(found, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-plot needs Python 3 with matplotlib: install python3-matplotlib, or name such a Python in KSPSHADOW_PYTHON");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last line of a traceback names the exception */
static const char *LastComplaint(FILE *log, Drawing *drawing)
{
  char line[200] = "no message";

  rewind(log);
  while (fgets(line, sizeof(line), log)) line[strcspn(line, "\n")] = '\0';
  Append(drawing->cause, sizeof(drawing->cause), "matplotlib failed: %s", line);
  return drawing->cause;
}

static const char *Draw(FILE *picture, void *context)
{
  Drawing    *drawing = context;
  FILE *const data = tmpfile(), *const log = tmpfile(), *const streams[3] = {data, picture, log};
  const char *cause = "no room for a temporary file";

  if (data && log) {
    RecordsWriteJSON(data, drawing->source, drawing->list, drawing->count);
    if (fflush(data) == 0 && lseek(fileno(data), 0, SEEK_SET) == 0)
      cause = RunPython(drawing->plot->python, plotScript, drawing->plot->format, streams) ? NULL : LastComplaint(log, drawing);
  }
  if (data) (void)fclose(data);
  if (log) (void)fclose(log);
  return cause;
}

PetscErrorCode PlotDraw(const Plot *plot, RecordSource source, const void *list, int count)
{
  Drawing drawing = {plot, source, list, count, ""};

  PetscFunctionBeginUser;
  PetscCall(OutputWrite(PETSC_COMM_WORLD, plot->path, Draw, &drawing));
  PetscFunctionReturn(PETSC_SUCCESS);
}
