#include "contest.h"
#include "failure.h"
#include "io/output.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  KEPT_OUTPUT    = 1 << 20, /* bytes */
  DEFAULT_DIGITS = 6
};

/* A run is stopped when it has taken so many times as long as the best, and this much more, which covers a slow start */
static const double defaultPatience = 5, slackSeconds = 1;
/* A true residual may be so many times the tolerance, or the original's where that missed the tolerance itself */
static const double residualSlack = 3;

typedef struct {
  const Contest *contest;
  const Heat    *heat;
  FILE          *output;
  long long      printed; /* bytes, when the program began to wait */
  double         waitedAt, nextShow;
  double         spent; /* by the target, with the work that is still open */
  bool           slower;
} Watching;

uint64_t RowNamedAs(const Tally *tally, const TallyRow *row)
{
  for (int i = 0; i < tally->rowCount; i++) {
    if (tally->rows[i].ordinal == row->ordinal && strcmp(tally->rows[i].prefix, row->prefix) == 0) return (uint64_t)1 << i;
  }
  return 0;
}

static const TallyRow *FindRow(const Tally *tally, const TallyRow *row)
{
  const uint64_t bit = RowNamedAs(tally, row);

  return bit ? &tally->rows[__builtin_ctzll(bit)] : NULL;
}

static bool Watch(void *context, double seconds, const Tally *tally)
{
  Watching *const   watching = context;
  const Contest    *contest  = watching->contest;
  const Heat       *heat     = watching->heat;
  const TallyRow   *target   = heat->target ? FindRow(tally, heat->target) : NULL;
  const TallyCounts counts   = TallySum(tally, TALLY_ALL_ROWS);

  if (contest->terminal && seconds >= watching->nextShow) {
    (void)fprintf(stderr, "\r%.50s: %.0f s, %lld solves\033[K", heat->label, seconds, (long long)counts.solves);
    watching->nextShow = seconds + 0.25;
  }
  if (tally->waiting) {
    struct stat about;

    /* mpiexec needs a moment to pass the last lines on */
    if (watching->waitedAt == 0) watching->waitedAt = seconds;
    if (contest->arguments->own[OPTION_SAME] && seconds < watching->waitedAt + 0.1) return true;
    if (fstat(fileno(watching->output), &about) == 0) watching->printed = about.st_size;
    return false;
  }
  if (target && target->counts.failed) return false;
  if (target) watching->spent = Cost(&target->counts) + (target->busySince > 0 ? TallyClock() - target->busySince : 0);
  watching->slower = heat->limit > 0 && watching->spent > heat->limit;
  if (!heat->solver && !heat->plan) return true;
  if (watching->slower || (heat->timeout > 0 && seconds > heat->timeout)) return false;
  return contest->patience == 0 || contest->bestSeconds == 0 || seconds < contest->patience * contest->bestSeconds + slackSeconds;
}

/* Says how the answer is worse than the original's, if it is */
static bool IsWorse(const Contest *contest, const Heat *heat, const Numbers *found, Entrant *entrant)
{
  const Tally      *tally = &contest->latest.tally, *original = &contest->original.tally;
  const TallyCounts all = TallySum(tally, TALLY_ALL_ROWS), before = TallySum(original, TALLY_ALL_ROWS);
  char *const       message = entrant->message;

  for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount; row++) {
    const TallyRow *was     = FindRow(original, row);
    const double    allowed = residualSlack * PetscMax(1, was ? was->counts.excess : 0);

    if (row->counts.excess <= allowed) continue;
    entrant->shortfall = row->counts.excess / allowed;
    Append(message, ADVICE_SIZE, "a true residual is %.3g times its tolerance, and the original's at most %.2g times", row->counts.excess,
           was ? was->counts.excess : 0);
    return true;
  }
  if (all.failed > before.failed || tally->nonlinearFailed > original->nonlinearFailed) {
    Append(message, ADVICE_SIZE, "more %s failed than in the original", all.failed > before.failed ? "of the other solves" : "nonlinear solves");
    return true;
  }
  if (contest->arguments->own[OPTION_SAME]) {
    Numbers expected = contest->expected, printed = *found;

    /* As many solves may reach another time step */
    if (original->waiting && printed.count) expected.count = printed.count = PetscMin(expected.count, printed.count);
    entrant->shortfall = 10;
    return !NumbersAgree(&expected, &printed, contest->digits, message, ADVICE_SIZE);
  }
  if (!heat->solver && 2 * all.solves < before.solves)
    Append(message, ADVICE_SIZE, "the program ended after %lld of its %lld solves; -same can show that it is right", (long long)all.solves,
           (long long)before.solves);
  return message[0] != '\0';
}

