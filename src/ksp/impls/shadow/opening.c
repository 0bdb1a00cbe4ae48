/*
  The opening: minimal residual steps, which have the iterates of GMRES and leave a U and a G = B U for the first IDR cycle.

  G is made orthogonal, U stays raw as in the cycle, and each new direction
  is the residual, or the last g where the residual has hardly moved.
*/
#include "shadow.h"

/* Takes the earlier columns out of g_k, adding the multipliers to alpha(:,k). Gives the norm that is left, by Pythagoras, and g_k^H r. */
static PetscErrorCode Orthogonalise(KSP_Shadow *shadow, PetscInt k, PetscReal *before, PetscReal *after, PetscScalar *gHr)
{
  Cycle *const cycle = &shadow->cycle;
  Frame *const frame = cycle->frame;
  const Vec   *G     = cycle->U[1];
  PetscReal    square;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < k; q++) PetscCall(SweepDot(frame->sweep, G[q], G[k], &cycle->c[q]));
  PetscCall(SweepNorm(frame->sweep, G[k], before));
  PetscCall(SweepDot(frame->sweep, G[k], frame->r, gHr));
  FrameCall(frame, FrameReduce(frame));
  square = *before * *before;
  for (PetscInt q = 0; q < k; q++) {
    square -= AbsSquared(cycle->c[q] / shadow->gnorms[q]);
    cycle->c[q] /= shadow->gnorms[q] * shadow->gnorms[q];
    CycleColumn(cycle, cycle->alpha, k)[q] += cycle->c[q];
  }
  *after = PetscSqrtReal(PetscMax(square, 0));
  if (k) PetscCall(SweepSet(frame->sweep, G[k], {1, G[k]}));
  if (k) PetscCall(SweepExtend(frame->sweep, -1, k, cycle->c, G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One product and one reduction, or two where Gram-Schmidt cancels. Gives the new residual norm. */
static PetscErrorCode MinimalResidualStep(KSP_Shadow *shadow, PetscInt k, PetscReal *norm)
{
  Cycle *const cycle = &shadow->cycle;
  Frame *const frame = cycle->frame;
  PetscReal    rawNorm, before, gnorm;
  PetscScalar  gHr, beta;

  PetscFunctionBegin;
  FrameCall(frame, FrameMult(frame, cycle->U[0][k], cycle->U[1][k]));
  PetscCall(PetscArrayzero(CycleColumn(cycle, cycle->alpha, k), k));
  FrameCall(frame, Orthogonalise(shadow, k, &rawNorm, &gnorm, &gHr));
  if (gnorm < rawNorm / 1000) FrameCall(frame, Orthogonalise(shadow, k, &before, &gnorm, &gHr));
  if (gnorm <= 100 * PETSC_MACHINE_EPSILON * rawNorm) FrameCall(frame, FrameBreakdown(frame, "the new part of the Krylov space"));
  PetscCall(SweepNorm(frame->sweep, cycle->U[1][k], &shadow->gnorms[k]));

  beta  = gHr / gnorm / gnorm;
  *norm = NormAfterStep(frame->rnorm, beta, gHr, gnorm);
  CycleExtendT(cycle, k);
  for (PetscInt q = 0; q <= k; q++) cycle->z[q] += beta * CycleColumn(cycle, cycle->T, k)[q];
  PetscCall(SweepAdd(frame->sweep, frame->r, {-beta, cycle->U[1][k]}));
  PetscCall(FrameDeferArray(frame, k + 1, cycle->z, cycle->U[0]));
  PetscCall(FrameMark(frame, frame->r));
  shadow->gnorms[k] = gnorm; /* until the measured one arrives */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the s columns into the result of a bi-orthogonal step: one iteration, with no product */
static PetscErrorCode HandOver(KSP_Shadow *shadow, PetscInt s)
{
  Cycle *const cycle = &shadow->cycle;
  Frame *const frame = cycle->frame;
  Sweep *const sweep = frame->sweep;
  PetscScalar  beta;

  PetscFunctionBegin;
  FrameCall(frame, FramePause(frame));
  PetscCall(CycleStart(cycle, s));
  for (PetscInt k = 0; k < s; k++) PetscCall(SweepProject(sweep, cycle->U[1][k], s, CycleColumn(cycle, cycle->M, k)));
  FrameCall(frame, FrameReduce(frame));

  PetscCall(FrameKeepBest(frame, PETSC_MAX_REAL));
  PetscCall(FrameStepTerms(frame, 0, NULL));
  for (PetscInt k = 1; k < s; k++) {
    PetscCall(SweepSet(sweep, cycle->U[0][k], {1, cycle->U[0][k]}));
    PetscCall(SweepExtend(sweep, -1, k, CycleColumn(cycle, cycle->alpha, k), cycle->U[0]));
  }
  for (PetscInt k = 0; k < s; k++) {
    cycle->norm = shadow->gnorms[k];
    FrameCall(frame, CycleAbsorbColumn(cycle, k, &beta));
  }
  PetscCall(SweepSet(sweep, frame->r, {1, frame->r}));
  PetscCall(SweepExtend(sweep, -1, s, cycle->z, cycle->U[1]));
  PetscCall(FrameDeferArray(frame, s, cycle->z, cycle->U[0]));
  PetscCall(FrameMark(frame, frame->r));
  cycle->known = s;
  cycle->raw   = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on for as long as the policy says; the number of steps becomes s */
PetscErrorCode ShadowOpen(KSP_Shadow *shadow)
{
  Cycle *const cycle     = &shadow->cycle;
  Frame *const frame     = cycle->frame;
  PetscReal    norm      = frame->rnorm;
  Term         direction = {1, frame->r};
  PetscInt     k         = 0;

  PetscFunctionBegin;
  for (PetscBool more = PETSC_TRUE; more; k++) {
    if (frame->pool.taken + 2 > frame->pool.allocated) FrameCall(frame, FramePause(frame)); /* the last step may have been enough */
    PetscCall(CycleTake(cycle, k + 1, 1));
    PetscCall(SweepSet(frame->sweep, cycle->U[0][k], direction));
    shadow->opening = k + 1;
    FrameCall(frame, MinimalResidualStep(shadow, k, &norm));
    direction = norm < (PetscReal)0.9 * frame->rnorm ? (Term){1, frame->r} : (Term){norm / shadow->gnorms[k], cycle->U[1][k]};
    PetscCall(PolicyKeepOpening(shadow, k + 1, frame->rnorm, norm, &more));
  }
  PetscCall(HandOver(shadow, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}
