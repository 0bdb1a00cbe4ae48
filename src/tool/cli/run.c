/* kspshadow run. It starts neither PETSc nor MPI itself, so it works wherever the program does. */
#include "commands.h"
#include "launch/advice.h"
#include <errno.h>
#include <kspshadow/private/plan.h>

/* Under mpiexec every rank has its own kspshadow, and only the first hears from the program */
static bool IsFirstRank(void)
{
  static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};

  for (int i = 0; i < LENGTH(names); i++) {
    const char *rank = getenv(names[i]);

    if (rank) return strcmp(rank, "0") == 0;
  }
  return true;
}

/* Returns whether the program was started */
static bool Run(const Launch *launch, Outcome *outcome)
{
  char crash[ADVICE_SIZE] = "";

  LaunchRun(launch, outcome);
  if (outcome->ending.interrupt) InterruptsObey(outcome->ending.interrupt);
  if (outcome->refusal[0]) {
    Complain("%s", outcome->refusal);
    if (!outcome->ending.error) outcome->ending.status = STATUS_BAD_INPUT;
    return false;
  }
  if (outcome->ending.signal) {
    ExplainEnding(&outcome->ending, crash);
    Complain("%s", crash);
  }
  return true;
}

static void WarnIfUnused(const Program *program, const Outcome *outcome, const char prefix[], const char type[])
{
  char advice[ADVICE_SIZE] = "";

  if (UsedSolver(outcome, prefix, type)) return;
  ExplainUnused(program, outcome, prefix, type, true, advice);
  Complain("%s", advice);
}

/* Each type that the user has asked for, under its own prefix; or else shadow under any */
static void Advise(const Arguments *arguments, const Program *program, const Outcome *outcome)
{
  bool asked = false;

  for (int i = 1; i + 1 < arguments->petscCount; i++) {
    const char *word                      = arguments->petsc[i];
    char        prefix[TALLY_PREFIX_SIZE] = "";

    if (!IsOption(word) || !EndsWith(word, "ksp_type")) continue;
    Append(prefix, sizeof(prefix), "%s%.*s", StartsWith(word, "-ksp_") || StartsWith(word, "-pc_") ? program->prefix : "",
           (int)(strlen(word) - strlen("-ksp_type")), word + 1);
    WarnIfUnused(program, outcome, prefix, arguments->petsc[i + 1]);
    asked = true;
  }
  if (!asked && (program->prefix[0] || !UsedSolver(outcome, NULL, KSPSHADOW))) WarnIfUnused(program, outcome, program->prefix, KSPSHADOW);
}

static int RunOne(const Arguments *arguments, const Program *program)
{
  Solver       solver = {.count = 1, .settings = {{"-ksp_type", KSPSHADOW}}};
  const Launch launch = {.program = program, .solver = &solver, .input = -1, .output = -1};
  Outcome      outcome;

  for (int i = 1; i < arguments->petscCount; i++) {
    if (IsTypeOption(arguments, arguments->petsc[i])) solver.count = 0;
  }
  if (Run(&launch, &outcome) && IsFirstRank()) Advise(arguments, program, &outcome);
  return outcome.ending.status;
}

static bool ReadOptions(const char path[], char text[PLAN_SIZE])
{
  FILE       *file   = fopen(path, "r");
  const char *cause  = NULL;
  size_t      length = file ? fread(text, 1, PLAN_SIZE / 2, file) : 0;
  Plan        plan   = {0};

  text[length] = '\0';
  if (!file || ferror(file)) cause = strerror(errno);
  else if (strlen(text) != length) cause = "it is not a text file";
  else if (length == PLAN_SIZE / 2) cause = "it is too long";
  else if (!PlanParse(text, &plan)) cause = plan.mistake;
  if (cause) Complain("cannot use the options in %s: %s", path, cause);
  PlanDestroy(&plan);
  if (file) (void)fclose(file);
  return !cause;
}

