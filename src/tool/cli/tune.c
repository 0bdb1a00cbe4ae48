/* kspshadow tune */
#include "candidates.h"
#include "commands.h"
#include "console.h"
#include "io/output.h"
#include "plot.h"
#include "search.h"
#include <errno.h>

enum {
  MOST_SEARCHED = 8, /* solvers */
  ROUNDS        = 3  /* of the winner against the original */
};

/* The default budget, in runs of the original, and its least seconds */
static const double budgetRuns = 20, leastBudget = 30;
/* A solver matters if it has this share of the time of all solvers */
static const double leastShare = 0.05;
/* No noise explains a gain of this size, so one round confirms it */
static const double clearGain = 2;

typedef struct {
  Contest *contest;
  bool     table;
  double   deadline;
  int      runs, searched;
  Search   searches[MOST_SEARCHED];
  char     plan[PLAN_SIZE], pasted[OPTIONS_SIZE];
  Entrant  original, tuned; /* whole runs: the best of each */
  int      rounds;
  bool     confirmed;
} Tuning;

/* The dearest that has not been searched, or NULL. One whose solves fail matters whatever it costs. */
static const TallyRow *NextSolver(const Tuning *tuning, double *remaining)
{
  const Tally      *tally   = &tuning->contest->original.tally;
  const TallyCounts all     = TallySum(tally, TALLY_ALL_ROWS);
  const TallyRow   *dearest = NULL;

  *remaining = 0;
  for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount; row++) {
    bool skipped = !row->ordinal || !row->counts.solves || row->fate.essential || (Cost(&row->counts) < leastShare * Cost(&all) && !row->counts.failed);

    for (int i = 0; i < tuning->searched; i++) skipped = skipped || tuning->searches[i].solver == row;
    if (skipped) continue;
    *remaining += sqrt(Cost(&row->counts));
    if (!dearest || Cost(&row->counts) > Cost(&dearest->counts)) dearest = row;
  }
  return tuning->searched < MOST_SEARCHED ? dearest : NULL;
}

static void PrintSearch(const Search *search)
{
  const TallySystem *system = &search->solver->system;

  Line("%s", "");
  Line("%s: %lld unknowns, %s, %s%s%s", search->standings.entrant->target, (long long)system->rows,
       system->opaque        ? "a matrix with no entries to read"
       : system->unsymmetric ? "not symmetric"
                             : "symmetric",
       system->changes ? "changing" : "constant", system->zeroDiagonal ? ", with zeros on the diagonal" : "",
       CandidatePCStays(search->solver) ? "; its preconditioner stays" : "");
  StandingsPrint(&search->standings, false);
  if (search->cut) Line("The time for this solver ran out; a larger -budget tries more.");
  (void)fflush(stdout);
}

