/*
  Simulates a slow network. Through MPI's profiling interface every reduction of a solve, blocking or not and whoever calls it, completes no
  sooner than a delay after this rank began it. The delay is a multiple of the measured time of one preconditioned product.

    mpiexec -n 2 network [-delays 0,1,3] [-repeats 5]

  It prints a tab-separated line for each system, delay and solver. network.py names the fields, and makes the tables.
*/
#include <trial/trial.h>

enum {
  MOST_REQUESTS = 16,
  MOST_DELAYS   = 8
};

/* The reductions of a solve. A hidden one had about a product's time to travel, and an open one was waited for. */
typedef struct {
  int    open, hidden;
  double cover; /* seconds between the starts of the hidden ones and the waits for them */
} Traffic;

static struct {
  PetscBool on;
  double    product, delay; /* seconds */
  Traffic   traffic;
  int       count; /* of the reductions under way */
  struct {
    MPI_Request request;
    double      start;
  } pending[MOST_REQUESTS];
} network;

#if !defined(PETSC_HAVE_MPIUNI)

static PetscBool IsSlow(MPI_Comm comm)
{
  int ranks = 1;

  return (PetscBool)(network.on && PMPI_Comm_size(comm, &ranks) == MPI_SUCCESS && ranks > 1);
}

static void SpinOutDelay(double start)
{
  while (PMPI_Wtime() < start + network.delay) continue;
}

static int AfterBlocking(MPI_Comm comm, double start, int error)
{
  if (!IsSlow(comm)) return error;
  network.traffic.open++;
  SpinOutDelay(start);
  return error;
}

