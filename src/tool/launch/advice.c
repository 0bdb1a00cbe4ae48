#include "advice.h"
#include "text/words.h"
#include <kspshadow/private/plan.h>

enum {
  MOST_NAMED = 8
};

static bool Matches(const TallySolver *solver, const char prefix[], const char type[])
{
  return (!prefix || strcmp(solver->prefix, prefix) == 0) && (!type || strcmp(solver->type, type) == 0);
}

static const TallySolver *FindSolver(const Tally *tally, const char prefix[], const char type[])
{
  for (const TallySolver *solver = tally->solvers; solver < tally->solvers + tally->solverCount; solver++) {
    if (Matches(solver, prefix, type)) return solver;
  }
  return NULL;
}

bool UsedSolver(const Outcome *outcome, const char prefix[], const char type[])
{
  return FindSolver(&outcome->tally, prefix, type) != NULL;
}

uint64_t RowsServedBy(const Tally *tally, const char prefix[], const char type[])
{
  uint64_t rows = 0;

  for (const TallySolver *solver = tally->solvers; solver < tally->solvers + tally->solverCount; solver++) {
    if (Matches(solver, prefix, type)) rows |= solver->rows;
  }
  return rows;
}

static void ExplainUnloaded(const Ending *ending, char text[ADVICE_SIZE])
{
  if (ending->status == 0) {
    Append(text, ADVICE_SIZE, "the program never loaded the plugin. It is not a PETSc program, or PETSC_OPTIONS did not reach it");
    Append(text, ADVICE_SIZE, ", or its first rank ran on a host that does not share TMPDIR");
    return;
  }
  Append(text, ADVICE_SIZE, "the program failed before it had loaded the plugin. It is not a PETSc program, or it has another PETSc than this kspshadow");
  Append(text, ADVICE_SIZE, " (" PETSC_IN_WORDS "); if so, build kspshadow with the program's PETSC_DIR and PETSC_ARCH", PETSC_IN_WORDS_ARGUMENTS);
}

/* If the option names a type that the program's PETSc does not have, says so */
static bool BlameType(const Tally *tally, const char option[], const char value[], char text[ADVICE_SIZE])
{
  const bool pc                             = EndsWith(option, "pc_type");
  Nearest    nearest                        = {.typed = value};
  char       names[sizeof(tally->kspTypes)] = "", *rest = names;

  if (!value || !(pc || EndsWith(option, "ksp_type"))) return false;
  Append(names, sizeof(names), "%s", pc ? tally->pcTypes : tally->kspTypes);
  while (rest) {
    const char *name = strsep(&rest, " ");

    if (strcmp(name, value) == 0) return false;
    if (name[0]) NearestOffer(&nearest, name);
  }
  Append(text, ADVICE_SIZE, ". Its PETSc has no %s '%s'%s", pc ? "preconditioner" : "solver", value, nearest.hint);
  return true;
}

bool BlameTypes(const Program *program, const char planText[], const Tally *tally, char text[ADVICE_SIZE])
{
  bool blamed = false;
  Plan plan;

  for (char *const *word = program->argv; *word && !blamed; word++) blamed = BlameType(tally, word[0], word[1], text);
  for (char *const *word = program->words; *word && !blamed; word++) blamed = BlameType(tally, word[0], word[1], text);
  for (int i = 0, count = PlanParse(planText, &plan) ? plan.count : 0; i < count && !blamed; i++)
    blamed = plan.entries[i].name && BlameType(tally, plan.entries[i].name, plan.entries[i].value, text);
  PlanDestroy(&plan);
  return blamed;
}

void ExplainNoSolve(const Program *program, const char planText[], const Outcome *outcome, char text[ADVICE_SIZE])
{
  if (!outcome->tally.ranks) ExplainUnloaded(&outcome->ending, text);
  else if (outcome->ending.status == 0)
    Append(text, ADVICE_SIZE, PetscDefined(USE_LOG) ? "the program never called KSPSolve()" : "a PETSc without logging cannot tell which solvers ran");
  else {
    Append(text, ADVICE_SIZE, "the program failed before its first solve");
    (void)BlameTypes(program, planText, &outcome->tally, text);
  }
}

/* The outermost solvers, since an inner one is seldom what the user means */
static void NamePrefixes(const Tally *tally, bool suggestAll, char text[ADVICE_SIZE])
{
  const TallySolver *first = NULL;
  int                named = 0;

  for (const TallySolver *solver = tally->solvers; solver < tally->solvers + tally->solverCount && named < MOST_NAMED; solver++) {
    if (!solver->outermost) continue;
    Append(text, ADVICE_SIZE, "%s%s with %s%s", named++ ? ", " : "It solved by ", solver->type, solver->prefix[0] ? "the prefix " : "no prefix",
           solver->prefix);
    if (!first) first = solver;
  }
  if (suggestAll) Append(text, ADVICE_SIZE, ". kspshadow run -all takes over every solver");
  if (first && first->prefix[0]) Append(text, ADVICE_SIZE, ". Try -prefix %s", first->prefix);
  else Append(text, ADVICE_SIZE, ". Try without -prefix");
}

static const char *WhyLeft(const Tally *tally, const char prefix[])
{
  for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount; row++) {
    if (strcmp(row->prefix, prefix) == 0 && row->fate.essential && row->fate.why[0]) return row->fate.why;
  }
  return NULL;
}

void ExplainUnused(const Program *program, const Outcome *outcome, const char prefix[], const char type[], bool suggestAll, char text[ADVICE_SIZE])
{
  const Tally       *tally = &outcome->tally;
  const TallySolver *other = FindSolver(tally, prefix, NULL);
  const char        *why   = WhyLeft(tally, prefix);

  if (!TallySum(tally, TALLY_ALL_ROWS).solves) {
    ExplainNoSolve(program, "", outcome, text);
    return;
  }
  Append(text, ADVICE_SIZE, "the program never used %s. ", type);
  if (!other) NamePrefixes(tally, suggestAll, text);
  else if (why) Append(text, ADVICE_SIZE, "It sets its own type, %s, and depends on it: %s", other->type, why);
  else
    Append(text, ADVICE_SIZE, "It sets its own type, %s. %s -%sksp_type out of its arguments, or have it call KSPSetFromOptions() after KSPSetType()",
           other->type, suggestAll && other->outermost ? "kspshadow run -all overrides that. Or take" : "Take", prefix);
}

void ExplainEnding(const Ending *ending, char text[ADVICE_SIZE])
{
  if (ending->signal) Append(text, ADVICE_SIZE, "the program was killed by signal %d (%s)", ending->signal, strsignal(ending->signal));
  else Append(text, ADVICE_SIZE, "the program ended with exit status %d", ending->status);
}
