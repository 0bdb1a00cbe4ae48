/* Rows of unlike size, null spaces and noisy operators: the answer is as good as that of default gmres, at little more cost */
/* ranks: 1 2 */
#include <petscsnes.h>
#include "model.h"
#include "plate.h"
#include "probe.h"

#define DEFAULTS "-ksp_rtol 1e-5 -pc_type bjacobi"

static PetscErrorCode CheckUnits(const Solver *solver)
{
  const PetscReal units[] = {2e-4, 2e11};
  Small           system;
  Outcome         o;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) {
    const Plate plate = {.m = 30, .units = units[i]};

    PetscCall(PlateCreate(plate, &system));
    PetscCall(PlateLoad(plate, (Load){.level = 1}, NULL, &system));
    PetscCall(SolveOnce(&system, solver->name, DEFAULTS, &o));
    Expect(o.reason > 0 && o.error < 1e-3, "%s, identity rows beside %g: %s", solver->name, (double)units[i], o.text);
    PetscCall(SolveOnce(&system, solver->name, "-ksp_rtol 1e-5 -pc_type redundant", &o));
    Expect(o.reason > 0 && o.error < 1e-5 && o.products <= 24, "%s, the same under LU: %s", solver->name, o.text);
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPenalty(const Solver *solver)
{
  const Plate plate = {.m = IsType(solver, KSPSHADOW) ? 100 : 24, .units = 1, .wind = 0.2, .penalty = 1e10, .style = BOUNDARY_PENALTY};
  Small       system;
  Outcome     o;
  KSP         ksp;
  Mat         nest;

  PetscFunctionBeginUser;
  PetscCall(PlateCreate(plate, &system));
  PetscCall(CreateSolver(system.A, solver->name, DEFAULTS, &ksp));
  for (int level = 0; level < 2; level++) {
    PetscCall(PlateLoad(plate, (Load){.level = level, .source = 1}, NULL, &system));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Claimed(&o) && o.error < 1e-3, "%s, the boundary value %d by a penalty: %s", solver->name, level, o.text);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 1, NULL, 1, NULL, &system.A, &nest));
  PetscCall(CreateSolver(nest, solver->name, "-ksp_rtol 1e-5 -pc_type jacobi -ksp_initial_guess_nonzero", &ksp));
  PetscCall(PlateGuessBoundary(plate, (Load){.level = 1}, system.x));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Claimed(&o) && o.error < 1e-2, "%s, a nest with the boundary values in the guess: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&nest));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in reservoir models, a few rows are far larger than the rest, and no boundary has to do with it */
