/*
  The time per product outside MatMult() and PCApply() on a 7-point stencil, as a ratio to that of bcgs, and the memory bandwidth of the sweeps.

    vectorwork [-m 96] [-types idrs,gpbicg] [-products 100] [-repeats 5]    a Markdown table
    vectorwork -cache                                                       large s on systems that fit in the cache
    vectorwork -scaling                                                     the time per product and unknown, from 10^5 to 10^7 unknowns
    vectorwork -against LIBRARY                                             this build against another libkspshadow.so, in and out of cache
*/
#include <dlfcn.h>
#include <traffic.h>
#include <trial/trial.h>

#define MOST_TYPES 32

typedef struct {
  PetscLogDouble outside, whole; /* seconds per product */
  PetscLogDouble bandwidth;      /* of the sweeps, in bytes per second; 0 for a type of PETSc's */
} Timing;

/* On a small system the counting would take longer than the sweeps */
static PetscBool metered = PETSC_TRUE;

/* A solver whose name starts with this is taken from the other library */
#define OTHER "other "

typedef PetscErrorCode (*Constructor)(KSP);

/* The constructors of this build and of the other, in the order of KSPShadowGetTypes() */
static Constructor constructors[2][MOST_TYPES];

static PetscErrorCode NoteConstructors(int build)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 n;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&n, &types));
  for (PetscInt i = 0; i < PetscMin(n, MOST_TYPES); i++) PetscCall(PetscFunctionListFind(KSPList, types[i].name, &constructors[build][i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseBuild(int build)
{
  const KSPShadowTypeInfo *types;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(NULL, &types));
  for (PetscInt i = 0; i < MOST_TYPES && constructors[build][i]; i++) PetscCall(KSPRegister(types[i].name, constructors[build][i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both builds live in one process, so that they can take turns on the same matrix */
static PetscErrorCode LoadOtherBuild(const char path[])
{
  void *const library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  PetscErrorCode (*initialize)(void);

  PetscFunctionBeginUser;
  PetscCheck(library, PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, "-against: %s", dlerror());
  initialize = (PetscErrorCode(*)(void))dlsym(library, "KSPShadowInitializePackage");
  PetscCheck(initialize, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, "-against: %s is not a libkspshadow", path);
  PetscCall(NoteConstructors(0));
  PetscCall(initialize());
  PetscCall(NoteConstructors(1));
  PetscCall(UseBuild(0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WithoutBuild(const char solver[])
{
  return strstr(solver, OTHER) == solver ? solver + strlen(OTHER) : solver;
}

static PetscErrorCode Logged(const char name[], PetscLogDouble sign, PetscLogDouble *seconds, PetscLogDouble *count)
{
  PetscLogEvent      event;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId(name, &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &info));
  *seconds += sign * info.time;
  if (count) *count += sign * info.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoggedProducts(PetscLogDouble sign, PetscLogDouble *seconds, PetscLogDouble *count)
{
  PetscFunctionBeginUser;
  PetscCall(Logged("MatMult", sign, seconds, count));
  PetscCall(Logged("MatMultTranspose", sign, seconds, count));
  PetscCall(Logged("PCApply", sign, seconds, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One solve that ends at its iteration limit, with the set-up done before; keeps the best figures */
static PetscErrorCode Measure(const System *system, PC pc, const char solver[], PetscInt iterations, Vec x, Timing *best)
{
  PetscLogDouble inside = 0, products = 0, seconds;
  Traffic        traffic = {0};
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(UseBuild(WithoutBuild(solver) != solver));
  PetscCall(TrialCreateKSP(pc, WithoutBuild(solver), &ksp));
  PetscCall(UseBuild(0));
  PetscCall(KSPSetTolerances(ksp, 0, 0, PETSC_MAX_REAL, iterations));
  PetscCall(KSPSetUp(ksp));
  TrafficCount(metered ? &traffic : NULL);
  PetscCall(LoggedProducts(-1, &inside, &products));
  seconds = MPI_Wtime();
  PetscCall(KSPSolve(ksp, system->b, x));
  seconds = MPI_Wtime() - seconds;
  TrafficCount(NULL);
  PetscCall(LoggedProducts(1, &inside, &products));
  PetscCall(KSPDestroy(&ksp));
  if (best->whole == 0 || seconds / products < best->whole) best->whole = seconds / products;
  if (best->outside == 0 || (seconds - inside) / products < best->outside) best->outside = (seconds - inside) / products;
  if (traffic.seconds > 0) best->bandwidth = PetscMax(best->bandwidth, (traffic.read + traffic.written) / traffic.seconds);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iterations that make about so many products */
static PetscErrorCode IterationsFor(const System *system, PC pc, const char solver[], PetscInt products, PetscInt *iterations)
{
  Trial trial;
  KSP   ksp;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateKSP(pc, solver, &ksp));
  PetscCall(KSPSetTolerances(ksp, 0, 0, PETSC_MAX_REAL, 12));
  PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
  PetscCall(KSPDestroy(&ksp));
  *iterations = (PetscInt)((PetscInt64)products * trial.iterations / PetscMax(trial.products, 1)) + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* a = b + 3 c in turn on four triples of vectors, which together are about as large as a solver's work space */
static PetscErrorCode Triad(Vec model, PetscLogDouble *best)
{
  PetscInt n;
  Vec     *v;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(model, &n));
  PetscCall(VecDuplicateVecs(model, 12, &v));
  for (int i = 0; i < 12; i++) PetscCall(VecSet(v[i], 1));
  for (int repeat = 0; repeat < 5; repeat++) {
    const PetscLogDouble start = MPI_Wtime();

    for (int i = 0; i < 12; i += 3) PetscCall(VecWAXPY(v[i], 3, v[i + 1], v[i + 2]));
    *best = PetscMax(*best, 12.0 * (double)n * sizeof(PetscScalar) / (MPI_Wtime() - start));
  }
  PetscCall(VecDestroyVecs(12, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solvers take turns, so that a change in the machine's load hits them all */
static PetscErrorCode MeasureAll(PetscInt m, PetscInt n, const char *const solvers[], PetscInt products, PetscInt repeats, Timing timings[],
                                 PetscLogDouble *triad)
{
  PetscInt iterations[MOST_TYPES + 1];
  char     source[64];
  System   system;
  PC       pc;
  Vec      x;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(source, sizeof(source), "gallery:oblique:m=%" PetscInt_FMT ",wind=20", m));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &system));
  PetscCall(TrialCreatePC(&system, PCJACOBI, &pc));
  PetscCall(VecDuplicate(system.b, &x));
  PetscCall(PetscArrayzero(timings, n));
  for (PetscInt i = 0; i < n; i++) PetscCall(IterationsFor(&system, pc, WithoutBuild(solvers[i]), products, &iterations[i]));
  for (PetscInt repeat = 0; repeat < repeats; repeat++) {
    for (PetscInt i = 0; i < n; i++) PetscCall(Measure(&system, pc, solvers[i], iterations[i], x, &timings[i]));
    if (triad) PetscCall(Triad(x, triad));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRatios(PetscInt m, PetscInt n, const char *const solvers[], PetscInt products, PetscInt repeats)
{
  Timing         timings[MOST_TYPES + 1];
  PetscLogDouble triad = 0;

  PetscFunctionBeginUser;
  PetscCall(MeasureAll(m, n, solvers, products, repeats, timings, &triad));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT "^3 unknowns. bcgs takes %.2f ms per product outside the product. The triad moves %.1f GB/s.\n\n", m,
                        1e3 * timings[0].outside, 1e-9 * triad));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| type | vector work, bcgs = 1 | bandwidth, triad = 1 |\n|---|--:|--:|\n"));
  for (PetscInt i = 1; i < n; i++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| `%s` | %.2f | %.2f |\n", solvers[i], timings[i].outside / timings[0].outside, timings[i].bandwidth / triad));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum {
  COLUMNS = 4
};

/* Nanoseconds per product and unknown, with a row for each side of the grid up to a 0 */
static PetscErrorCode PrintBySize(const char *const solvers[COLUMNS], const PetscInt sides[], PetscInt products, PetscBool withProduct)
{
  Timing t[COLUMNS];

  PetscFunctionBeginUser;
  metered = PETSC_FALSE;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Nanoseconds per product and unknown, %s.\n\n", withProduct ? "the product included" : "outside the product"));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| unknowns | `%s` | `%s` | `%s` | `%s` |\n|--:|--:|--:|--:|--:|\n", solvers[0], solvers[1], solvers[2], solvers[3]));
  for (; *sides; sides++) {
    const PetscInt unknowns = *sides * *sides * *sides;

    PetscCall(MeasureAll(*sides, COLUMNS, solvers, products, unknowns < 20000 ? 20 : unknowns < 2000000 ? 3 : 1, t, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %" PetscInt_FMT " |", unknowns));
    for (int j = 0; j < COLUMNS; j++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, " %.1f |", 1e9 * (withProduct ? t[j].whole : t[j].outside) / (double)unknowns));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintCache(void)
{
  const char *const solvers[] = {KSPBCGS, "idrs:s=4", "idrs:s=16", "idrs:s=32"};
  const PetscInt    sides[]   = {10, 13, 16, 24, 0};

  PetscFunctionBeginUser;
  PetscCall(PrintBySize(solvers, sides, 99, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintScaling(void)
{
  const char *const solvers[] = {KSPBCGS, KSPSHADOW_IDRS, KSPSHADOW_GBICGSTAB, KSPSHADOW};
  const PetscInt    sides[]   = {46, 67, 100, 144, 215, 0};

  PetscFunctionBeginUser;
  PetscCall(PrintBySize(solvers, sides, 40, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solvers are bcgs, and then pairs of the other build's and ours */
static PetscErrorCode PrintPairs(PetscInt m, PetscInt n, const char *const solvers[], PetscInt products, PetscInt repeats)
{
  Timing t[MOST_TYPES + 1];

  PetscFunctionBeginUser;
  PetscCall(MeasureAll(m, n, solvers, products, repeats, t, NULL));
  for (PetscInt i = 1; i < n; i += 2)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| `%s` | %" PetscInt_FMT "^3 | %.2f | %.2f | %.2f |\n", solvers[i + 1], m, t[i].outside / t[0].outside,
                          t[i + 1].outside / t[0].outside, t[i].outside / t[i + 1].outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintAgainst(const char library[], PetscInt m, PetscInt products, PetscInt repeats)
{
#define PAIR(solver) OTHER solver, solver
  const char *const        wide[] = {KSPBCGS, PAIR("idrs:s=32")};
  const char *const usual[] = {KSPBCGS, PAIR(KSPSHADOW), PAIR(KSPSHADOW_IDRS), PAIR(KSPSHADOW_GPBICG), PAIR(KSPSHADOW_GBICGSTAB), PAIR(KSPSHADOW_MLBICGSTAB)};

  PetscFunctionBeginUser;
  metered = PETSC_FALSE;
  PetscCall(LoadOtherBuild(library));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| type | unknowns | the other's vector work, bcgs = 1 | ours | speed-up |\n|---|--:|--:|--:|--:|\n"));
  for (PetscInt side = 10; side <= 16; side += 3) PetscCall(PrintPairs(side, PETSC_STATIC_ARRAY_LENGTH(wide), wide, 99, 10 * repeats));
  PetscCall(PrintPairs(m, PETSC_STATIC_ARRAY_LENGTH(usual), usual, products, repeats));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const KSPShadowTypeInfo *types;
  const char              *solvers[MOST_TYPES + 1] = {KSPBCGS};
  char                    *given[MOST_TYPES], against[PETSC_MAX_PATH_LEN] = "";
  PetscInt                 m = 96, products = 100, repeats = 3, ngiven = MOST_TYPES, n;
  PetscBool                scaling = PETSC_FALSE, cache = PETSC_FALSE;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscLogDefaultBegin());
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-m", &m, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-products", &products, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &repeats, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-scaling", &scaling, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-cache", &cache, NULL));
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-types", given, &ngiven, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-against", against, sizeof(against), NULL));
  PetscCall(KSPShadowGetTypes(&n, &types));
  n = ngiven ? ngiven : PetscMin(n, MOST_TYPES);
  for (PetscInt i = 0; i < n; i++) solvers[i + 1] = ngiven ? given[i] : types[i].name;
  if (*against) PetscCall(PrintAgainst(against, m, products, PetscMax(repeats, 1)));
  else PetscCall(scaling ? PrintScaling() : cache ? PrintCache() : PrintRatios(m, n + 1, solvers, products, PetscMax(repeats, 1)));
  for (PetscInt i = 0; i < ngiven; i++) PetscCall(PetscFree(given[i]));
  PetscCall(PetscFinalize());
  return 0;
}
