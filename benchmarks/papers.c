/*
  Prints each paper's figures beside ours, as Markdown tables.

  usage: papers [-matrices FOLDER] [-seeds 3] [-only WORD]

  FOLDER holds NAME.mtx.gz or NAME.mtx, and NAME_b likewise. -only keeps the tables whose title has the word in it.
*/
#include "trial/solver.h"

typedef enum {
  PRODUCTS,
  ITERATIONS,
  STEPS,   /* 1x1, 2x2 and aborted */
  RESIDUAL /* true and relative, wherever the solver stops */
} Measure;

typedef struct {
  const char *problem; /* gallery:..., a file's NAME with b = A*1, or NAME+b with its own right-hand side */
  PCType      pc;
  const char *solver, *paper;
} Case;

typedef struct {
  const char *title, *note;
  Measure     measure;
  PetscBool   needsComplex;
  PetscBool   drawsProblem; /* each seed also draws a gallery problem anew */
  const char *settings;     /* for every solver of the suite */
  Case        cases[32];
} Table;

#define GBI(s, L)  "gbicgstab:s=" #s ":ell=" #L
#define CONVECTION "gallery:convection3d", PCNONE
#define HELMHOLTZ  "gallery:helmholtz", PCILU
#define TABLE7(m, none, ilu) \
  {m, PCNONE, GBI(4, 4), none}, \
  { \
    m, PCILU, GBI(4, 4), ilu \
  }
#define TOEPLITZ(gamma)       "gallery:toeplitz:gamma=" #gamma, PCNONE
#define BLOCKS(name, epsilon) "gallery:blocks-" #name ":eps=" #epsilon, PCNONE
#define RADIAL                "gallery:radial2d", PCNONE
#define STABILISED(problem, pc, best) \
  {problem, pc, "bcgs:divtol=1e16", "plot"}, {problem, pc, "qmrcgstab", "plot"}, \
  { \
    problem, pc, "qmrcgstab2", best \
  }

