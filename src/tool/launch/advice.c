#include "advice.h"
#include "text/words.h"

enum {
  MOST_NAMED = 8
};

/* type may be NULL, for any */
static const TallySolver *FindSolver(const Tally *tally, const char prefix[], const char type[])
{
  for (const TallySolver *solver = tally->solvers; solver < tally->solvers + tally->solverCount; solver++) {
    if (strcmp(solver->prefix, prefix) == 0 && (!type || strcmp(solver->type, type) == 0)) return solver;
  }
  return NULL;
}

bool UsedSolver(const Outcome *outcome, const char prefix[], const char type[])
{
  return FindSolver(&outcome->tally, prefix, type) != NULL;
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

/* A type that PETSc does not know ends the program before its first solve */
static void ExplainNoSolve(const Ending *ending, const char type[], char text[ADVICE_SIZE])
{
  const KSPShadowTypeInfo *types;
  Nearest                  nearest = {.typed = type};
  PetscInt                 count;

  if (ending->status == 0) {
    Append(text, ADVICE_SIZE, PetscDefined(USE_LOG) ? "the program never called KSPSolve()" : "a PETSc without logging cannot tell which solvers ran");
    return;
  }
  if (KSPShadowGetTypes(&count, &types)) count = 0;
  for (PetscInt i = 0; i < count; i++) NearestOffer(&nearest, types[i].name);
  Append(text, ADVICE_SIZE, "the program failed before its first solve with %s%s", type, nearest.distance > 0 ? nearest.hint : "");
}

/* The outermost solvers, since an inner one is seldom what the user means */
static void NamePrefixes(const Tally *tally, char text[ADVICE_SIZE])
{
  const TallySolver *first = NULL;
  int                named = 0;

  for (const TallySolver *solver = tally->solvers; solver < tally->solvers + tally->solverCount && named < MOST_NAMED; solver++) {
    if (!solver->outermost) continue;
    Append(text, ADVICE_SIZE, "%s%s with %s%s", named++ ? ", " : "It solved by ", solver->type, solver->prefix[0] ? "the prefix " : "no prefix",
           solver->prefix);
    if (!first) first = solver;
  }
  if (first && first->prefix[0]) Append(text, ADVICE_SIZE, ". Try -prefix %s", first->prefix);
  else Append(text, ADVICE_SIZE, ". Try without -prefix");
}

void ExplainUnused(const Outcome *outcome, const char prefix[], const char type[], char text[ADVICE_SIZE])
{
  const Tally       *tally = &outcome->tally;
  const TallySolver *other = FindSolver(tally, prefix, NULL);

  if (!tally->ranks) ExplainUnloaded(&outcome->ending, text);
  else if (!tally->counts.solves) ExplainNoSolve(&outcome->ending, type, text);
  else {
    Append(text, ADVICE_SIZE, "the program never used %s. ", type);
    if (!other) NamePrefixes(tally, text);
    else
      Append(text, ADVICE_SIZE, "It sets its own type, %s. Take -%sksp_type out of its arguments, or have it call KSPSetFromOptions() after KSPSetType()",
             other->type, prefix);
  }
}

void ExplainEnding(const Ending *ending, char text[ADVICE_SIZE])
{
  if (ending->signal) Append(text, ADVICE_SIZE, "the program was killed by signal %d (%s)", ending->signal, strsignal(ending->signal));
  else Append(text, ADVICE_SIZE, "the program ended with exit status %d", ending->status);
}