static int AfterStarting(MPI_Comm comm, double start, const MPI_Request *request, int error)
{
  if (error != MPI_SUCCESS || !IsSlow(comm)) return error;
  if (network.count == MOST_REQUESTS) return MPI_ERR_OTHER;
  network.pending[network.count].request = *request;
  network.pending[network.count++].start = start;
  return MPI_SUCCESS;
}

  /* The parentheses keep PETSc's macros of the same names away */
  #define DEFINE_DELAYED(suffix, Size) \
    int(MPI_Allreduce##suffix)(const void *sendbuf, void *recvbuf, Size count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) \
    { \
      const double start = PMPI_Wtime(); \
      return AfterBlocking(comm, start, PMPI_Allreduce##suffix(sendbuf, recvbuf, count, datatype, op, comm)); \
    } \
    int(MPI_Iallreduce##suffix)(const void *sendbuf, void *recvbuf, Size count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm, MPI_Request *request) \
    { \
      const double start = PMPI_Wtime(); \
      return AfterStarting(comm, start, request, PMPI_Iallreduce##suffix(sendbuf, recvbuf, count, datatype, op, comm, request)); \
    }

DEFINE_DELAYED(, int)
  #if defined(PETSC_HAVE_MPI_LARGE_COUNT)
DEFINE_DELAYED(_c, MPI_Count)
  #endif

int(MPI_Wait)(MPI_Request *request, MPI_Status *status)
{
  int i = 0;

  while (i < network.count && network.pending[i].request != *request) i++;
  if (i == network.count) return PMPI_Wait(request, status);

  const double start = network.pending[i].start, cover = PMPI_Wtime() - start;
  const int    error = PMPI_Wait(request, status);

  network.pending[i] = network.pending[--network.count];
  if (cover < network.product / 2) network.traffic.open++;
  else {
    network.traffic.hidden++;
    network.traffic.cover += cover;
  }
  SpinOutDelay(start);
  return error;
}

#endif

typedef struct {
  const char *group, *source;
  PCType      pc;
} Problem;

#define SHORT "about 40 products"
#define LONG  "over 100 products"

static const Problem problems[] = {
    {SHORT, "gallery:easy:m=32", PCJACOBI},
    {SHORT, "gallery:easy:m=32,step=20", PCBJACOBI},
    {SHORT, "gallery:oblique:m=32,wind=20", PCBJACOBI},
    {SHORT, "gallery:oblique:m=32,wind=100", PCBJACOBI},
    {SHORT, "gallery:markov:m=180,discount=0.1", PCBJACOBI},
    {LONG, "gallery:oblique:m=32,wind=20", PCJACOBI},
    {LONG, "gallery:radial3d:m=32", PCJACOBI},
    {LONG, "gallery:boundary-layer:m=180,supg=1", PCJACOBI},
    {LONG, "gallery:markov:m=180,discount=0.01", PCBJACOBI},
    {LONG, "gallery:tilted:m=180", PCBJACOBI},
    {LONG, "gallery:anisotropic:m=180", PCBJACOBI},
};

/* The rivals, and then ours */
static const char *const solvers[] = {KSPBCGS,   KSPIBCGS,  "ibcgs:lag_norm=true",  KSPPIPEBCGS,    KSPFBCGSR,           KSPGMRES,
                                      KSPPGMRES, KSPSHADOW, "shadow:pipeline=true", KSPSHADOW_IDRS, "idrs:pipeline=true"};

enum {
  RIVALS  = 7,
  SOLVERS = PETSC_STATIC_ARRAY_LENGTH(solvers)
};

typedef struct {
  PetscBool solved;
  int       products;
  Traffic   traffic;
  double    seconds;
} Result;

/* The median of some products, on the slowest rank */
static PetscErrorCode TimeProduct(const System *system, PC pc, double *seconds)
{
  PetscReal times[51];
  Vec       z, w;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(system->A, &z, &w));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(times); i++) {
    const double start = MPI_Wtime();

    PetscCall(PCApply(pc, system->b, z));
    PetscCall(MatMult(system->A, z, w));
    times[i] = (PetscReal)(MPI_Wtime() - start);
  }
  PetscCall(PetscSortReal(PETSC_STATIC_ARRAY_LENGTH(times), times));
  *seconds = (double)times[PETSC_STATIC_ARRAY_LENGTH(times) / 2];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(VecDestroy(&z));
  PetscCall(VecDestroy(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before and after the solve, so that the trial's own reductions are neither counted nor delayed */
static PetscErrorCode Toggle(PETSC_UNUSED KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x, PETSC_UNUSED void *context)
{
  network.on = (PetscBool)!network.on;
  return PETSC_SUCCESS;
}

/* One solve with a fresh KSP. A rival is favoured: it has no divergence test, and its true residual may miss the tolerance tenfold. */
static PetscErrorCode Solve(const System *system, PC pc, int solver, Result *result)
{
  const PetscBool rival = (PetscBool)(solver < RIVALS);
  Trial           trial;
  KSP             ksp;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateKSP(pc, solvers[solver], &ksp));
  PetscCall(KSPSetTolerances(ksp, TRIAL_RTOL, PETSC_DEFAULT, rival ? PETSC_MAX_REAL : PETSC_DEFAULT, 1500));
  PetscCall(KSPSetPreSolve(ksp, Toggle, NULL));
  PetscCall(KSPSetPostSolve(ksp, Toggle, NULL));
  network.traffic = (Traffic){0};
  PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
  PetscCall(KSPDestroy(&ksp));
  PetscCheck(!network.count && 3 * (network.traffic.open + network.traffic.hidden) >= trial.products, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "The reductions of %s escape the delay: with this PETSc and MPI they do not end in MPI_Allreduce() or MPI_Wait()", solvers[solver]);
  *result = (Result){.solved   = (PetscBool)(trial.converged || (rival && trial.reason > 0 && trial.relativeResidual <= 10 * TRIAL_RTOL)),
                     .products = (int)trial.products,
                     .traffic  = network.traffic,
                     .seconds  = trial.seconds};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solvers take turns, and each keeps its least time. One that has failed is not run again, nor is one far behind ours. */
static PetscErrorCode RunRounds(const System *system, PC pc, PetscInt repeats, Result best[])
{
  PetscFunctionBeginUser;
  for (PetscInt round = 0; round < repeats; round++) {
    for (int i = 0; i < SOLVERS; i++) {
      Result result;

      if (!best[i].solved || (round > 1 && best[i].seconds > 2 * best[RIVALS].seconds)) continue;
      PetscCall(Solve(system, pc, i, &result));
      if (round == 0 || result.seconds < best[i].seconds) best[i] = result;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Race(const Problem *problem, PetscInt ndelays, const PetscReal delays[], PetscInt repeats)
{
  Result         results[SOLVERS];
  PetscLogDouble seconds;
  PetscBool      failed;
  PetscInt       rows;
  System         system;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, problem->source, &system));
  PetscCall(VecGetLocalSize(system.b, &rows));
  PetscCall(TrialCreatePC(&system, problem->pc, &pc));
  PetscCall(TrialSetUpPC(&system, pc, &failed, &seconds));
  PetscCheck(!failed, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s fails on %s", problem->pc, problem->source);
  PetscCall(TimeProduct(&system, pc, &network.product));
  for (int i = 0; i < SOLVERS; i++) results[i] = (Result){.solved = PETSC_TRUE};
  for (PetscInt d = 0; d < ndelays; d++) {
    network.delay = (double)delays[d] * network.product;
    PetscCall(RunRounds(&system, pc, repeats, results));
    for (const Result *r = results; r < results + SOLVERS; r++)
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\t%s\t%s\t%d\t%.6e\t%.6e\t%s\t%d\t%d\t%d\t%d\t%d\t%.6e\t%.6e\n", problem->group,
                            strchr(problem->source, ':') + 1, problem->pc, (int)rows, network.product, (double)delays[d], solvers[r - results],
                            r - results < RIVALS, (int)r->solved, r->products, r->traffic.open, r->traffic.hidden, r->traffic.cover, r->seconds));
  }
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscReal   delays[MOST_DELAYS] = {0, 1, 3};
  PetscInt    ndelays = MOST_DELAYS, repeats = 5;
  PetscMPIInt ranks;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-delays", delays, &ndelays, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &repeats, NULL));
  if (!ndelays) ndelays = 3;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks > 1, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "One rank has no reductions to delay: use mpiexec -n 2");
  PetscCheck(repeats >= 1, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-repeats is %" PetscInt_FMT ", and must be at least 1", repeats);
  for (PetscInt d = 0; d < ndelays; d++)
    PetscCheck(delays[d] >= 0 && delays[d] <= 100, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "A delay is %g, and must be from 0 to 100 products",
               (double)delays[d]);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(problems); i++) PetscCall(Race(&problems[i], ndelays, delays, repeats));
  PetscCall(PetscFinalize());
  return 0;
}
