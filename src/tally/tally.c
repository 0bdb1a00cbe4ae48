/* Starts the tally and the take-over, for the kspshadow program or for a program that asks itself */
#include "follow.h"
#include <sys/mman.h>
#include <unistd.h>

static struct {
  Tally    *tally, unshared; /* the first is NULL unless counting */
  Plan      plan;
  Policy    policy;
  PetscBool reports;
  double    start;
} state;

static PetscErrorCode Stop(void)
{
  PetscFunctionBegin;
  PetscCall(FollowStop());
  /* A program that has read the environment's options again would be warned that ours was not used */
  PetscCall(PetscOptionsClearValue(NULL, TALLY_OPTION));
  if (state.reports && state.tally->rank == 0) {
    const double seconds = TallyClock() - state.start;

    (void)fflush(stdout);
    (void)fprintf(stderr, "kspshadow: %.3g s since the take-over%s\n", seconds, state.tally->rowCount ? "" : ", and no call of KSPSolve()");
    if (state.tally->rowCount) TallyPrint(stderr, state.tally, seconds, true);
  }
  PlanDestroy(&state.plan);
  if (state.tally != &state.unshared) (void)munmap(state.tally, sizeof(Tally));
  PetscCall(PetscMemzero(&state, sizeof(state)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank that cannot make its file, as on another host, must not disturb the program */
static Tally *Share(const char folder[])
{
  char  path[PETSC_MAX_PATH_LEN + 16];
  void *shared = MAP_FAILED;
  int   file;

  (void)snprintf(path, sizeof(path), "%s/" TALLY_FILE "XXXXXX", folder);
  if ((file = mkstemp(path)) >= 0) {
    if (write(file, &state.unshared, sizeof(Tally)) == (ssize_t)sizeof(Tally)) shared = mmap(NULL, sizeof(Tally), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    (void)close(file);
  }
  return shared == MAP_FAILED ? &state.unshared : shared;
}

static PetscErrorCode ListTypes(PetscFunctionList list, char text[], size_t size)
{
  const char **names;
  int          count;

  PetscFunctionBegin;
  PetscCall(PetscFunctionListGet(list, &names, &count));
  for (int i = 0; i < count && names[i]; i++) (void)snprintf(text + strlen(text), size - strlen(text), "%s ", names[i]);
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The folder may be NULL */
static PetscErrorCode Start(const char folder[], PetscBool audits, PetscInt solves)
{
  PetscMPIInt rank, ranks;
  PetscBool   serves;

  PetscFunctionBegin;
  PetscCall(PCInitializePackage());
  PetscCall(KSPInitializePackage());
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(ListTypes(KSPList, state.unshared.kspTypes, sizeof(state.unshared.kspTypes)));
  PetscCall(ListTypes(PCList, state.unshared.pcTypes, sizeof(state.unshared.pcTypes)));
  state.unshared.rank     = rank;
  state.unshared.ranks    = ranks;
  state.tally             = folder ? Share(folder) : &state.unshared;
  state.start             = TallyClock();
  state.policy.directRtol = TALLY_DIRECT_RTOL;
  /* The other ranks of PETSc's solver server only help with solves that are inner ones to the first, so they must not take them for their own */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-mpi_linear_solver_server", &serves));
  /* Only a first rank that is being watched may wait to be stopped */
  if (rank == 0 || !serves) PetscCall(FollowStart(state.tally, &state.policy, audits, rank == 0 && state.tally != &state.unshared ? solves : 0));
  PetscCall(PetscRegisterFinalize(Stop));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdoptPlan(const char text[])
{
  Plan plan;
  char mistake[sizeof(plan.mistake)];

  PetscFunctionBegin;
  if (!PlanParse(text, &plan)) {
    PetscCall(PetscStrncpy(mistake, plan.mistake, sizeof(mistake)));
    PlanDestroy(&plan);
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "In the options of the take-over, %s", mistake);
  }
  state.plan        = plan;
  state.policy.plan = &state.plan;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyStartFromOptions(void)
{
  char        folder[PETSC_MAX_PATH_LEN] = "", *text;
  const char *word                       = NULL;
  PetscBool   audits                     = PETSC_FALSE;
  PetscInt    solves                     = 0;

  PetscFunctionBegin;
  if (state.tally) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetString(NULL, NULL, TALLY_OPTION, folder, sizeof(folder), NULL));
  if (!folder[0]) PetscFunctionReturn(PETSC_SUCCESS);
  /* A second copy of the library, which the program may load itself, must not count too */
  PetscCall(PetscOptionsClearValue(NULL, TALLY_OPTION));
  PetscCall(PetscOptionsGetBool(NULL, NULL, TALLY_OPTION_AUDIT, &audits, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, TALLY_OPTION_SOLVES, &solves, NULL));
  PetscCall(Start(folder, audits, solves));
  PetscCall(PetscOptionsGetReal(NULL, NULL, TALLY_OPTION_DIRECT_RTOL, &state.policy.directRtol, NULL));
  PetscCall(PetscOptionsFindPair(NULL, NULL, TALLY_OPTION_PLAN, &word, NULL));
  if (!word) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(word, &text));
  PlanDecode(text);
  PetscCall(AdoptPlan(text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyTakeOver(const char options[], PetscReal directRtol, PetscBool report)
{
  PetscBool launched;

  PetscFunctionBegin;
  PetscCheck(PetscDefined(USE_LOG), PETSC_COMM_SELF, PETSC_ERR_SUP, "A take-over needs a PETSc that was built with logging");
  PetscCheck(directRtol == (PetscReal)PETSC_DEFAULT || (directRtol > 0 && directRtol < 1), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "The tolerance of a direct solve must lie between 0 and 1, not be %g", (double)directRtol);
  PetscCall(PetscOptionsHasName(NULL, NULL, TALLY_OPTION_PLAN, &launched));
  if (launched || state.policy.plan) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AdoptPlan(options ? options : ""));
  if (!state.tally) PetscCall(Start(NULL, PETSC_FALSE, 0));
  if (directRtol > 0) state.policy.directRtol = directRtol;
  state.reports = report;
  PetscFunctionReturn(PETSC_SUCCESS);
}
