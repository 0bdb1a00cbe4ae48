#include <kspshadow/private/quasi.h>

PetscErrorCode QuasiStart(Quasi *quasi, Frame *frame)
{
  PetscFunctionBegin;
  quasi->tau    = frame->rnorm;
  quasi->lead.c = 0;
  PetscCall(SweepSet(frame->sweep, quasi->residual, {1, frame->r}));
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

/* The parent takes the step. Its residual is frame->r, which gets the change if it has not had it yet, and then has the given norm. */
PetscErrorCode QuasiStep(Quasi *quasi, Frame *frame, Term step, Term change, PetscReal parentNorm)
{
  const Vec d = quasi->lead.v;
  PetscReal oldShare, newShare;

  PetscFunctionBegin;
  QuasiWeigh(quasi, parentNorm, &oldShare, &newShare);
  PetscCall(SweepSet(frame->sweep, d, quasi->lead, step));
  PetscCall(FrameStep(frame, {newShare, d}));
  quasi->lead.c = oldShare;
  if (change.v) PetscCall(SweepAdd(frame->sweep, frame->r, change));
  PetscCall(SweepSet(frame->sweep, quasi->residual, {oldShare, quasi->residual}, {newShare, frame->r}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
