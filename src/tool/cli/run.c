/* kspshadow run. It starts neither PETSc nor MPI itself, so it works wherever the program does. */
#include "commands.h"
#include "launch/advice.h"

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

int CommandRun(const Arguments *arguments, const Program *program)
{
  const char   *type   = NULL;
  Solver        solver = {.count = 1, .settings = {{"-ksp_type", KSPSHADOW}}};
  const Launch  launch = {program, &solver, -1, -1, NULL, NULL};
  Outcome       outcome;
  const Ending *ending             = &outcome.ending;
  char          crash[ADVICE_SIZE] = "", advice[ADVICE_SIZE] = "";

  for (int i = 1; i < arguments->petscCount; i++) {
    if (IsTypeOption(arguments, arguments->petsc[i])) type = arguments->petsc[i + 1];
  }
  if (type) solver.count = 0;
  else type = KSPSHADOW;
  LaunchRun(&launch, &outcome);
  if (ending->interrupt) FailureInterrupted(ending->interrupt);
  if (outcome.refusal[0]) {
    Warn("%s", outcome.refusal);
    return ending->error ? ending->status : STATUS_BAD_INPUT;
  }
  if (ending->signal) {
    ExplainEnding(ending, crash);
    Warn("%s", crash);
  }
  if (IsFirstRank() && !UsedSolver(&outcome, program->prefix, type)) {
    ExplainUnused(&outcome, program->prefix, type, advice);
    Warn("%s", advice);
  }
  return ending->status;
}
