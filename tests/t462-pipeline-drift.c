/* The longer recurrences of a pipeline drift sooner. The solve recovers by itself, and never claims a tolerance that x has missed. */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

/* Makes the products of a few iterations inexact */
static PetscErrorCode Disturb(PETSC_UNUSED KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, void *probe)
{
  ((Probe *)probe)->noise = iteration >= 20 && iteration < 25 ? 0.3 : 0;
  return PETSC_SUCCESS;
}

/* The solve is long, so the check of the level ahead comes well before that of the true residual */
static PetscErrorCode CheckDisturbed(const char solver[], PetscInt restarts)
{
  const char *log;
  Outcome     o;
  Small       system;
  Probe       probe = {0};
  Mat         shell;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 64, .dimensions = 2, .wind = 0.02}, &system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(CreateSolver(shell, solver, "-ksp_rtol 1e-8 -ksp_max_it 1000 -ksp_shadow_pipeline", &ksp));
  PetscCall(KSPShadowSetMaxRestarts(ksp, restarts));
  PetscCall(KSPMonitorSet(ksp, Disturb, &probe, NULL));
  PetscCall(CaptureOutput());
  PetscCall(PetscInfoAllow(PETSC_TRUE));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(PetscInfoAllow(PETSC_FALSE));
  PetscCall(EndCapture(&log));
  PetscCall(Assess(ksp, &system, &o));
  if (restarts)
    Expect(Claimed(&o) && o.residual <= 1e-8 && (PetscGlobalRank || strstr(log, "the pipeline has drifted")), "%s notices wrong products and recovers: %s",
           solver, o.text);
  else Expect(o.reason < 0 && o.finite && !o.restarts, "%s, with no restart allowed, admits that they spoiled the solve: %s", solver, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Exact products, where rounding alone makes the drift: near the limit of the precision, or with high peaks in the residual */
static PetscErrorCode CheckRounding(const char solver[])
{
  const Model models[] = {
      {.m = 64, .dimensions = 2, .wind = 0.02}, {.m = 40, .dimensions = 2, .wind = 0.9}, {.m = 30, .dimensions = 2, .wind = 0.1, .shift = -0.2}};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(models); i++) {
    Outcome plain, o;
    Small   system;

    PetscCall(ModelCreate(models[i], &system));
    PetscCall(SolveOnce(&system, solver, "-ksp_rtol 1e-13", &plain));
    PetscCall(SolveOnce(&system, solver, "-ksp_rtol 1e-13 -ksp_shadow_pipeline", &o));
    Expect(Claimed(&o) && o.residual <= 1e-13 && o.products <= 2 * plain.products, "%s, model %d, reaches 1e-13, which takes the plain form %d products: %s",
           solver, (int)i, (int)plain.products, o.text);
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every product is inexact, so only some tolerances can be met. The check of x is inexact too, which may hide the noise times ||b||. */
static PetscErrorCode CheckClaims(const char solver[])
{
  const PetscReal noises[] = {0, 1e-12, 1e-9, 1e-6}, tolerances[] = {1e-4, 1e-8, 1e-11, 1e-17};
  Small           system;
  Probe           probe = {0};
  Mat             shell;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2, .wind = 0.3}, &system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(noises); i++) {
    for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(tolerances); j++) {
      const PetscReal rtol = tolerances[j], noise = noises[i];
      const PetscBool reachable = (PetscBool)(rtol >= 100 * PetscMax(noise, PETSC_MACHINE_EPSILON));
      Outcome         o;
      KSP             ksp;

      probe.noise = noise;
      PetscCall(CreateSolver(shell, solver, "-ksp_shadow_pipeline", &ksp));
      PetscCall(KSPSetTolerances(ksp, rtol, 0, PETSC_DEFAULT, 600));
      PetscCall(SolveWith(ksp, &system, &o));
      Expect(o.finite && (Claimed(&o) ? o.residual <= rtol + noise : !reachable), "%s, noise %g, rtol %g: %s", solver, (double)noise, (double)rtol, o.text);
      PetscCall(KSPDestroy(&ksp));
    }
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char *const solvers[] = {KSPSHADOW, KSPSHADOW_IDRS};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(solvers); i++) {
    PetscCall(CheckDisturbed(solvers[i], 10));
    PetscCall(CheckDisturbed(solvers[i], 0));
    PetscCall(CheckRounding(solvers[i]));
    PetscCall(CheckClaims(solvers[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
