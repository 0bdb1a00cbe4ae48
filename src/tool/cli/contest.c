/* kspshadow compare -- PROGRAM */
#include "commands.h"
#include "console.h"
#include "io/output.h"
#include "lineup.h"
#include "plot.h"
#include "standings.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  KEPT_OUTPUT = 1 << 20 /* bytes */
};

/* Each solver costs a whole run, so the default is a selection */
static const char defaultTypes[] = "shadow,gmres,bcgs,lgmres,tfqmr,idrs,gbicgstab";

/* A run is stopped when it has taken so many times as long as the best, and this much more, which covers a slow start */
static const double defaultPatience = 5, slackSeconds = 1;

typedef struct {
  const Arguments *arguments;
  const Program   *program;
  double           patience, bestSeconds; /* of a whole run; 0 while none has finished */
  off_t            inputStart;            /* of a standard input that is a file, or -1 */
  PetscBool        terminal;
  char             label[SOLVER_MAX_NAME + 32];
} Contest;

static bool Watch(void *context, double seconds, const TallyCounts *counts)
{
  const Contest *contest = context;

  if (contest->terminal)
    (void)fprintf(stderr, "\r%.40s: %.0f s, %lld solves, %lld products\033[K", contest->label, seconds, (long long)counts->solves, (long long)counts->products);
  return contest->patience == 0 || contest->bestSeconds == 0 || seconds < contest->patience * contest->bestSeconds + slackSeconds;
}

static void Judge(const Contest *contest, const Outcome *outcome, Entrant *entrant)
{
  const char *prefix = contest->program->prefix, *type = entrant->solver.settings[0].value;
  char       *message = entrant->message;

  entrant->ending = outcome->ending;
  entrant->counts = outcome->tally.counts;
  entrant->ranks  = outcome->tally.ranks;
  if (outcome->ending.stopped) {
    entrant->fate = FATE_STOPPED;
    Append(message, ADVICE_SIZE, "stopped, since the best run took only %.3g s; -patience 0 waits for every run", contest->bestSeconds);
  } else if (outcome->ending.status != 0) {
    entrant->fate = FATE_CRASHED;
    ExplainEnding(&outcome->ending, message);
  } else if (!UsedSolver(outcome, prefix, type)) entrant->fate = FATE_UNUSED;
  else entrant->fate = entrant->counts.failed ? FATE_SOLVES_FAILED : FATE_FINISHED;
  if (entrant->fate == FATE_STOPPED || UsedSolver(outcome, prefix, type)) return;
  if (message[0]) Append(message, ADVICE_SIZE, "; ");
  ExplainUnused(outcome, prefix, type, message);
}

static const char *Copy(FILE *to, void *context)
{
  FILE  *from = context;
  char   block[BUFSIZ];
  size_t length;

  rewind(from);
  while ((length = fread(block, 1, sizeof(block), from)) > 0) {
    if (fwrite(block, 1, length, to) != length) return strerror(errno);
  }
  return NULL;
}

