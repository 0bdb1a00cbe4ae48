/* Szeto's examples: the block systems in one 2x2 step, skew-symmetric systems, and convection with high peaks */
#include "oracle-trace.h"

static const char *const composites[] = {"csbcg", "cscgs", "cscgs:step=exact", "cscgstab", "cscgstab2"};

/* With blocks [eps 1; -1 d] and b = (1, 0, ...), the solution is (d, 1, ...) / (1 + eps d). Gives the relative error after so many iterations. */
static PetscErrorCode SolveBlocks(const System *system, PetscReal eps, PetscReal d, const char solver[], PetscBool *oneStep, PetscReal *error)
{
  const PetscScalar *values;
  PetscInt           singles, doubles, restarts;
  Trial              trial;
  KSP                ksp;
  Vec                x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &x));
  PetscCall(CreatePlainKSP(system, solver, &ksp));
  PetscCall(TrialRun(system, ksp, x, NULL, &trial));
  if (oneStep) {
    PetscCall(KSPShadowGetCompositeSteps(ksp, &singles, &doubles, NULL));
    PetscCall(KSPShadowGetRestarts(ksp, &restarts));
    *oneStep = (PetscBool)(trial.reason > 0 && trial.iterations == 1 && singles == 0 && doubles == 1 && restarts == 0);
  }
  *error = 0;
  PetscCall(VecGetArrayRead(x, &values));
  for (PetscInt i = 0; i < system->n; i++) *error += PetscSqr(PetscAbsScalar(values[i] * (1 + eps * d) - (i % 2 ? 1 : d)));
  *error = PetscSqrtReal(*error / ((1 + d * d) * (PetscReal)system->n / 2));
  PetscCall(VecRestoreArrayRead(x, &values));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Examples 6.1 and 7.1, for 65 values of eps from 1e-4 to 1e-12: a fault in the last digits shows for only one in 10 or 20 */
static PetscErrorCode CheckBlocks(const char problem[], PetscBool rotation, const char parent[])
{
  PetscReal worst[PETSC_STATIC_ARRAY_LENGTH(composites)] = {0}, error = 0;
  int       missed[PETSC_STATIC_ARRAY_LENGTH(composites)] = {0}, parentMissed = 0;
  System    system;

  PetscFunctionBeginUser;
  for (int k = 32; k <= 96; k++) {
    const PetscReal eps = PetscPowReal(10, -(PetscReal)k / 8), d = rotation ? eps : 2;

    PetscCall(SystemLoad(PETSC_COMM_WORLD, Text("gallery:%s:eps=%.17g", problem, (double)eps), &system));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(composites); i++) {
      PetscBool oneStep = PETSC_FALSE;

      PetscCall(SolveBlocks(&system, eps, d, Text("%s:space=residual", composites[i]), &oneStep, &error));
      missed[i] += !(oneStep && error < 1e-14);
      worst[i] = PetscMax(worst[i], error);
    }
    PetscCall(SolveBlocks(&system, eps, d, Text("%s:max_it=2:divtol=1e300", parent), NULL, &error));
    parentMissed += !(error < 1e-14);
    PetscCall(SystemDestroy(&system));
  }
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(composites); i++)
    Expect(!missed[i], "%s: %s needs one 2x2 step for an error of at most %.0e, with %d exceptions", problem, composites[i], (double)worst[i], missed[i]);
  Expect(parentMissed > 55, "%s: %s misses 1e-14 in those two steps for %d of 65", problem, parent, parentMissed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Example 7.3. The thesis counts a 2x2 step as two iterations, and so does this bound. */
static PetscErrorCode CheckSkew(const char space[])
{
  PetscInt most   = 0, doubles;
  int      solved = 0, parentSolved = 0;
  System   system;
  Trial    trial;
  KSP      ksp;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 20; seed++) {
    PetscCall(SystemLoad(PETSC_COMM_WORLD, Text("gallery:skew:seed=%d", seed), &system));
    PetscCall(CreatePlainKSP(&system, Text("cscgstab2:rtol=1e-10:max_it=60:space=%s:seed=%d", space, seed), &ksp));
    PetscCall(TrialRun(&system, ksp, NULL, NULL, &trial));
    PetscCall(KSPShadowGetCompositeSteps(ksp, NULL, &doubles, NULL));
    PetscCall(KSPDestroy(&ksp));
    solved += trial.converged;
    most = PetscMax(most, trial.iterations + doubles);
    PetscCall(Attempt(&system, "bcgs:rtol=1e-10:max_it=60", &trial));
    parentSolved += trial.converged;
    PetscCall(SystemDestroy(&system));
  }
  Expect(solved == 20 && most <= 60 && !parentSolved, "with the %s space cscgstab2 solves %d of 20 skew systems, within %d steps; bcgs solves %d", space,
         solved, (int)most, parentSolved);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Example 4.4 */
static PetscErrorCode CheckPeaks(void)
{
  const char *const solvers[] = {"qmr", "qmrs", "qmrcgstab", "qmrcgstab2", "csbcg", "cscgs", "cscgs:step=exact", "cscgstab", "cscgstab2"};
  System            system;
  Trial             usual, thesis;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:radial2d", &system));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(solvers); i++) {
    PetscCall(Attempt(&system, Text("%s:max_it=1000", solvers[i]), &usual));
    PetscCall(Attempt(&system, Text("%s:max_it=1000:space=residual", solvers[i]), &thesis));
    Expect(usual.converged && usual.reason > 0 && thesis.converged && thesis.reason > 0, "%s solves Example 4.4 in %d products, and in %d from r0", solvers[i],
           (int)usual.products, (int)thesis.products);
  }
  PetscCall(Attempt(&system, "cgs", &usual));
  Expect(usual.reason == KSP_DIVERGED_DTOL, "cgs gives up on a peak, of %.0e", (double)usual.relativeResidual);
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From r0, rho sinks slowly to rounding level on Zhang's Toeplitz systems, and BiCG then wanders for ever */
static PetscErrorCode CheckSinkingRho(double gamma)
{
  const char *const solvers[] = {"qmr", "csbcg", "bicg"};
  System            system;
  Trial             trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, Text("gallery:toeplitz:gamma=%g", gamma), &system));
  for (int i = 0; i < 3; i++) {
    PetscCall(Attempt(&system, Text("%s:rtol=1e-12:max_it=2000", solvers[i]), &trial));
    Expect(trial.converged == (i < 2), "gamma = %g: %s reaches %.0e in %d products", gamma, solvers[i], (double)trial.relativeResidual, (int)trial.products);
  }
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckBlocks("blocks-rotation", PETSC_TRUE, "cgs"));
  PetscCall(CheckBlocks("blocks-pivot", PETSC_FALSE, "bcgs"));
  PetscCall(CheckSkew("uniform"));
  PetscCall(CheckSkew("residual"));
  PetscCall(CheckPeaks());
  if (PetscDefined(USE_COMPLEX)) PetscCall(CheckSinkingRho(3.6));
  if (PetscDefined(USE_COMPLEX)) PetscCall(CheckSinkingRho(3.79));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
