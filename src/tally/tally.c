/* Counts solves of any type from PETSc's log events. It does not communicate, and changes nothing that the program computes. */
#include "events.h"
#include <kspshadow/private/tally.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <sys/mman.h>
#include <unistd.h>

typedef enum {
  WORK_OTHER,
  WORK_SOLVE,
  WORK_PRODUCT,
  WORK_APPLICATION,
  WORK_SETUP
} Work;

static struct {
  char           folder[PETSC_MAX_PATH_LEN]; /* empty unless counting */
  Tally         *tally, unshared;
  PetscObject    solver; /* of the outermost solve, while it lasts */
  PetscBool      leads;  /* this rank is the first of that solver's */
  int            depth;  /* of the work that is open inside that solve, or outside any */
  PetscLogDouble start, setupStart, setupSeconds;
} state;

static Work Classify(PetscLogEvent event)
{
  if (event == MAT_Mult || event == MAT_MultTranspose) return WORK_PRODUCT;
  if (event == PC_Apply) return WORK_APPLICATION;
  if (event == KSP_Solve || event == KSP_SolveTranspose) return WORK_SOLVE;
  if (event == PC_SetUp || event == PC_SetUpOnBlocks) return WORK_SETUP;
  return WORK_OTHER;
}

/* Only a rank that has something to tell makes a file. One that cannot, as on another host, must not disturb the program. */
static PetscErrorCode OpenTally(void)
{
  char        path[PETSC_MAX_PATH_LEN + 16];
  void       *shared = MAP_FAILED;
  PetscMPIInt rank, ranks;
  int         file;

  PetscFunctionBegin;
  if (state.tally) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  state.unshared.rank  = rank;
  state.unshared.ranks = ranks;
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s/" TALLY_FILE "XXXXXX", state.folder));
  if ((file = mkstemp(path)) >= 0) {
    if (write(file, &state.unshared, sizeof(Tally)) == (ssize_t)sizeof(Tally)) shared = mmap(NULL, sizeof(Tally), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    (void)close(file);
  }
  state.tally = shared == MAP_FAILED ? &state.unshared : shared;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginSolve(PetscObject ksp)
{
  /* The same solver again means that an error cut its last solve short, and the program went on */
  const PetscBool outermost = (PetscBool)(state.solver ? state.solver == ksp : state.depth == 0);
  PetscMPIInt     rank;

  PetscFunctionBegin;
  if (!outermost) {
    state.depth++;
    if (state.tally && ksp->type_name) TallyAddSolver(state.tally, ksp->prefix ? ksp->prefix : "", ksp->type_name, PETSC_FALSE);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (state.solver && state.leads) state.tally->counts.failed++;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm(ksp), &rank));
  state.solver       = ksp;
  state.leads        = (PetscBool)(rank == 0);
  state.depth        = 0;
  state.setupSeconds = 0;
  if (state.leads) {
    PetscCall(OpenTally());
    state.tally->counts.solves++;
    TallyAddSolver(state.tally, ksp->prefix ? ksp->prefix : "", ksp->type_name ? ksp->type_name : KSPGMRES, PETSC_TRUE);
  }
  PetscCall(PetscTime(&state.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndOutermostSolve(KSP ksp)
{
  PetscLogDouble now;

  PetscFunctionBegin;
  PetscCall(PetscTime(&now));
  if (state.tally) state.tally->counts.seconds += now - state.start - state.setupSeconds;
  if (state.tally && state.leads) {
    state.tally->counts.iterations += ksp->its;
    state.tally->counts.failed += ksp->reason < 0;
  }
  state.solver = NULL;
  state.leads  = PETSC_FALSE;
  state.depth  = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A product outside any solve does not make the solves within it inner ones: that is how SLEPc applies a shift and invert */
static PetscBool Nests(Work work)
{
  return (PetscBool)(work != WORK_OTHER && (work != WORK_PRODUCT || state.solver));
}

static PetscErrorCode Begin(PetscLogEvent event, PETSC_UNUSED int thread, PetscObject object, PETSC_UNUSED PetscObject b, PETSC_UNUSED PetscObject c,
                            PETSC_UNUSED PetscObject d)
{
  const Work work = Classify(event);

  if (work == WORK_SOLVE) return BeginSolve(object);
  if (!Nests(work) || state.depth++ > 0) return PETSC_SUCCESS;
  if (work == WORK_SETUP) return PetscTime(&state.setupStart);
  if (state.leads && work == WORK_PRODUCT) state.tally->counts.products++;
  if (state.leads && work == WORK_APPLICATION) state.tally->counts.applications++;
  return PETSC_SUCCESS;
}

static PetscErrorCode End(PetscLogEvent event, PETSC_UNUSED int thread, PetscObject object, PETSC_UNUSED PetscObject b, PETSC_UNUSED PetscObject c,
                          PETSC_UNUSED PetscObject d)
{
  const Work     work = Classify(event);
  PetscLogDouble now;

  if (work == WORK_SOLVE && object == state.solver) return EndOutermostSolve((KSP)object);
  if (!Nests(work) || state.depth == 0 || --state.depth > 0 || work != WORK_SETUP) return PETSC_SUCCESS;
  PetscFunctionBegin;
  PetscCall(PetscTime(&now));
  state.setupSeconds += now - state.setupStart;
  if (state.tally) state.tally->counts.setupSeconds += now - state.setupStart;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Stop(void)
{
  PetscFunctionBegin;
  if (state.tally && state.tally != &state.unshared) (void)munmap(state.tally, sizeof(Tally));
  PetscCall(PetscMemzero(&state, sizeof(state)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TallyStartFromOptions(void)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (state.folder[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetString(NULL, NULL, TALLY_OPTION, state.folder, sizeof(state.folder), NULL));
  if (!state.folder[0]) PetscFunctionReturn(PETSC_SUCCESS);
  /* These give the events their numbers */
  PetscCall(MatInitializePackage());
  PetscCall(PCInitializePackage());
  PetscCall(KSPInitializePackage());
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank == 0) PetscCall(OpenTally());
  PetscCall(EventsListen(Begin, End));
  PetscCall(PetscRegisterFinalize(Stop));
  PetscFunctionReturn(PETSC_SUCCESS);
}
