/*
  Preconditioners that differ from one application to the next: how many applications a solve takes, against fgmres.

    varying [-only TEXT] [-solvers shadow,...]

  race.h describes the lines that it prints, in which applications take the place of products. -only keeps the names that hold TEXT.
*/
#include <gallery/problem.h>
#include <race.h>
#include <text/words.h>

enum {
  MOST_ITERATIONS = 1000,
  FLOW_FIELDS     = 3
};

typedef struct {
  const char *name, *source, *pcType, *options;
  PetscBool   flow; /* the source is the velocity block of an incompressible flow */
} Varying;

#define INNER(type, steps, pc) "-ksp_ksp_type " type " -ksp_ksp_max_it " #steps " -ksp_pc_type " pc
#define SMOOTHERS(steps, pc)   "-mg_levels_ksp_type gmres -mg_levels_ksp_max_it " #steps " -mg_levels_pc_type " pc
#define BLOCKS(type, rtol)     "-pc_bjacobi_blocks 8 -sub_ksp_type " type " -sub_ksp_rtol " #rtol
#define SCHUR(factors, rtol) \
  "-pc_fieldsplit_0_fields 0,1 -pc_fieldsplit_1_fields 2 -pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp " \
  "-pc_fieldsplit_schur_fact_type " factors " -fieldsplit_ksp_type gmres -fieldsplit_ksp_max_it 30 -fieldsplit_ksp_rtol " #rtol

// clang-format off
static const Varying cases[] = {
  {"5 GMRES steps with Jacobi",                       "gallery:recirculating:m=96",  PCKSP,        INNER("gmres", 5, "jacobi"), PETSC_FALSE},
  {"4 GMRES steps with ILU",                          "gallery:recirculating:m=128", PCKSP,        INNER("gmres", 4, "ilu"),    PETSC_FALSE},
  {"3 BiCGSTAB steps with Jacobi",                    "gallery:tilted:m=96",         PCKSP,        INNER("bcgs", 3, "jacobi"),  PETSC_FALSE},
  {"2 BiCGSTAB steps with ILU",                       "gallery:indefinite:m=20",     PCKSP,        INNER("bcgs", 2, "ilu"),     PETSC_FALSE},
  {"lower Schur split with inner rtol 0.1",           "gallery:recirculating:m=24",  PCFIELDSPLIT, SCHUR("lower", 0.1),         PETSC_TRUE},
  {"full Schur split with inner rtol 1e-2",           "gallery:recirculating:m=24",  PCFIELDSPLIT, SCHUR("full", 1e-2),         PETSC_TRUE},
  {"upper Schur split with inner rtol 1e-3",          "gallery:recirculating:m=24",  PCFIELDSPLIT, SCHUR("upper", 1e-3),        PETSC_TRUE},
  {"diagonal Schur split with inner rtol 1e-5",       "gallery:recirculating:m=24",  PCFIELDSPLIT, SCHUR("diag", 1e-5),         PETSC_TRUE},
  {"multigrid smoothed by 2 GMRES steps with Jacobi", "gallery:anisotropic:m=128",   PCGAMG,       SMOOTHERS(2, "jacobi"),      PETSC_FALSE},
  {"multigrid smoothed by 3 GMRES steps with SOR",    "gallery:recirculating:m=128", PCGAMG,       SMOOTHERS(3, "sor"),         PETSC_FALSE},
  {"block Jacobi with GMRES to 0.1",                  "gallery:recirculating:m=96",  PCBJACOBI,    BLOCKS("gmres", 0.1),        PETSC_FALSE},
  {"block Jacobi with BiCGSTAB to 1e-5",              "gallery:markov:m=64",         PCBJACOBI,    BLOCKS("bcgs", 1e-5),        PETSC_FALSE},
};
// clang-format on