// clang-format off
static const Table tables[] = {
  {"Tanio and Sugihara, section 5.1", "Products to 1e-8; 125,000 unknowns.", PRODUCTS, .settings = "", .cases = {
    {CONVECTION, GBI(1, 1), "2070"}, {CONVECTION, GBI(1, 2), "240"}, {CONVECTION, GBI(1, 4), "224"}, {CONVECTION, GBI(2, 2), "234"},
    {CONVECTION, GBI(4, 1), "1155"}, {CONVECTION, GBI(4, 2), "240"}, {CONVECTION, GBI(4, 4), "240"}, {CONVECTION, "idrs", "1150"},
    {CONVECTION, "bcgs", "as (1,1)"}}},
  {"Tanio and Sugihara, Table 5", "Products to 1e-8; 40,000 unknowns.", PRODUCTS, .settings = "", .cases = {
    {HELMHOLTZ, GBI(1, 1), "4842"}, {HELMHOLTZ, GBI(1, 2), "2440"}, {HELMHOLTZ, GBI(1, 4), "1648"}, {HELMHOLTZ, GBI(2, 2), "942"},
    {HELMHOLTZ, GBI(4, 1), "690"}, {HELMHOLTZ, GBI(4, 2), "590"}, {HELMHOLTZ, GBI(4, 4), "660"}}},
  {"Tanio and Sugihara, Table 7", "Products to 1e-8; b = A·1.", PRODUCTS, .settings = "", .cases = {
    TABLE7("add20", "440", "160"), TABLE7("add32", "100", "60"), TABLE7("epb3", "3940", "140"), TABLE7("memplus", "1100", "280"),
    TABLE7("poisson3Da", "220", "60"), TABLE7("raefsky2", "460", "60"), TABLE7("wang4", "500", "80"),
    {"add20", PCNONE, "idrs", "515"}, {"raefsky2", PCNONE, "idrs", "450"}, {"wang4", PCNONE, "idrs", "460"}}},
  {"Yeung, Table 7.1", "Products to 1e-7.", PRODUCTS, .settings = ":rtol=1e-7", .cases = {
    {"utm5940+b", PCILU, "mlbicgstab:n=1", "455"}, {"utm5940+b", PCILU, "mlbicgstab:n=12", "243"},
    {"utm5940+b", PCILU, "mlbicgstab:n=12:kappa=0.7", "none"}, {"utm5940+b", PCILU, "mlbicgstab:n=12:variant=lean", "plot"}}},
  {"van Gijzen and Sonneveld, section 4.2", "Products to 1e-12.", PRODUCTS, .needsComplex = PETSC_TRUE, .settings = ":rtol=1e-12", .cases = {
    {TOEPLITZ(3.6), "idrs:s=1", "plot"}, {TOEPLITZ(3.6), "idrs:s=2", "plot"}, {TOEPLITZ(3.6), "idrs:s=4", "plot"},
    {TOEPLITZ(3.6), "idrs:s=8", "plot"}, {TOEPLITZ(3.6), "idrs:s=16", "plot"}, {TOEPLITZ(3.6), "idrs:s=50", "plot"}}},
  {"Zhang, Examples 1 and 2", "Iterations of two products, to 1e-12. `gpbicg:omega=0` is Bi-CGSTAB.", ITERATIONS, .needsComplex = PETSC_TRUE,
   .settings = ":rtol=1e-12", .cases = {
    {TOEPLITZ(3.5), "gpbicg:omega=0", "312"}, {TOEPLITZ(3.5), "bicgstab2", "264"}, {TOEPLITZ(3.5), "gpbicg", "253"},
    {TOEPLITZ(3.79), "gpbicg:omega=0", "2145"}, {TOEPLITZ(3.79), "bicgstab2", "815"}, {TOEPLITZ(3.79), "gpbicg", "708"},
    {"gallery:waveguide", PCNONE, "gpbicg:omega=0", "720"}, {"gallery:waveguide", PCNONE, "bicgstab2", "576"}, {"gallery:waveguide", PCNONE, "gpbicg", "299"}}},
  {"Szeto, Example 4.1", "True relative residual after two iterations, with no check and no restart.", RESIDUAL,
   .settings = ":max_it=2:verify=false:max_restarts=0", .cases = {
    {BLOCKS(stiff, 1), "qmrcgstab", "1e-16"}, {BLOCKS(stiff, 1e-4), "qmrcgstab", "1e-12"}, {BLOCKS(stiff, 1e-8), "qmrcgstab", "1e-7"},
    {BLOCKS(stiff, 1e-12), "qmrcgstab", "1e-3"}}},
  {"Szeto, Examples 6.1, 7.1 and 7.2",
   "True relative residual after two steps of BiCG. The thesis gives the error, which is within a factor of 6 of it.", RESIDUAL,
   .settings = ":max_it=1", .cases = {
    {BLOCKS(rotation, 1e-8), "bicg:max_it=2:divtol=1e300", "2.5e-8"}, {BLOCKS(rotation, 1e-8), "cgs:max_it=2:divtol=1e300", "1"},
    {BLOCKS(rotation, 1e-8), "csbcg", "1e-16"}, {BLOCKS(rotation, 1e-8), "cscgs", "1e-16"},
    {BLOCKS(rotation, 1e-8), "cscgstab", "7.6e-10"}, {BLOCKS(rotation, 1e-8), "cscgstab2", "1e-16"},
    {BLOCKS(rotation, 1e-12), "csbcg", "1e-16"}, {BLOCKS(rotation, 1e-12), "cscgs", "1e-16"},
    {BLOCKS(rotation, 1e-12), "cscgstab", "breakdown"}, {BLOCKS(rotation, 1e-12), "cscgstab2", "1e-16"},
    {BLOCKS(pivot, 1e-8), "bcgs:max_it=2:divtol=1e300", "4.9e-9"}, {BLOCKS(pivot, 1e-8), "cscgstab", "1e-16"}, {BLOCKS(pivot, 1e-8), "cscgstab2", "1e-16"},
    {BLOCKS(pivot, 1e-12), "bcgs:max_it=2:divtol=1e300", "3e-5"}, {BLOCKS(pivot, 1e-12), "cscgstab", "1e-16"}, {BLOCKS(pivot, 1e-12), "cscgstab2", "1e-16"}}},
  {"Szeto, Examples 3.1 to 4.5", "Products to 1e-8. The thesis has plots only.", PRODUCTS, .drawsProblem = PETSC_TRUE, .settings = "", .cases = {
    {"sherman5", PCNONE, "qmr", "plot"}, {"sherman5", PCNONE, "qmrs", "converges"}, {"sherman5", PCNONE, "cgs:divtol=1e16", "diverges"},
    {"gallery:radial3d:m=25,gamma=40,beta=-240", PCNONE, "qmrs", "plot"},
    STABILISED("gallery:tilted", PCNONE, "fastest"), STABILISED("saylr1", PCJACOBI, "fastest"), STABILISED("gallery:radial2d", PCNONE, "fastest"),
    STABILISED("gallery:radial3d", PCNONE, "plot"), STABILISED("gallery:radial3d:gamma=1000", PCNONE, "plot")}},
  {"Szeto, Examples 6.2, 6.3 and 7.4", "1×1 / 2×2 / aborted steps to 1e-8.", STEPS, .drawsProblem = PETSC_TRUE, .settings = "", .cases = {
    {RADIAL, "csbcg", "none"}, {RADIAL, "cscgs", "133 / 23 / 2"}, {RADIAL, "cscgs:step=exact", "plot"}, {"gallery:exponential", PCNONE, "cscgs", "239 / 37"},
    {RADIAL, "cscgstab", "96 2×2"}, {RADIAL, "cscgstab2", "47 2×2"}}},
  {"Szeto, Example 7.3", "1×1 / 2×2 / aborted steps to 1e-11.", STEPS, .drawsProblem = PETSC_TRUE, .settings = ":rtol=1e-11:max_it=200", .cases = {
    {"gallery:skew", PCNONE, "cscgstab", "fails"}, {"gallery:skew", PCNONE, "cscgstab2", "0 / 12"}}}
};
// clang-format on