/*
  The options before -- are forced on all solvers, or on those of -prefix. A type goes only there, since through PETSC_OPTIONS it
  would also reach the solvers that must be left alone. The other words are returned.
*/
static void AddWords(const Arguments *arguments, const Program *program, char plan[PLAN_SIZE], char *others[])
{
  const bool narrow            = arguments->own[OPTION_PREFIX] != NULL;
  char       forced[PLAN_SIZE] = "";
  bool       typed             = false;

  for (char *const *word = program->words; *word; word++) {
    const bool type = IsTypeOption(arguments, *word) || strcmp(*word, "-pc_type") == 0;

    if (type && word[1] && !IsOption(word[1])) {
      /* shadow is the default, with a kept preconditioner */
      if (narrow || strcmp(word[1], KSPSHADOW) != 0) Append(forced, PLAN_SIZE, "\n%s %s", IsTypeOption(arguments, *word) ? "-ksp_type" : *word, word[1]);
      word++;
      typed = true;
    } else {
      PlanAppendOption(forced, word);
      *others++ = *word;
    }
  }
  *others = NULL;
  if (narrow) Append(plan, PLAN_SIZE, "\n[*]\n[%s#*]%s", program->prefix, forced[0] ? forced : "\n-ksp_shadow_keep_pc");
  else if (forced[0] && (typed || !arguments->own[OPTION_OPTIONS])) Append(plan, PLAN_SIZE, "\n[*]%s", forced);
}

/* Options for a solver that the program does not have are most likely a mistake */
static void WarnOfStrays(const char text[], const Tally *tally)
{
  Plan plan;

  for (int i = 0, count = PlanParse(text, &plan) ? plan.count : 0; i < count; i++) {
    const PlanEntry *entry = &plan.entries[i];
    bool             met   = entry->heading && (entry->name || strcmp(entry->heading, "*") == 0 || i + 1 == count || !entry[1].name);

    for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount && !met; row++) {
      const Orders orders = PlanFind(&plan, row->prefix, row->ordinal);

      if (entry->heading) met = orders.heading && strcmp(orders.heading, entry->heading) == 0;
      else met = orders.found && !orders.heading && StartsWith(entry->name, row->prefix);
    }
    if (!met && entry->heading) Complain("the program has no solver [%s], so its options had no effect", entry->heading);
    else if (!met) Complain("no outermost solver took -%s", entry->name);
  }
  PlanDestroy(&plan);
}

static void Summarise(const Program *program, const char plan[], const Outcome *outcome)
{
  char advice[ADVICE_SIZE] = "";

  if (!TallySum(&outcome->tally, TALLY_ALL_ROWS).solves) {
    ExplainNoSolve(program, plan, outcome, advice);
    Complain("%s", advice);
    return;
  }
  Complain("the program ran for %.3g s", outcome->ending.seconds);
  TallyPrint(stderr, &outcome->tally, outcome->ending.seconds, true);
  Append(advice, sizeof(advice), "the program failed");
  if (outcome->ending.status == 0) WarnOfStrays(plan, &outcome->tally);
  else if (BlameTypes(program, plan, &outcome->tally, advice)) Complain("%s", advice);
}

static int RunAll(const Arguments *arguments, const Program *program)
{
  const char  *path            = arguments->own[OPTION_OPTIONS];
  char         plan[PLAN_SIZE] = "";
  char       **others          = calloc((size_t)arguments->petscCount, sizeof(char *));
  Program      rest            = *program;
  const Solver none            = {0};
  const Launch launch          = {.program = &rest, .solver = &none, .plan = plan, .directRtol = arguments->own[OPTION_DIRECT_RTOL], .input = -1, .output = -1};
  Outcome      outcome         = {.ending.status = STATUS_BAD_INPUT};

  if (others && (!path || ReadOptions(path, plan))) {
    AddWords(arguments, program, plan, others);
    rest.words = others;
    if (Run(&launch, &outcome) && IsFirstRank()) Summarise(program, plan, &outcome);
  }
  free(others);
  return outcome.ending.status;
}

int CommandRun(const Arguments *arguments, const Program *program)
{
  return arguments->own[OPTION_ALL] ? RunAll(arguments, program) : RunOne(arguments, program);
}