/* The rows of (v_x, v_y, p) at one node of an m x m staggered grid: F for each velocity, the gradient of p, and its transpose */
static PetscErrorCode AddFlowNode(Mat F, PetscInt m, PetscInt node, Mat A)
{
  const PetscInt     pressure = FLOW_FIELDS * node + 2, before[2] = {node % m ? node - 1 : -1, node - m};
  const PetscInt    *columns;
  const PetscScalar *values;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(MatGetRow(F, node, &n, &columns, &values));
  for (int axis = 0; axis < 2; axis++) {
    const PetscInt    velocity = FLOW_FIELDS * node + axis, pressures[2] = {pressure, FLOW_FIELDS * before[axis] + 2};
    const PetscScalar slope[2] = {1 / (PetscReal)m, -1 / (PetscReal)m};

    for (PetscInt j = 0; j < n; j++) PetscCall(MatSetValue(A, velocity, FLOW_FIELDS * columns[j] + axis, values[j], INSERT_VALUES));
    /* PETSc drops the negative index of a neighbour outside */
    PetscCall(MatSetValues(A, 1, &velocity, 2, pressures, slope, INSERT_VALUES));
    PetscCall(MatSetValues(A, 2, pressures, 1, &velocity, slope, INSERT_VALUES));
  }
  PetscCall(MatRestoreRow(F, node, &n, &columns, &values));
  PetscCall(MatSetValue(A, pressure, pressure, 0, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gallery's own flow is kept out of all tuning, so the Schur splits get this saddle point problem, with a random b */
static PetscErrorCode MakeFlow(System *system)
{
  const PetscInt nodes = system->n, m = (PetscInt)lround(sqrt((double)nodes));
  Mat            A;

  PetscFunctionBeginUser;
  system->n = FLOW_FIELDS * nodes;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_WORLD, system->n, system->n, 7, NULL, &A));
  PetscCall(MatSetBlockSize(A, FLOW_FIELDS));
  for (PetscInt node = 0; node < nodes; node++) PetscCall(AddFlowNode(system->A, m, node, A));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  system->A = A;
  PetscCall(MatCreateVecs(A, NULL, &system->b));
  for (PetscInt i = 0; i < system->n; i++) PetscCall(VecSetValue(system->b, i, GalleryRandom(&(Instance){.seed = 13}, i, 0) - 0.5, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(system->b));
  PetscCall(VecAssemblyEnd(system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each case has a database of its own, since preconditioners read options as late as their first application */
static PetscErrorCode Measure(const Varying *varying, const char commandLine[])
{
  System       system;
  PetscOptions options;
  Race         race = {.name              = varying->name,
                       .pcType            = varying->pcType,
                       .system            = &system,
                       .run               = LapSolveOnce,
                       .context           = &system,
                       .countOnly         = PETSC_TRUE,
                       .countApplications = PETSC_TRUE,
                       .mostIterations    = MOST_ITERATIONS};

  PetscFunctionBeginUser;
  PetscCall(RaceEnterOurs(&race, KSPSHADOW));
  RaceEnterRival(&race, KSPFGMRES, NULL);
  RaceEnterRival(&race, "fgmres:restart=1000", NULL);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, varying->options));
  PetscCall(PetscOptionsInsertString(options, commandLine));
  PetscCall(PetscOptionsPush(options));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, varying->source, &system));
  if (varying->flow) PetscCall(MakeFlow(&system));
  PetscCall(RaceRun(&race));
  PetscCall(SystemDestroy(&system));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char        only[64] = "", *commandLine;
  PetscMPIInt ranks;
  int         measured = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "this benchmark runs on one rank, not %d", ranks);
  PetscCall(PetscOptionsGetAll(NULL, &commandLine));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-only", only, sizeof(only), NULL));
  for (int i = 0; i < LENGTH(cases); i++) {
    if (!strstr(cases[i].name, only)) continue;
    PetscCall(Measure(&cases[i], commandLine));
    measured++;
  }
  PetscCheck(measured, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "no preconditioner has '%s' in its name", only);
  PetscCall(PetscFree(commandLine));
  PetscCall(PetscFinalize());
  return 0;
}
