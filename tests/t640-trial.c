/* A trial counts the solver's own work, the same for every type, and judges by the true residual */
/* ranks: 1 2 */
#include "trial/trial.h"
#include "tap.h"
#include "text/words.h"

static PetscErrorCode Try(const System *system, PCType type, const char solver[], Trial *trial, PetscInt *ownProducts)
{
  PC  pc;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(TrialCreatePC(system, type, &pc));
  PetscCall(TrialCreateKSP(pc, solver, &ksp));
  PetscCall(TrialRun(system, ksp, NULL, NULL, trial));
  if (ownProducts) PetscCall(KSPShadowGetProducts(ksp, ownProducts));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCounts(const System *system)
{
  PetscMPIInt ranks;
  PetscInt    own;
  Trial       t;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(Try(system, PCJACOBI, "bcgs", &t, NULL));
  Expect(t.converged && t.products == 2 * t.iterations, "bcgs takes two products an iteration: %d in %d", (int)t.products, (int)t.iterations);
  Expect(t.workVectors == 6, "and six work vectors: %d", (int)t.workVectors);
  Expect(ranks == 1 ? t.reductions == 0 : t.reductions >= t.products, "and makes %d reductions on %d ranks", (int)t.reductions, ranks);
  PetscCall(Try(system, PCJACOBI, "bicg", &t, NULL));
  Expect(t.converged && t.products == 2 * t.iterations, "products with the transpose count: %d in %d", (int)t.products, (int)t.iterations);
  PetscCall(Try(system, PCGAMG, "gmres", &t, NULL));
  Expect(t.converged && t.products == t.iterations, "products inside multigrid do not: %d in %d", (int)t.products, (int)t.iterations);
  Expect(t.applications == t.iterations + 1, "gmres applies it once a step and once for x: %d in %d", (int)t.applications, (int)t.iterations);
  PetscCall(Try(system, PCKSP, "fgmres", &t, NULL));
  Expect(t.converged && t.applications == t.iterations, "an inner solve is one application: %d in %d", (int)t.applications, (int)t.iterations);
  PetscCall(Try(system, PCNONE, "gmres:restart=7", &t, NULL));
  Expect(t.workVectors > 7 && t.workVectors < 14, "GMRES(7) has %d work vectors", (int)t.workVectors);
  PetscCall(Try(system, PCNONE, "gmres", &t, NULL));
  Expect(t.workVectors > 30, "a parameter does not outlive its solver: GMRES has %d", (int)t.workVectors);
  PetscCall(Try(system, PCJACOBI, "idrs:s=2", &t, &own));
  Expect(t.converged && t.products == own, "idrs counts %d products, and the trial %d", (int)own, (int)t.products);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckJudgement(const System *system)
{
  System zeroDiagonal;
  Trial  t;

  PetscFunctionBeginUser;
  PetscCall(Try(system, PCJACOBI, "bcgsl:rtol=1e-5", &t, NULL));
  Expect(t.converged && t.relativeResidual <= 1e-5, "bcgsl is credited with its right preconditioner: %g", (double)t.relativeResidual);
  PetscCall(Try(system, PCJACOBI, "bcgs:max_it=2", &t, NULL));
  Expect(!t.converged && !t.unwound && t.reason == KSP_DIVERGED_ITS, "a sound solver that stops early is left alone");
  PetscCall(Try(system, PCNONE, "bcgs:rtol=1e-20", &t, NULL));
  Expect(t.reason > 0 && !t.converged && t.relativeResidual > 1e-20, "a recurrence residual under rounding level is no convergence: %g",
         (double)t.relativeResidual);

  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:tilted:m=4", &zeroDiagonal));
  if (PetscGlobalRank == 0) PetscCall(MatSetValue(zeroDiagonal.A, 0, 0, 0, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(zeroDiagonal.A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(zeroDiagonal.A, MAT_FINAL_ASSEMBLY));
  PetscCall(Try(&zeroDiagonal, PCBJACOBI, "bcgs", &t, NULL));
  Expect(t.pcFailed && !t.converged && t.reason == KSP_DIVERGED_PC_FAILED, "a zero pivot on one rank is known to all");
  PetscCall(SystemDestroy(&zeroDiagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  System system;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:tilted:m=16", &system));
  PetscCall(CheckCounts(&system));
  PetscCall(CheckJudgement(&system));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
