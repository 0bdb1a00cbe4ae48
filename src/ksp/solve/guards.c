/* Tests for breakdown. All are relative, so scaling A or b changes none of them. */
#include "engine.h"

/* Ends the run; the frame restarts from the last iterate */
PetscErrorCode RunBreakdown(Run *run, const char vanished[])
{
  PetscFunctionBegin;
  RunCall(run, RunReduce(run)); /* a vanished residual is no breakdown */
  ProgressHalt(&run->engine->progress, HALT_BREAKDOWN, vanished);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the run at the method's wish, unless no restart is left */
PetscErrorCode RunRestart(Run *run, const char why[])
{
  PetscFunctionBegin;
  RunCall(run, RunReduce(run));
  if (run->engine->restarts < run->engine->settings->maxRestarts) ProgressHalt(&run->engine->progress, HALT_ASKED, why);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pivot may be tiny and still sound, so the test is on the change that it makes to the residual: r must not drown in its rounding error */
PetscErrorCode RunCheckStep(Run *run, const char name[], PetscReal stepNorm)
{
  PetscFunctionBegin;
  if (!(VANISHING * stepNorm <= RunNorm(run))) PetscCall(RunBreakdown(run, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quotient times a vector of the given norm is to be subtracted from the residual. With norm 0 it only has to be finite. */
PetscErrorCode RunDivide(Run *run, const char name[], PetscScalar numerator, PetscScalar denominator, PetscReal norm, PetscScalar *quotient)
{
  PetscFunctionBegin;
  *quotient = 0;
  if (denominator == (PetscScalar)0) RunCall(run, RunBreakdown(run, name));
  *quotient = numerator / denominator;
  PetscCall(RunCheckStep(run, name, PetscAbsScalar(*quotient) * norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Takes the size of the residual's inner product with the shadow space, once an iteration. Product methods converge while rho / ||r||
  decays to rounding level, so only a collapse within one iteration is a Lanczos breakdown.
*/
PetscErrorCode RunCheckLanczos(Run *run, PetscReal rho, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (rho <= VANISHING * run->engine->lanczosCosine * rnorm) PetscCall(RunBreakdown(run, "the inner product of the residual with the shadow space"));
  else run->engine->lanczosCosine = rho / rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The omega that minimises ||r - omega t||, enlarged as if the cosine of t and r were kappa where it is less (Sleijpen and van der Vorst,
  1995). The next step divides by omega, so a cosine that vanishes is raised whatever kappa is.
*/
PetscErrorCode RunStabilise(Run *run, PetscScalar tHr, PetscReal tnorm, PetscReal rnorm, PetscReal kappa, PetscScalar *omega)
{
  const PetscReal size = PetscAbsScalar(tHr);

  PetscFunctionBegin;
  *omega = 0;
  if (tnorm == 0) PetscCall(RunBreakdown(run, "the product of the operator with the residual"));
  else if (size <= PETSC_SQRT_MACHINE_EPSILON * tnorm * rnorm) *omega = (PetscReal)SAFE_COSINE * rnorm / tnorm;
  else if (size < kappa * tnorm * rnorm) *omega = kappa * (tHr / size) * (rnorm / tnorm);
  else *omega = tHr / tnorm / tnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