typedef struct {
  char     folder[PETSC_MAX_PATH_LEN], only[64];
  PetscInt seeds;
} Options;

/* The extremes of up to three numbers over the solves that succeeded */
typedef struct {
  double least[3], most[3];
  int    solved, failed;
} Range;

static PetscErrorCode FindFile(const Options *options, const char problem[], const char suffix[], char path[], PetscBool *found)
{
  const char *const endings[] = {".mtx.gz", ".mtx"};

  PetscFunctionBeginUser;
  *found = PETSC_FALSE;
  for (int i = 0; i < 2 && options->folder[0] && !*found; i++) {
    (void)snprintf(path, PETSC_MAX_PATH_LEN, "%.*s/%.*s%s%s", PETSC_MAX_PATH_LEN / 2, options->folder, (int)strcspn(problem, "+"), problem, suffix, endings[i]);
    PetscCall(PetscTestFile(path, 'r', found));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsGallery(const char problem[])
{
  return (PetscBool)(strncmp(problem, "gallery:", strlen("gallery:")) == 0);
}

static PetscErrorCode Load(const Options *options, const char problem[], int seed, System *system, PetscBool *found)
{
  const PetscBool ownRHS = (PetscBool)(strchr(problem, '+') != NULL);
  char            source[PETSC_MAX_PATH_LEN], rhs[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  *found = PETSC_TRUE;
  if (IsGallery(problem)) PetscCall(PetscSNPrintf(source, sizeof(source), "%s:seed=%d", problem, seed + 1));
  else PetscCall(FindFile(options, problem, "", source, found));
  if (*found && ownRHS) PetscCall(FindFile(options, problem, "_b", rhs, found));
  if (*found) PetscCall(SystemLoad(PETSC_COMM_WORLD, source, system));
  if (*found && ownRHS) PetscCall(SystemLoadRHS(system, rhs, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Record(KSP ksp, const Trial *trial, Measure measure, Range *range)
{
  const double single   = measure == PRODUCTS ? (double)trial->products : measure == ITERATIONS ? (double)trial->iterations : (double)trial->relativeResidual;
  PetscInt     steps[3] = {0};

  PetscFunctionBeginUser;
  if (measure != RESIDUAL && !trial->converged) {
    range->failed++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (measure == STEPS) PetscCall(KSPShadowGetCompositeSteps(ksp, &steps[0], &steps[1], &steps[2]));
  for (int i = 0; i < 3; i++) {
    const double value = measure == STEPS ? (double)steps[i] : single;

    range->least[i] = range->solved ? PetscMin(range->least[i], value) : value;
    range->most[i]  = range->solved ? PetscMax(range->most[i], value) : value;
  }
  range->solved++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own types have r0 as their shadow vector, so they have no default column. Nor has a fixed number of steps, which says nothing from another vector. */
static PetscErrorCode Solve(const System *system, PC pc, const Table *table, const Case *row, int seed, PetscBool fromResidual, Range *range)
{
  char      name[SOLVER_MAX_NAME];
  PetscBool ours;
  Trial     trial;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateKSP(pc, row->solver, &ksp));
  PetscCall(SolverIsOurs(ksp, &ours));
  if (ours) {
    PetscCall(KSPDestroy(&ksp));
    PetscCall(PetscSNPrintf(name, sizeof(name), "%s%s:seed=%d%s", row->solver, table->settings, seed, fromResidual ? ":space=residual" : ""));
    PetscCall(TrialCreateKSP(pc, name, &ksp));
  }
  if (fromResidual || (ours && table->measure != RESIDUAL)) {
    PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
    PetscCall(Record(ksp, &trial, table->measure, range));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRange(const Range *range, Measure measure)
{
  const MPI_Comm comm = PETSC_COMM_WORLD;

  PetscFunctionBeginUser;
  for (int i = 0; range->solved && i < (measure == STEPS ? 3 : 1); i++) {
    if (measure == RESIDUAL) PetscCall(PetscPrintf(comm, " %.0e", range->most[i]));
    else PetscCall(PetscPrintf(comm, "%s %d", i ? " /" : "", (int)range->least[i]));
    if (measure != RESIDUAL && range->most[i] > range->least[i]) PetscCall(PetscPrintf(comm, "–%d", (int)range->most[i]));
  }
  if (range->failed && range->solved) PetscCall(PetscPrintf(comm, " (%d of %d fail)", range->failed, range->failed + range->solved));
  else if (range->failed) PetscCall(PetscPrintf(comm, " fails"));
  PetscCall(PetscPrintf(comm, " |"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintCase(const Options *options, const Table *table, const Case *row)
{
  const PetscBool gallery = IsGallery(row->problem), redraw = (PetscBool)(gallery && table->drawsProblem);
  Range           ranges[2] = {0};
  PetscBool       found     = PETSC_TRUE;
  System          system;
  PC              pc = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %s | %s | `%s` | %s |", row->problem + (gallery ? strlen("gallery:") : 0), row->pc, row->solver, row->paper));
  for (int seed = 0; seed < options->seeds; seed++) {
    if (!pc) PetscCall(Load(options, row->problem, seed, &system, &found));
    if (!found) break;
    if (!pc) PetscCall(TrialCreatePC(&system, row->pc, &pc));
    for (int i = 0; i < 2; i++) PetscCall(Solve(&system, pc, table, row, seed, (PetscBool)(i == 0), &ranges[i]));
    if (!redraw && seed + 1 < options->seeds) continue;
    PetscCall(PCDestroy(&pc));
    PetscCall(SystemDestroy(&system));
  }
  for (int i = 0; i < 2 && found; i++) PetscCall(PrintRange(&ranges[i], table->measure));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", found ? "" : " skipped: needs the file, see -matrices | |"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintTable(const Options *options, const Table *table)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "### %s\n\n", table->title));
  if (table->needsComplex && !PetscDefined(USE_COMPLEX)) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Skipped: needs a PETSc with complex scalars.\n\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n\n| Problem | PC | Solver | Paper | From r₀ | Default |\n|---|---|---|---|---|---|\n", table->note));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(table->cases) && table->cases[i].problem; i++) PetscCall(PrintCase(options, table, &table->cases[i]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Options options = {.seeds = 3};

  PetscCall(PetscInitialize(&argc, &argv, NULL, "usage: papers [-matrices FOLDER] [-seeds 3] [-only WORD]\n"));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-matrices", options.folder, sizeof(options.folder), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-only", options.only, sizeof(options.only), NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &options.seeds, NULL));
  PetscCheck(options.seeds >= 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-seeds is %" PetscInt_FMT ", and must be at least 1", options.seeds);
  PetscCheck(PetscGlobalSize == 1, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "The papers' ILU(0) needs one rank");
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(tables); t++)
    if (strstr(tables[t].title, options.only)) PetscCall(PrintTable(&options, &tables[t]));
  PetscCall(PetscFinalize());
  return 0;
}