/* Each solver gets its part of the time that is left, less what the confirmation needs */
static PetscErrorCode SearchAll(Tuning *tuning)
{
  const double    reserve = PetscMin(4 * tuning->original.ending.seconds, (tuning->deadline - TallyClock()) / 4);
  const TallyRow *solver;
  double          remaining;

  PetscFunctionBeginUser;
  while ((solver = NextSolver(tuning, &remaining))) {
    const double now    = TallyClock();
    Search      *search = &tuning->searches[tuning->searched++];
    char         name[TALLY_NAME_SIZE];

    *search          = (Search){.contest = tuning->contest, .solver = solver, .settled = tuning->plan, .runs = &tuning->runs};
    search->deadline = now + (tuning->deadline - reserve - now) * sqrt(Cost(&solver->counts)) / remaining;
    PetscCall(PetscCalloc1(SEARCH_MAX_TRIALS, &search->standings.entrant));
    PetscCall(SearchRun(search));
    if (tuning->table) PrintSearch(search);
    TallyName(solver->prefix, solver->ordinal, name);
    if (search->options[0]) Append(tuning->plan, PLAN_SIZE, "[%s]\n%s\n", name, search->options);
    if (search->options[0]) AppendPrefixedOptions(tuning->pasted, OPTIONS_SIZE, solver->prefix, search->options);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the least of each time, and any mishap */
static PetscErrorCode Repeat(Tuning *tuning, const char plan[], Entrant *kept, double *cost)
{
  Entrant run       = {.original = (PetscBool)!plan};
  char    label[64] = "";

  PetscFunctionBeginUser;
  Append(run.name, sizeof(run.name), "%s", plan ? "tuned" : "original");
  Append(label, sizeof(label), "[%d] the %s again", ++tuning->runs, plan ? "winner" : "original");
  PetscCall(ContestRun(tuning->contest, &(Heat){.label = label, .number = tuning->runs, .plan = plan}, &run));
  *cost = Cost(&run.counts);
  /* The failures of a solver that has not been searched are not the winner's */
  if (plan && run.fate == FATE_SOLVES_FAILED && run.counts.failed <= tuning->original.counts.failed) run.fate = FATE_FINISHED;
  if (!kept->name[0] || run.fate > kept->fate) {
    PetscCall(EntrantDestroy(kept));
    *kept = run;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (*cost < Cost(&kept->counts)) kept->counts = run.counts;
  kept->ending.seconds = PetscMin(kept->ending.seconds, run.ending.seconds);
  PetscCall(EntrantDestroy(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The run that chose the winner was a lucky one, so only new runs count. It must win every round. */
static PetscErrorCode Confirm(Tuning *tuning)
{
  const Entrant *original = &tuning->original, *tuned = &tuning->tuned;
  char           plan[PLAN_SIZE] = "";
  double         before = 0, after = 0, untouched = Cost(&original->counts);
  bool           won = true, mends = false;

  PetscFunctionBeginUser;
  Append(plan, PLAN_SIZE, "%s[*]\n", tuning->plan);
  for (const Search *search = tuning->searches; search < tuning->searches + tuning->searched; search++) {
    if (search->options[0]) untouched -= Cost(&search->solver->counts);
    mends = mends || (search->options[0] && search->solver->counts.failed);
  }
  do {
    PetscCall(Repeat(tuning, plan, &tuning->tuned, &after));
    PetscCall(Repeat(tuning, NULL, &tuning->original, &before));
    tuning->rounds++;
    won = tuned->fate == FATE_FINISHED && (mends || after < before);
  } while (won && !mends && tuning->rounds < ROUNDS && Cost(&original->counts) < clearGain * Cost(&tuned->counts) &&
           TallyClock() + original->ending.seconds + tuned->ending.seconds < tuning->deadline);
  before            = Cost(&original->counts);
  after             = Cost(&tuned->counts);
  tuning->confirmed = won && (mends || before - after > (1 - 1 / SEARCH_LEAST_GAIN) * PetscMax(before - untouched, 0));
  /* More Newton steps can eat the gain */
  if (!mends && tuned->counts.solves > original->counts.solves && tuned->ending.seconds >= original->ending.seconds) tuning->confirmed = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WriteOptions(FILE *file, void *context)
{
  const Tuning *tuning             = context;
  char          line[OPTIONS_SIZE] = "";

  for (char *const *word = tuning->contest->program->argv; *word; word++) AppendShellWord(line, sizeof(line), *word);
  MakePrintable(line);
  (void)fprintf(file, "# For kspshadow run -all -options, from kspshadow tune -- %.500s\n%s", line, tuning->confirmed ? tuning->plan : "");
  return fputs("[*] # any other solver stays as it is\n", file) < 0 ? strerror(errno) : NULL;
}

static PetscErrorCode DescribeWinner(Tuning *tuning)
{
  const Arguments *arguments          = tuning->contest->arguments;
  char             line[OPTIONS_SIZE] = "";

  PetscFunctionBeginUser;
  (tuning->confirmed ? &tuning->tuned : &tuning->original)->winner = PETSC_TRUE;
  if (!tuning->rounds) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(tuning->pasted, &tuning->tuned.options));
  tuning->tuned.ours = (PetscBool)(strstr(tuning->pasted, "ksp_type " KSPSHADOW) != NULL);
  if (!tuning->confirmed || !arguments->own[OPTION_OUT]) PetscFunctionReturn(PETSC_SUCCESS);
  OptionsAppendAssignment(tuning->contest->program, line);
  AppendShellWord(line, OPTIONS_SIZE, arguments->petsc[0]);
  Append(line, OPTIONS_SIZE, " run -all -options");
  AppendShellWord(line, OPTIONS_SIZE, arguments->own[OPTION_OUT]);
  AppendShellWord(line, OPTIONS_SIZE, "--");
  for (char *const *word = arguments->program; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
  PetscCall(PetscStrallocpy(line, &tuning->tuned.command));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PrintConclusion(const Tuning *tuning)
{
  const Entrant *original = &tuning->original, *tuned = &tuning->tuned;
  char           plugin[PETSC_MAX_PATH_LEN];

  Line("%s", "");
  if (tuning->rounds && tuned->fate == FATE_FINISHED)
    Line("In %d more round%s, set-up and solves took %.3g s for the original's %.3g s, and the whole run %.3g s for %.3g s: %.2f times as fast.",
         tuning->rounds, Plural(tuning->rounds), Cost(&tuned->counts), Cost(&original->counts), tuned->ending.seconds, original->ending.seconds,
         original->ending.seconds / tuned->ending.seconds);
  else if (tuning->rounds) Line("Run again, the best ended as: %s. %s", FateName(tuned->fate), tuned->message);
  if (!tuning->confirmed) {
    Line("%s", !tuning->searched         ? "No solver that matters can be changed. Keep the program as it is."
               : original->counts.failed ? "Nothing that was tried mends the failed solves."
                                         : "Nothing beats the original beyond noise. Keep the program as it is.");
    return;
  }
  if (!tuning->contest->arguments->own[OPTION_SAME]) Line("The true residuals were checked, but not the program's results: -same REGEX does that.");
  if (tuned->ours && FindPlugin(plugin)) Line("For shadow the program needs -dll_append %s, or in Python import kspshadow.", plugin);
  if (tuned->command) Line("To force the options on the unchanged program: %s", tuned->command);
  else Line("With -out FILE, kspshadow run -all -options FILE forces the options on the unchanged program.");
  Line("The options, in place of the program's own:");
  for (const Search *search = tuning->searches; search < tuning->searches + tuning->searched; search++) {
    char line[OPTIONS_SIZE] = "";

    AppendPrefixedOptions(line, sizeof(line), search->solver->prefix, search->options);
    if (search->options[0] && tuning->contest->original.tally.rowCount > 1) Line("  %s  # for %s", line, search->standings.entrant->target);
    else if (search->options[0]) Line("  %s", line);
  }
}

/* The two whole runs, the winner first, and then each solver's trials */
static PetscErrorCode Publish(const Tuning *tuning, const Plot *plot)
{
  const char *const *own = tuning->contest->arguments->own;
  Standings          all = {.program = tuning->contest->program};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 + tuning->searched * SEARCH_MAX_TRIALS, &all.entrant));
  if (tuning->confirmed) all.entrant[all.count++] = tuning->tuned;
  all.entrant[all.count++] = tuning->original;
  if (!tuning->confirmed && tuning->rounds) all.entrant[all.count++] = tuning->tuned;
  for (const Search *search = tuning->searches; search < tuning->searches + tuning->searched; search++) {
    for (int i = 0; i < search->standings.count; i++) {
      all.entrant[all.count] = search->standings.entrant[i];
      if (!tuning->confirmed) all.entrant[all.count].winner = PETSC_FALSE;
      all.count++;
    }
  }
  if (own[OPTION_JSON]) RecordsWriteJSON(stdout, StandingsRecord, &all, all.count);
  if (own[OPTION_CSV]) RecordsWriteCSV(stdout, StandingsRecord, &all, all.count);
  if (own[OPTION_PLOT]) PetscCall(PlotDraw(plot, StandingsRecord, &all, all.count));
  PetscCall(PetscFree(all.entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunOriginal(Tuning *tuning)
{
  const double   start    = TallyClock();
  Entrant *const original = &tuning->original;
  const Tally   *tally    = &tuning->contest->original.tally;
  double         budget;

  PetscFunctionBeginUser;
  *original = (Entrant){.name = "original", .original = PETSC_TRUE};
  Warn("the program will run many times, and write its files each time");
  PetscCall(ContestRun(tuning->contest, &(Heat){.label = "[0] the program as it is"}, original));
  if (original->fate == FATE_CRASHED && tuning->table) PrintLastLines(original->output);
  PetscCheck(original->counts.solves, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", original->message);
  PetscCheck(original->fate != FATE_CRASHED, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "%s, and tune needs a run to compare with", original->message);
  budget           = ArgumentsGetNumber(tuning->contest->arguments, OPTION_BUDGET, PetscMax(budgetRuns * original->ending.seconds, leastBudget));
  tuning->deadline = start + budget;
  Warn("searching for at most %.3g s in all; -budget changes that", budget);
  if (!tuning->table) PetscFunctionReturn(PETSC_SUCCESS);
  Line("As it is, the program runs for %.3g s%s:", original->ending.seconds, tally->waiting ? " up to that solve" : "");
  TallyPrint(stdout, tally, original->ending.seconds, false);
  for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount; row++) {
    char name[TALLY_NAME_SIZE];

    TallyName(row->prefix, row->ordinal, name);
    if (row->fate.essential) Line("%s stays as it is: %s", name, row->fate.why);
  }
  (void)fflush(stdout);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandTune(const Arguments *arguments, const Program *program, ExitStatus *status)
{
  const char *const *own = arguments->own;
  Tuning            *tuning;
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&tuning));
  tuning->table = !own[OPTION_JSON] && !own[OPTION_CSV];
  PetscCall(ContestOpen(arguments, program, &tuning->contest));
  for (char *const *word = program->argv; own[OPTION_OUT] && *word; word++) PetscCall(OutputCheck(PETSC_COMM_SELF, own[OPTION_OUT], *word, NULL));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));
  PetscCall(RunOriginal(tuning));
  PetscCall(SearchAll(tuning));
  if (tuning->plan[0]) PetscCall(Confirm(tuning));
  PetscCall(DescribeWinner(tuning));
  if (tuning->table) PrintConclusion(tuning);
  if (own[OPTION_OUT]) PetscCall(OutputWrite(PETSC_COMM_SELF, own[OPTION_OUT], WriteOptions, tuning));
  PetscCall(Publish(tuning, &plot));
  *status = tuning->confirmed || !tuning->original.counts.failed ? STATUS_SOLVED : STATUS_UNSOLVED;

  for (int i = 0; i < tuning->searched; i++) PetscCall(StandingsDestroy(&tuning->searches[i].standings));
  PetscCall(EntrantDestroy(&tuning->original));
  PetscCall(EntrantDestroy(&tuning->tuned));
  PetscCall(ContestClose(&tuning->contest));
  PetscCall(PetscFree(tuning));
  PetscFunctionReturn(PETSC_SUCCESS);
}