static PetscErrorCode KeepOutput(const Contest *contest, FILE *output, int number, Entrant *entrant)
{
  const char *folder                   = contest->arguments->own[OPTION_LOGS];
  char        path[PETSC_MAX_PATH_LEN] = "";
  size_t      length;

  PetscFunctionBeginUser;
  if (folder) {
    Append(path, sizeof(path), "%s/%d-%s.log", folder, number, entrant->solver.settings[0].value);
    PetscCall(OutputWrite(PETSC_COMM_SELF, path, Copy, output));
  }
  PetscCheck(fseeko(output, 0, SEEK_END) == 0, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "cannot read the program's output: %s", strerror(errno));
  length = (size_t)PetscMin(PetscMax(ftello(output), 0), KEPT_OUTPUT);
  PetscCall(PetscCalloc1(length + 1, &entrant->output));
  if (fseeko(output, -(off_t)length, SEEK_END) == 0) length = fread(entrant->output, 1, length, output);
  for (size_t i = 0; i < length; i++) {
    if (!entrant->output[i]) entrant->output[i] = ' ';
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every run must get the same input: a file from the same place, or else nothing */
static int OpenInput(const Contest *contest)
{
  if (contest->inputStart >= 0 && lseek(STDIN_FILENO, contest->inputStart, SEEK_SET) >= 0) return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
  return open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static PetscErrorCode RunEntrant(Contest *contest, int number, Entrant *entrant)
{
  FILE        *output = tmpfile();
  const Launch launch = {contest->program, &entrant->solver, OpenInput(contest), output ? fileno(output) : -1, Watch, contest};
  Outcome      outcome;

  PetscFunctionBeginUser;
  PetscCheck(output, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "no room for a temporary file");
  LaunchRun(&launch, &outcome);
  if (launch.input >= 0) (void)close(launch.input);
  if (contest->terminal) (void)fputs("\r\033[K", stderr);
  if (outcome.ending.interrupt) FailureInterrupted(outcome.ending.interrupt);
  PetscCheck(!outcome.refusal[0], PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", outcome.refusal);
  Judge(contest, &outcome, entrant);
  PetscCall(KeepOutput(contest, output, number, entrant));
  (void)fclose(output);
  if (entrant->fate == FATE_FINISHED && (contest->bestSeconds == 0 || outcome.ending.seconds < contest->bestSeconds))
    contest->bestSeconds = outcome.ending.seconds;
  Warn("%s: %s after %.3g s", contest->label, FateName(entrant->fate), outcome.ending.seconds);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whatever can be refused is refused before the first run */
static PetscErrorCode Prepare(const Arguments *arguments, const Program *program, Contest *contest)
{
  const char *patience = arguments->own[OPTION_PATIENCE], *logs = arguments->own[OPTION_LOGS];
  char       *end = NULL, path[PETSC_MAX_PATH_LEN] = "";
  struct stat input;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "put mpiexec after the --, as in: kspshadow compare -- mpiexec -n %d PROGRAM", ranks);
  PetscCheck(PetscDefined(USE_LOG), PETSC_COMM_SELF, PETSC_ERR_SUP, "this PETSc was built without logging, so a program's solves cannot be counted");
  *contest = (Contest){arguments, program, patience ? strtod(patience, &end) : defaultPatience, 0, -1, isatty(STDERR_FILENO) ? PETSC_TRUE : PETSC_FALSE, ""};
  PetscCheck(!end || (!*end && (contest->patience == 0 || contest->patience >= 1)), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-patience must be 0 or a factor from 1 up, not '%s'", patience);
  if (fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode)) contest->inputStart = lseek(STDIN_FILENO, 0, SEEK_CUR);
  if (logs) {
    PetscCheck(mkdir(logs, 0777) == 0 || errno == EEXIST, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "cannot make the folder %s: %s", logs, strerror(errno));
    Append(path, sizeof(path), "%s/1.log", logs);
    PetscCall(OutputCheck(PETSC_COMM_SELF, path, NULL, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A KSP of our own refuses a bad parameter now, and not after the wait for the other runs */
static PetscErrorCode Enter(const char name[], Entrant *entrant)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  entrant->name = name;
  PetscCall(SolverParse(PETSC_COMM_SELF, name, &entrant->solver));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(TrialCreateKSP(pc, name, &ksp));
  PetscCall(SolverIsOurs(ksp, &entrant->ours));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another solver would fare no better if the program ignored the first */
static PetscErrorCode CheckReached(const Entrant *first)
{
  PetscFunctionBeginUser;
  PetscCheck(first->fate != FATE_UNUSED, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", first->message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandComparePrograms(const Arguments *arguments, const Program *program, ExitStatus *status)
{
  const char *const *own       = arguments->own;
  Standings          standings = {.program = program, .self = arguments->petsc[0]};
  Contest            contest;
  Lineup             lineup;
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(LineupParse(own[OPTION_TYPES] ? own[OPTION_TYPES] : defaultTypes, &lineup));
  PetscCall(PetscCalloc1(lineup.count, &standings.entrant));
  for (int i = 0; i < lineup.count; i++) PetscCall(Enter(lineup.name[i], &standings.entrant[i]));
  PetscCall(Prepare(arguments, program, &contest));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));

  Warn("the program will run %d time%s, once for each solver, and write its files each time", lineup.count, Plural(lineup.count));
  for (; standings.count < lineup.count; standings.count++) {
    contest.label[0] = '\0';
    Append(contest.label, sizeof(contest.label), "[%d/%d] %s", standings.count + 1, lineup.count, lineup.name[standings.count]);
    PetscCall(RunEntrant(&contest, standings.count + 1, &standings.entrant[standings.count]));
    PetscCall(CheckReached(standings.entrant));
  }
  StandingsRank(&standings);

  if (own[OPTION_JSON]) RecordsWriteJSON(stdout, StandingsRecord, &standings, standings.count);
  else if (own[OPTION_CSV]) RecordsWriteCSV(stdout, StandingsRecord, &standings, standings.count);
  else StandingsReport(&standings);
  if (own[OPTION_PLOT]) PetscCall(PlotDraw(&plot, StandingsRecord, &standings, standings.count));
  if (standings.entrant[0].fate != FATE_FINISHED && (own[OPTION_JSON] || own[OPTION_CSV]) && standings.entrant[0].message[0])
    Warn("%s: %s", standings.entrant[0].name, standings.entrant[0].message);
  *status = standings.entrant[0].fate == FATE_FINISHED ? STATUS_SOLVED : STATUS_UNSOLVED;

  for (int i = 0; i < standings.count; i++) PetscCall(PetscFree(standings.entrant[i].output));
  PetscCall(PetscFree(standings.entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
}
