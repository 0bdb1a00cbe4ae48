/* An enclosed Stokes flow whose null space is not declared. The solve for the pressure inside the preconditioner fails on rounding noise. */
/* ranks: 1 2 */
#include "model.h"

enum {
  CELLS     = 10,                  /* in each direction of a staggered grid */
  FACES     = CELLS * (CELLS - 1), /* inner ones, across each direction */
  PRESSURES = 2 * FACES,           /* the first one's row */
  UNKNOWNS  = PRESSURES + CELLS * CELLS
};

/* The face after cell i along the direction, in line j */
static PetscInt Face(int direction, PetscInt i, PetscInt j)
{
  return i < 0 || i >= CELLS - 1 || j < 0 || j >= CELLS ? -1 : direction * FACES + j * (CELLS - 1) + i;
}

static PetscErrorCode AddFace(Mat A, int direction, PetscInt i, PetscInt j)
{
  const PetscInt row = Face(direction, i, j), cell = PRESSURES + (direction ? i * CELLS + j : j * CELLS + i), cells[] = {cell, cell + (direction ? CELLS : 1)};
  const PetscInt faces[]      = {row, Face(direction, i - 1, j), Face(direction, i + 1, j), Face(direction, i, j - 1), Face(direction, i, j + 1)};
  const PetscScalar stencil[] = {4, -1.2, -0.8, -1, -1}, gradient[] = {-1, 1};

  PetscFunctionBeginUser;
  PetscCall(MatSetValues(A, 1, &row, 5, faces, stencil, INSERT_VALUES));
  PetscCall(MatSetValues(A, 1, &row, 2, cells, gradient, INSERT_VALUES));
  PetscCall(MatSetValues(A, 2, cells, 1, &row, gradient, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFlow(Small *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, UNKNOWNS, UNKNOWNS, 7, NULL, 7, NULL, &system->A));
  for (PetscInt k = 0; k < PRESSURES && !PetscGlobalRank; k++) PetscCall(AddFace(system->A, k >= FACES, k % (CELLS - 1), k % FACES / (CELLS - 1)));
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(system->A, &system->x, &system->b));
  PetscCall(VecDuplicate(system->x, &system->u));
  PetscCall(ModelSetRandom(system->u, 1));
  PetscCall(MatMult(system->A, system->u, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Count(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt iteration, PETSC_UNUSED PetscReal norm, void *count)
{
  ++*(PetscInt *)count;
  return PETSC_SUCCESS;
}

/* Solvers inside the preconditioner read the global options. It solves twice, since a failure would leave its mark on the preconditioner. */
static PetscErrorCode SolveFlow(const char type[], const char options[], Outcome *o, PetscInt *innerIterations)
{
  PetscOptions own;
  PetscInt     n;
  Small        system;
  KSP          ksp, *inner;
  PC           pc;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(&own));
  PetscCall(PetscOptionsPush(own));
  PetscCall(PetscOptionsInsertString(NULL, "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur -fieldsplit_0_ksp_type preonly"
                                           " -fieldsplit_0_pc_type redundant -fieldsplit_1_pc_type none -ksp_shadow_recycle false"));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(CreateFlow(&system));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, system.A, system.A));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCFieldSplitGetSubKSP(pc, &n, &inner));
  *innerIterations = 0;
  PetscCall(KSPMonitorSet(inner[1], Count, innerIterations, NULL));
  PetscCall(PetscFree(inner));
  for (int k = 0; k < 2; k++) PetscCall(SolveWith(ksp, &system, o));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solve ends with a residual that is all noise */
static PetscErrorCode CheckLastResidual(const Solver *solver)
{
  const char *const ways[] = {"", "-ksp_error_if_not_converged", "-ksp_pc_side left"};
  char              options[128];
  PetscInt          work;
  Outcome           o;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ways); i++) {
    PetscCall(PetscSNPrintf(options, sizeof(options), "-fieldsplit_1_ksp_rtol 1e-11 %s", ways[i]));
    if (i == 1 && !strncmp(solver->name, "cs", 2)) continue; /* they look ahead, and so make a step from that residual */
    PetscCall(SolveFlow(solver->name, options, &o, &work));
    Expect(Claimed(&o) && o.residual < 1e-8, "%s %s: %s", solver->name, options, o.text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* shadow has M b at hand, and never lets the inner solve labour on that residual */
static PetscErrorCode CheckWork(const char shape[])
{
  char     options[128];
  PetscInt work, usual;
  Outcome  o;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(options, sizeof(options), "-fieldsplit_1_ksp_rtol 1e-11 -pc_fieldsplit_schur_fact_type %s", shape));
  PetscCall(SolveFlow(KSPGMRES, options, &o, &usual));
  PetscCall(SolveFlow(KSPSHADOW, options, &o, &work));
  Expect(Claimed(&o) && o.residual < 1e-5 && work < 3 * usual / 2, "%s: %d inner iterations against %d under gmres, %s", shape, (int)work, (int)usual, o.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second step starts from a residual of 1e-9, which is inconsistent by far more than the inner tolerance */
static PetscErrorCode CheckStepFromNoise(void)
{
  PetscInt work;
  Outcome  o;

  PetscFunctionBeginUser;
  PetscCall(SolveFlow(KSPSHADOW, "-fieldsplit_1_ksp_rtol 1e-9 -ksp_rtol 1e-12", &o, &work));
  Expect(Claimed(&o) && o.residual <= 1e-12, "an inner solve fails in the second step: %s", o.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachType(CheckLastResidual));
  PetscCall(CheckWork("full"));
  PetscCall(CheckWork("upper"));
  PetscCall(CheckWork("diag"));
  PetscCall(CheckStepFromNoise());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