static void Judge(const Contest *contest, const Watching *watching, const Numbers *found, Entrant *entrant)
{
  const Heat    *heat    = watching->heat;
  const Outcome *outcome = &contest->latest;
  const char    *prefix = contest->program->prefix, *type = heat->solver ? heat->solver->settings[0].value : NULL;
  const bool     used    = !type || UsedSolver(outcome, prefix, type);
  char          *message = entrant->message;

  entrant->rows   = type && used ? RowsServedBy(&outcome->tally, prefix, type) : heat->target ? RowNamedAs(&outcome->tally, heat->target) : TALLY_ALL_ROWS;
  entrant->counts = TallySum(&outcome->tally, entrant->rows);
  entrant->ending = outcome->ending;
  entrant->ranks  = outcome->tally.ranks;
  if (outcome->ending.stopped && !(heat->target && entrant->counts.failed)) {
    entrant->fate           = FATE_STOPPED;
    entrant->counts.seconds = PetscMax(entrant->counts.seconds, watching->spent - entrant->counts.setupSeconds);
    if (heat->target) Append(message, ADVICE_SIZE, "%s", watching->slower ? "" : "out of time");
    else if (contest->bestSeconds > 0)
      Append(message, ADVICE_SIZE, "stopped, since the best run took only %.3g s; -patience 0 waits for every run", contest->bestSeconds);
  } else if (outcome->ending.status != 0 && !outcome->ending.stopped) {
    entrant->fate = FATE_CRASHED;
    ExplainEnding(&outcome->ending, message);
  } else if (!used || (heat->target && !entrant->counts.solves)) entrant->fate = FATE_UNUSED;
  else if (entrant->counts.failed) entrant->fate = FATE_SOLVES_FAILED;
  else entrant->fate = (heat->solver || heat->plan) && IsWorse(contest, heat, found, entrant) ? FATE_WORSE : FATE_FINISHED;
  if (entrant->fate == FATE_STOPPED || (used && TallySum(&outcome->tally, TALLY_ALL_ROWS).solves)) return;
  if (message[0]) Append(message, ADVICE_SIZE, "; ");
  if (type) ExplainUnused(contest->program, outcome, prefix, type, false, message);
  else ExplainNoSolve(contest->program, "", outcome, message);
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
    Append(path, sizeof(path), "%s/%d-%s.log", folder, number, entrant->original || !entrant->type[0] ? entrant->name : entrant->type);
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

/* A run that -solves has ended is complete. Its time is without the audit. */
static PetscErrorCode Start(Contest *contest, Watching *watching)
{
  const char *const *own     = contest->arguments->own;
  const Heat        *heat    = watching->heat;
  Outcome *const     outcome = &contest->latest;
  const Solver       none    = {0};
  const Launch       launch  = {contest->program,
                         heat->solver ? heat->solver : &none,
                                heat->plan,
                                own[OPTION_DIRECT_RTOL],
                                own[OPTION_SOLVES],
                                true,
                                OpenInput(contest),
                                fileno(watching->output),
                                Watch,
                                watching};

  PetscFunctionBeginUser;
  LaunchRun(&launch, outcome);
  if (launch.input >= 0) (void)close(launch.input);
  if (contest->terminal) (void)fputs("\r\033[K", stderr);
  if (outcome->ending.interrupt) FailureInterrupted(outcome->ending.interrupt);
  PetscCheck(!outcome->refusal[0], PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", outcome->refusal);
  if (watching->waitedAt > 0) outcome->ending = (Ending){.seconds = watching->waitedAt};
  outcome->ending.seconds -= outcome->tally.auditSeconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContestRun(Contest *contest, const Heat *heat, Entrant *entrant)
{
  const char *same     = contest->arguments->own[OPTION_SAME];
  const bool  first    = !heat->solver && !heat->plan && contest->original.ending.seconds == 0;
  Watching    watching = {.contest = contest, .heat = heat, .output = tmpfile(), .printed = LLONG_MAX};
  Numbers     found    = {0};
  double      seconds;

  PetscFunctionBeginUser;
  PetscCheck(watching.output, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "no room for a temporary file");
  PetscCall(Start(contest, &watching));
  if (first) contest->original = contest->latest;
  PetscCheck(!same || NumbersRead(watching.output, watching.printed, &contest->same, first ? &contest->expected : &found), PETSC_COMM_SELF, PETSC_ERR_MEM,
             "no memory for the numbers of -same");
  Judge(contest, &watching, &found, entrant);
  NumbersFree(&found);
  PetscCall(KeepOutput(contest, watching.output, heat->number, entrant));
  (void)fclose(watching.output);
  seconds = entrant->ending.seconds;
  if (entrant->fate == FATE_FINISHED && (contest->bestSeconds == 0 || seconds < contest->bestSeconds)) contest->bestSeconds = seconds;
  Warn("%s: %s after %.3g s", heat->label, FateName(entrant->fate), seconds);
  PetscCheck(!first || !same || contest->expected.count || !entrant->counts.solves, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "no line that the program printed%s has a number and matches -same '%s', a POSIX extended regular expression",
             watching.waitedAt > 0 ? " within -solves" : "", same);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Contest *contest)
{
  const char *const *own                      = contest->arguments->own;
  char               text[PETSC_MAX_PATH_LEN] = "";
  int                fault;

  PetscFunctionBeginUser;
  contest->patience = ArgumentsGetNumber(contest->arguments, OPTION_PATIENCE, defaultPatience);
  contest->digits   = (int)ArgumentsGetNumber(contest->arguments, OPTION_DIGITS, DEFAULT_DIGITS);
  if (own[OPTION_SAME] && (fault = regcomp(&contest->same, own[OPTION_SAME], REG_EXTENDED | REG_NOSUB))) {
    (void)regerror(fault, &contest->same, text, sizeof(text));
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "-same needs a regular expression, and '%s' is none: %s", own[OPTION_SAME], text);
  }
  if (own[OPTION_LOGS]) {
    PetscCheck(mkdir(own[OPTION_LOGS], 0777) == 0 || errno == EEXIST, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "cannot make the folder %s: %s", own[OPTION_LOGS],
               strerror(errno));
    Append(text, sizeof(text), "%s/1.log", own[OPTION_LOGS]);
    PetscCall(OutputCheck(PETSC_COMM_SELF, text, NULL, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContestOpen(const Arguments *arguments, const Program *program, Contest **contest)
{
  struct stat input;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "put mpiexec after the --, as in: kspshadow %s -- mpiexec -n %d PROGRAM",
             arguments->command == COMMAND_TUNE ? "tune" : "compare", ranks);
  PetscCheck(PetscDefined(USE_LOG), PETSC_COMM_SELF, PETSC_ERR_SUP, "this PETSc was built without logging, so a program's solves cannot be counted");
  PetscCall(PetscNew(contest));
  (*contest)->arguments  = arguments;
  (*contest)->program    = program;
  (*contest)->terminal   = isatty(STDERR_FILENO) ? PETSC_TRUE : PETSC_FALSE;
  (*contest)->inputStart = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode) ? lseek(STDIN_FILENO, 0, SEEK_CUR) : -1;
  PetscCall(ReadOptions(*contest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContestClose(Contest **contest)
{
  PetscFunctionBeginUser;
  if ((*contest)->arguments->own[OPTION_SAME]) regfree(&(*contest)->same);
  NumbersFree(&(*contest)->expected);
  PetscCall(PetscFree(*contest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
