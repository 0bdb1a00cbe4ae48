#include <kspshadow/private/quasi.h>

PetscErrorCode QuasiStart(Quasi *quasi, Run *run)
{
  PetscFunctionBegin;
  quasi->tau    = RunNorm(run);
  quasi->lead.c = 0;
  PetscCall(SweepSet(run->sweep, quasi->residual, {1, run->r}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* theta = norm / tau; the new iterate's share is c^2 = 1 / (1 + theta^2), the old one's theta^2 c^2; tau' = tau theta c */
void QuasiWeigh(Quasi *quasi, PetscReal parentNorm, PetscReal *oldShare, PetscReal *newShare)
{
  const PetscReal length = PetscSqrtReal(quasi->tau * quasi->tau + parentNorm * parentNorm);
  const PetscReal c = length > 0 ? quasi->tau / length : 1, sine = length > 0 ? parentNorm / length : 0;

  *newShare = c * c;
  *oldShare = sine * sine;
  quasi->tau *= sine;
}

/* The parent takes the step. Its residual is run->r, which gets the change if it has not had it yet, and then has the given norm. */
PetscErrorCode QuasiStep(Quasi *quasi, Run *run, Term step, Term change, PetscReal parentNorm)
{
  const Vec d = quasi->lead.v;
  PetscReal oldShare, newShare;

  PetscFunctionBegin;
  QuasiWeigh(quasi, parentNorm, &oldShare, &newShare);
  PetscCall(SweepSet(run->sweep, d, quasi->lead, step));
  PetscCall(RunStep(run, {newShare, d}));
  quasi->lead.c = oldShare;
  if (change.v) PetscCall(SweepAdd(run->sweep, run->r, change));
  PetscCall(SweepSet(run->sweep, quasi->residual, {oldShare, quasi->residual}, {newShare, run->r}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
