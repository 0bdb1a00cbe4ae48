/*
  Time to solution against the rival: the fastest of PETSc's gmres, bcgs, bcgsl and tfqmr that solves the system, picked with hindsight.

    speed -system SOURCE -pcs none,ilu [-solver shadow] [-count]

  Prints a tab-separated line for each preconditioner and solver: system, unknowns, preconditioner, solver, solved, products, and
  the median and the least seconds.
  With -count nothing is repeated or cut short, and unrestarted GMRES and the solver with dear products run too.
*/
#include <trial/trial.h>

#define MOST_PRODUCTS 10000
#define MOST_SECONDS  8
#define MOST_ROUNDS   31
#define MOST_PCS      8

typedef struct {
  const char *solver;
  PetscInt    productsPerIteration;
  PetscReal   allowance; /* times the tolerance, for the true residual */
  PetscBool   rival, solved;
  Trial       trial;
  PetscInt    rounds;
  PetscReal   seconds[MOST_ROUNDS]; /* sorted */
} Entry;

static PetscErrorCode Run(const System *system, PC pc, Entry *entry, PetscInt products)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateKSP(pc, entry->solver, &ksp));
  PetscCall(KSPSetTolerances(ksp, TRIAL_RTOL, 0, entry->rival ? PETSC_MAX_REAL : PETSC_DEFAULT, products / entry->productsPerIteration + 1));
  PetscCall(TrialRun(system, ksp, NULL, NULL, &entry->trial));
  PetscCall(KSPDestroy(&ksp));
  entry->solved                   = (PetscBool)(entry->trial.reason > 0 && entry->trial.relativeResidual <= entry->allowance * TRIAL_RTOL);
  entry->seconds[entry->rounds++] = (PetscReal)entry->trial.seconds;
  PetscCall(PetscSortReal(entry->rounds, entry->seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least time of a product with its preconditioner, on the slowest rank */
static PetscErrorCode TimeProduct(const System *system, PC pc, PetscLogDouble *seconds)
{
  Vec *v;

  PetscFunctionBeginUser;
  *seconds = PETSC_MAX_REAL;
  PetscCall(VecDuplicateVecs(system->b, 2, &v));
  for (int i = 0; i < 5; i++) {
    const PetscLogDouble start = MPI_Wtime();

    PetscCall(PCApply(pc, system->b, v[0]));
    PetscCall(MatMult(system->A, v[0], v[1]));
    *seconds = PetscMin(*seconds, MPI_Wtime() - start);
  }
  PetscCall(VecDestroyVecs(2, &v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A solver is stopped once its products alone have taken MOST_SECONDS, and a rival also once they have taken longer than another rival's
  whole solve. The rivals that may win are then repeated in turn with ours.
*/
static PetscErrorCode Race(const System *system, PC pc, size_t n, Entry entries[])
{
  PetscLogDouble product, best = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  PetscCall(TimeProduct(system, pc, &product));
  for (Entry *e = entries; e < entries + n; e++) {
    const PetscLogDouble seconds = PetscMin(best, MOST_SECONDS);

    PetscCall(Run(system, pc, e, (PetscInt)PetscMin(1.2 * seconds / product + 10, MOST_PRODUCTS)));
    if (e->rival && e->solved) best = PetscMin(best, e->trial.seconds);
  }
  for (int i = 1; best < PETSC_MAX_REAL && i < MOST_ROUNDS && (i < (best < 1 ? 3 : 2) || i * best < 0.3); i++)
    for (Entry *e = entries; e < entries + n; e++)
      if (e->solved && (!e->rival || best < 0.01 || e->seconds[0] < (best < 1 ? 1.5 : 1.2) * best)) PetscCall(Run(system, pc, e, MOST_PRODUCTS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(const System *system, const char source[], const char pcType[], const char solver[], PetscBool count)
{
  char  dear[300];
  Entry entries[] = {
      {.solver = solver, .productsPerIteration = 1, .allowance = 1},
      {.solver = "bcgs", .productsPerIteration = 2, .allowance = 10, .rival = PETSC_TRUE},
      {.solver = "bcgsl", .productsPerIteration = 2, .allowance = 10, .rival = PETSC_TRUE},
      {.solver = "tfqmr", .productsPerIteration = 2, .allowance = 10, .rival = PETSC_TRUE},
      {.solver = "gmres", .productsPerIteration = 1, .allowance = 10, .rival = PETSC_TRUE},
      {.solver = dear, .productsPerIteration = 1, .allowance = 1},
      {.solver = "gmres:restart=1200:" GMRES_REFINED, .productsPerIteration = 1, .allowance = 1.01, .rival = PETSC_TRUE},
  };
  const size_t   n = PETSC_STATIC_ARRAY_LENGTH(entries) - (count ? 0 : 2);
  PetscLogDouble seconds;
  PetscMPIInt    ranks;
  PetscBool      failed;
  PC             pc;

  PetscFunctionBeginUser;
  if (!PetscDefined(HAVE_HYPRE) && !strcmp(pcType, "hypre")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(dear, sizeof(dear), "%s:product_cost=1000", solver));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(TrialCreatePC(system, ranks > 1 && !strcmp(pcType, PCILU) ? PCBJACOBI : pcType, &pc));
  PetscCall(TrialSetUpPC(system, pc, &failed, &seconds));
  if (!failed && !count) PetscCall(Race(system, pc, n, entries));
  for (size_t i = 0; i < n; i++) {
    const Entry *e = &entries[i];

    if (count) entries[i].allowance = PetscMin(entries[i].allowance, 1.01);
    if (count && !failed) PetscCall(Run(system, pc, &entries[i], i + 1 < n ? MOST_PRODUCTS : 1199));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\t%" PetscInt_FMT "\t%s\t%s\t%d\t%" PetscInt64_FMT "\t%.6e\t%.6e\n", source, system->n, pcType, e->solver,
                          (int)e->solved, e->trial.products, (double)(e->seconds[(e->rounds - 1) / 2] + e->seconds[e->rounds / 2]) / 2, (double)e->seconds[0]));
  }
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      source[PETSC_MAX_PATH_LEN] = SYSTEM_DEFAULT, solver[256] = KSPSHADOW, *pcs[MOST_PCS];
  PetscInt  npcs  = MOST_PCS;
  PetscBool count = PETSC_FALSE;
  System    system;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-system", source, sizeof(source), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-solver", solver, sizeof(solver), NULL));
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-pcs", pcs, &npcs, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-count", &count, NULL));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &system));
  if (strncmp(source, "gallery:", 8) != 0) {
    Vec ones;

    /* The same right-hand side whatever the file's format */
    PetscCall(VecDuplicate(system.b, &ones));
    PetscCall(VecSet(ones, 1));
    PetscCall(MatMult(system.A, ones, system.b));
    PetscCall(VecDestroy(&ones));
  }
  for (PetscInt i = 0; i < npcs; i++) {
    PetscCall(Compare(&system, source, pcs[i], solver, count));
    PetscCall(PetscFree(pcs[i]));
  }
  PetscCall(SystemDestroy(&system));
  PetscCall(PetscFinalize());
  return 0;
}