static PetscErrorCode CheckScaledRows(const Solver *solver)
{
  Small   system;
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2, .wind = 0.1}, &system));
  PetscCall(ModelSetPointSource(system.b, 133));
  PetscCall(VecScale(system.b, 1e8));
  PetscCall(VecShift(system.b, 1));
  PetscCall(MatDiagonalScale(system.A, system.b, NULL));
  PetscCall(ModelSetRandom(system.u, 3));
  PetscCall(MatMult(system.A, system.u, system.b));
  PetscCall(SolveOnce(&system, solver->name, DEFAULTS, &o));
  Expect(Claimed(&o) && o.residual <= 1e-5 && o.error < 1e-3, "%s, one row of 1e8: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The KSP learns to start on the left, and its memory works there */
static PetscErrorCode CheckTimeSteps(void)
{
  const Plate plate         = {.m = 40, .units = 1e-4, .mass = 0.05};
  const Load  load          = {.level = 1, .oneWall = PETSC_TRUE};
  PetscInt    iterations[2] = {0};
  PetscReal   worst         = 0;
  Small       system;
  Outcome     o;
  KSP         ksp[2];

  PetscFunctionBeginUser;
  PetscCall(PlateCreate(plate, &system));
  for (int k = 0; k < 2; k++) PetscCall(CreateSolver(system.A, k ? KSPSHADOW : KSPGMRES, DEFAULTS, &ksp[k]));
  for (int step = 0; step < 60; step++) {
    PetscCall(PlateLoad(plate, load, step ? system.u : NULL, &system));
    for (int k = 0; k < 2; k++) {
      PetscCall(SolveWith(ksp[k], &system, &o));
      iterations[k] += o.iterations;
    }
    worst = PetscMax(worst, Claimed(&o) ? o.error : 1);
  }
  Expect(worst < 1e-3 && 2 * iterations[1] < iterations[0], "time steps have errors up to %g, in %d iterations against %d of gmres", (double)worst,
         (int)iterations[1], (int)iterations[0]);
  for (int k = 0; k < 2; k++) PetscCall(KSPDestroy(&ksp[k]));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each solver steps on from its own answers. In short steps earlier solutions alone nearly meet the tolerance, always with the same error. */
static PetscErrorCode CheckDrift(void)
{
  const Plate plate = {.m = 24, .units = 1e-4, .mass = 50};
  const Load  load  = {.level = 1, .oneWall = PETSC_TRUE};
  PetscReal   errors[2], norm;
  Small       system;
  KSP         ksp;
  Vec         exact;

  PetscFunctionBeginUser;
  PetscCall(PlateCreate(plate, &system));
  PetscCall(VecDuplicate(system.x, &exact));
  for (int k = -1; k < 2; k++) {
    PetscCall(CreateSolver(system.A, k > 0 ? KSPSHADOW : KSPGMRES, k < 0 ? "-pc_type redundant" : DEFAULTS, &ksp));
    for (int step = 0; step < 300; step++) {
      PetscCall(PlateLoad(plate, load, step ? system.x : NULL, &system));
      PetscCall(KSPSolve(ksp, system.b, system.x));
    }
    PetscCall(k < 0 ? VecCopy(system.x, exact) : VecAXPY(system.x, -1, exact));
    PetscCall(VecNorm(system.x, NORM_2, k < 0 ? &norm : &errors[k]));
    PetscCall(KSPDestroy(&ksp));
  }
  Expect(errors[1] < 1e-4 * norm, "300 short time steps add up to an error of %g, and under gmres %g", (double)(errors[1] / norm), (double)(errors[0] / norm));
  PetscCall(VecDestroy(&exact));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyCounted(PC pc, Vec v, Vec Mv)
{
  PetscInt *calls;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &calls));
  ++*calls;
  PetscCall(VecAXPBY(Mv, 0.25, 0, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCost(const Solver *solver)
{
  Small   system;
  Outcome o;
  KSP     ksp;
  PC      pc;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ModelCreate((Model){.m = 12, .dimensions = 2, .wind = 0.3, .shift = 1}, &system));
  for (int guessed = 0; guessed < 2; guessed++) {
    PetscInt calls[2] = {0};

    for (int chosen = 0; chosen < 2; chosen++) {
      PetscCall(CreateSolver(system.A, solver->name, chosen ? "-pc_type shell -ksp_pc_side right" : "-pc_type shell", &ksp));
      PetscCall(KSPSetInitialGuessNonzero(ksp, (PetscBool)guessed));
      PetscCall(VecAXPBY(system.x, 0.9, 0, system.u));
      PetscCall(KSPGetPC(ksp, &pc));
      PetscCall(PCShellSetContext(pc, &calls[chosen]));
      PetscCall(PCShellSetApply(pc, ApplyCounted));
      PetscCall(SolveWith(ksp, &system, &o));
      PetscCall(KSPDestroy(&ksp));
    }
    Expect(Solved(&o) && calls[0] >= calls[1] && calls[0] <= calls[1] + 1, "%s, %s guess: %d applications for both norms, %d for one", solver->name,
           guessed ? "with a" : "without a", (int)calls[0], (int)calls[1]);
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *const singularSolves[] = {
    "-pc_type gamg",
#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
    "-pc_type hypre",
#endif
#if defined(PETSC_HAVE_MUMPS)
    "-pc_type lu -pc_factor_mat_solver_type mumps",
#endif
};

static PetscErrorCode CheckNeumann(const Solver *solver)
{
  MatNullSpace constants;
  PetscScalar  sum;
  Small        system;
  Outcome      o, gmres;
  char         options[128];

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt dimensions = 1; dimensions <= 2; dimensions++) {
    PetscCall(ModelCreate((Model){.m = 10, .dimensions = dimensions, .wind = 0.3, .neumann = PETSC_TRUE}, &system));
    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNullSpace(system.A, constants));
    PetscCall(MatNullSpaceRemove(constants, system.u));
    for (size_t i = 0; i < 2 * PETSC_STATIC_ARRAY_LENGTH(singularSolves); i++) {
      PetscCall(PetscSNPrintf(options, sizeof(options), "-ksp_rtol 1e-5 %s%s", singularSolves[i / 2], i % 2 ? " -ksp_pc_side right" : ""));
      if (i % 2 == 0) PetscCall(SolveOnce(&system, KSPGMRES, options, &gmres));
      if (gmres.reason < 0 || gmres.error > 1e-3) continue;
      PetscCall(SolveOnce(&system, solver->name, options, &o));
      PetscCall(VecSum(system.x, &sum));
      Expect(Claimed(&o) && o.error < 1e-3 && PetscAbsScalar(sum) < 1e-10 && o.products <= 4 * gmres.iterations + 24, "%s %s, Neumann with a wind: %s",
             solver->name, options, o.text);
    }
    PetscCall(MatNullSpaceDestroy(&constants));
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormResidual(SNES snes, Vec u, Vec f, void *context)
{
  const Small *system = context;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(MatMult(system->A, u, f));
  PetscCall(VecAXPY(f, -1, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec u, Mat A, Mat P, void *context)
{
  PetscFunctionBeginUser;
  (void)snes, (void)u, (void)P, (void)context;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Differences of a function near 300, or with a tiny step near 0, have few digits. qmrs may bear neither, and the composite-step methods not the second. */
static PetscErrorCode CheckDifferences(const Solver *solver)
{
  const Plate         plate = {.m = IsType(solver, KSPSHADOW) ? 60 : 20, .units = 1};
  SNESConvergedReason reason;
  Small               system;
  Outcome             o;
  SNES                snes;
  KSP                 ksp;
  Mat                 J;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose || IsType(solver, KSPSHADOW_QMRS)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PlateCreate(plate, &system));
  for (int ds = 0; ds < (!strncmp(solver->name, "cs", 2) ? 1 : 2); ds++) {
    PetscCall(PlateLoad(plate, (Load){.source = 1, .level = ds}, NULL, &system));
    PetscCall(VecSet(system.x, ds ? 0 : 300));
    PetscCall(VecAXPY(system.u, 1, system.x));
    PetscCall(MatMult(system.A, system.u, system.b));
    PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
    PetscCall(SNESSetFunction(snes, NULL, FormResidual, &system));
    PetscCall(SNESSetSolution(snes, system.x));
    PetscCall(MatCreateSNESMF(snes, &J));
    PetscCall(MatMFFDSetType(J, ds ? MATMFFD_DS : MATMFFD_WP));
    PetscCall(SNESSetJacobian(snes, J, system.A, FormJacobian, NULL));
    PetscCall(SNESGetKSP(snes, &ksp));
    PetscCall(KSPSetType(ksp, solver->name));
    PetscCall(SNESSolve(snes, NULL, system.x));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCall(Assess(ksp, &system, &o));
    Expect(reason > 0 && o.error < 1e-6, "%s, matrix-free Newton from %d: %s, and last %s", solver->name, ds ? 0 : 300, SNESConvergedReasons[reason], o.text);
    PetscCall(MatDestroy(&J));
    PetscCall(SNESDestroy(&snes));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachType(CheckUnits));
  PetscCall(ForEachType(CheckPenalty));
  PetscCall(ForEachType(CheckScaledRows));
  PetscCall(CheckTimeSteps());
  PetscCall(CheckDrift());
  PetscCall(ForEachType(CheckCost));
  PetscCall(ForEachType(CheckNeumann));
  PetscCall(ForEachType(CheckDifferences));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
