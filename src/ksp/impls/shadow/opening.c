/*
  The opening: steps of GMRES (Saad and Schultz, 1986) at one reduction each, which leave a U and a G = B U for the first IDR cycle.

  The pass that forms a column of V also measures its inner products with the others, at no more memory traffic. They correct the next
  projection, which makes classical Gram-Schmidt as good as a repeated one.
*/
#include "shadow.h"

/* In vector updates. From here on it pays to keep each M v, which spares the application of M that forms x. */
#define DEAR_PRECONDITIONER 20

static PetscScalar *Column(PetscScalar *triangle, PetscInt k)
{
  return triangle + (size_t)k * (size_t)(k + 1) / 2;
}

PetscErrorCode OpeningReset(Opening *o)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(o->V));
  PetscCall(PetscFree(o->R));
  PetscCall(PetscFree(o->gram));
  PetscCall(PetscFree(o->dots));
  PetscCall(PetscFree(o->z));
  PetscCall(PetscFree(o->rotations));
  o->room = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(Opening *o, PetscInt columns)
{
  const size_t room = 2 * (size_t)columns + 16, triangle = room * (room + 1) / 2;

  PetscFunctionBegin;
  if (columns <= o->room) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc(sizeof(Vec) * room, &o->V));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * triangle, &o->R));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * triangle, &o->gram));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * room, &o->dots));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * room, &o->z));
  PetscCall(PetscRealloc(sizeof(Rotation) * room, &o->rotations));
  o->room = (PetscInt)room;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OpeningStart(Opening *o, Frame *frame, PetscInt mostSteps)
{
  PetscFunctionBegin;
  FrameGiveBack(frame, o->kept, 0, NULL);
  o->mostImages = PetscMin(mostSteps / 3, MAX_IMAGES);
  o->steps      = 0;
  o->share      = 1;
  o->norm       = frame->rnorm;
  PetscCall(Reserve(o, 1));
  o->V[0]    = frame->r;
  o->gram[0] = o->norm * o->norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Measures w and sets z = gram^-1 V^H w, to first order in what lies off the diagonal. Gives the norms of w and, by Pythagoras, of w - V z. */
static PetscErrorCode Project(Opening *o, Frame *frame, Vec w, PetscReal *whole, PetscReal *left)
{
  const PetscInt n = o->steps + 1;
  PetscReal      square;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < n; q++) PetscCall(SweepDot(frame->sweep, o->V[q], w, &o->dots[q]));
  PetscCall(SweepNorm(frame->sweep, w, whole));
  FrameCall(frame, FrameReduce(frame));
  for (PetscInt q = 0; q < n; q++) {
    const PetscScalar *gram = Column(o->gram, q), first = o->dots[q] / PetscRealPart(gram[q]);

    o->z[q] = o->dots[q];
    for (PetscInt p = 0; p < q; p++) {
      o->z[p] -= gram[p] * first;
      o->z[q] -= PetscConj(gram[p]) * o->dots[p] / o->norm / o->norm;
    }
  }
  square = *whole * *whole;
  for (PetscInt q = 0; q < n; q++) {
    o->z[q] /= PetscRealPart(Column(o->gram, q)[q]);
    square -= PetscRealPart(PetscConj(o->dots[q]) * o->z[q]);
  }
  *left = PetscSqrtReal(PetscMax(square, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Arnoldi's step, B v_k = V h + below v_{k+1}, all but FormColumn(). A second reduction is needed only where Pythagoras has cancelled. */
static PetscErrorCode Extend(Opening *o, Frame *frame, PetscScalar h[], PetscReal *below)
{
  const PetscInt n = o->steps + 1;
  const Vec      w = o->V[n];
  PetscReal      whole, left;

  PetscFunctionBegin;
  FrameCall(frame, FrameMult(frame, o->V[n - 1], w));
  if (n <= o->mostImages && frame->unwindingCost >= DEAR_PRECONDITIONER) PetscCall(FrameKeepImage(frame));
  FrameCall(frame, Project(o, frame, w, &whole, &left));
  PetscCall(PetscArraycpy(h, o->z, n));
  if (left < PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * whole) {
    PetscCall(SweepSet(frame->sweep, w, {1, w}));
    PetscCall(SweepExtend(frame->sweep, -1, n, o->z, o->V));
    FrameCall(frame, Project(o, frame, w, &whole, &left));
    for (PetscInt q = 0; q < n; q++) h[q] += o->z[q];
    if (left < PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * whole) left = 0; /* w lies in the span of V */
  }
  *below = left / o->norm;
  PetscCall(PetscArraycpy(o->dots, o->z, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last column of V, which the last step of a solve does without */
static PetscErrorCode FormColumn(Opening *o, Sweep *sweep, PetscReal below)
{
  const PetscReal scale = below > 0 ? 1 / below : 0;
  const PetscInt  k     = o->steps;

  PetscFunctionBegin;
  PetscCall(SweepSet(sweep, o->V[k], {scale, o->V[k]}));
  PetscCall(SweepExtend(sweep, -scale, k, o->dots, o->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* r = V times the last column of the full Q, times what is left of the right-hand side */
static PetscErrorCode FormResidual(const Opening *o, Sweep *sweep, Vec r)
{
  PetscReal weight = o->share;

  PetscFunctionBegin;
  PetscCall(SweepCombine(sweep, r, 0, NULL));
  for (PetscInt k = o->steps; k > 0; k--) {
    PetscCall(SweepAppend(sweep, TERMS({weight * PetscConj(o->rotations[k - 1].c), o->V[k]})));
    weight *= -o->rotations[k - 1].s;
  }
  PetscCall(SweepAppend(sweep, TERMS({weight, o->V[0]})));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the new column of H into one of R */
static PetscErrorCode Rotate(Opening *o, Frame *frame, PetscScalar h[], PetscReal below)
{
  const PetscInt k      = o->steps;
  PetscReal      square = below * below, pivot;

  PetscFunctionBegin;
  for (PetscInt q = 0; q <= k; q++) square += AbsSquared(h[q]);
  for (PetscInt q = 0; q < k; q++) {
    const Rotation    g     = o->rotations[q];
    const PetscScalar upper = h[q];

    h[q]     = PetscConj(g.c) * upper + g.s * h[q + 1];
    h[q + 1] = g.c * h[q + 1] - g.s * upper;
  }
  pivot = PetscSqrtReal(AbsSquared(h[k]) + below * below);
  if (!(pivot > 100 * PETSC_MACHINE_EPSILON * PetscSqrtReal(square))) FrameCall(frame, FrameBreakdown(frame, "the new part of the Krylov space"));
  o->rotations[k] = (Rotation){.c = h[k] / pivot, .s = below / pivot, .rhs = PetscConj(h[k]) / pivot * o->share};
  o->share *= -o->rotations[k].s;
  h[k] = pivot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One product and one iteration */
PetscErrorCode OpeningStep(Opening *o, Frame *frame)
{
  const PetscInt k     = o->steps;
  PetscReal      below = 0;

  PetscFunctionBegin;
  PetscCall(Reserve(o, k + 2));
  for (PetscInt q = 0; k && q <= k; q++) PetscCall(SweepDot(frame->sweep, o->V[q], o->V[k], Column(o->gram, k) + q));
  PetscCall(FrameTake(frame, 1, &o->V[k + 1]));
  FrameCall(frame, Extend(o, frame, Column(o->R, k), &below));
  FrameCall(frame, Rotate(o, frame, Column(o->R, k), below));
  o->steps++;

  for (PetscInt q = 0; q <= k; q++) o->z[q] = o->rotations[q].rhs;
  for (PetscInt q = k; q >= 0; q--) {
    const PetscScalar *r = Column(o->R, q), z = o->z[q] / r[q];

    o->z[q] = z;
    for (PetscInt p = 0; p < q; p++) o->z[p] -= z * r[p];
  }
  PetscCall(FrameDeferArray(frame, k + 1, o->z, o->V));
  if (frame->options.smoothing == KSP_SHADOW_SMOOTHING_NONE) {
    FrameCall(frame, FrameMarkKnown(frame, o->norm * PetscAbsReal(o->share)));
    PetscCall(FormColumn(o, frame->sweep, below));
  } else {
    PetscCall(FormColumn(o, frame->sweep, below));
    PetscCall(FormResidual(o, frame->sweep, frame->scratch));
    PetscCall(FrameMark(frame, frame->scratch));
    PetscCall(FrameReduce(frame));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* G = V Q and U = V R^-1, for the first s columns. U overwrites V. */
static PetscErrorCode MakeColumns(const Opening *o, Cycle *cycle)
{
  Sweep *const sweep = cycle->frame->sweep;
  const Vec   *U = cycle->U[0], *G = cycle->U[1];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < cycle->s; k++) {
    const Rotation g    = o->rotations[k];
    const Vec      rest = k ? G[k] : o->V[0];

    if (k + 1 < cycle->s) PetscCall(SweepSet(sweep, G[k + 1], {-g.s, rest}, {PetscConj(g.c), o->V[k + 1]}));
    PetscCall(SweepSet(sweep, G[k], {g.c, rest}, {g.s, o->V[k + 1]}));
    PetscCall(SweepProject(sweep, G[k], cycle->s, CycleColumn(cycle, cycle->M, k)));
  }
  for (PetscInt k = 0; k < cycle->s; k++) {
    const PetscScalar *r = Column(o->R, k);

    PetscCall(SweepSet(sweep, U[k], {1 / r[k], o->V[k]}));
    PetscCall(SweepExtend(sweep, -1 / r[k], k, r, U));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the first s <= steps columns into the result of a bi-orthogonal step: one iteration, with no product */
PetscErrorCode OpeningHandOver(Opening *o, Cycle *cycle, PetscInt s)
{
  Frame *const frame = cycle->frame;
  PetscScalar  beta;

  PetscFunctionBegin;
  PetscCall(FrameKeepBest(frame, 0));
  PetscCall(FrameStepTerms(frame, 0, NULL));

  /* The first residual moves out of r, and the cycle gets V back as its U and r[1] */
  PetscCall(FrameTake(frame, 1, &o->V[0]));
  PetscCall(SweepSet(frame->sweep, o->V[0], {1, frame->r}));
  PetscCall(FormResidual(o, frame->sweep, frame->r));
  FrameGiveBack(frame, o->kept, s + 1, o->V);
  CycleForgetVectors(cycle);
  PetscCall(CycleStart(cycle, s));
  PetscCall(MakeColumns(o, cycle));
  PetscCall(FrameKeepBest(frame, PETSC_MAX_REAL));
  FrameCall(frame, FrameReduce(frame));

  cycle->norm = o->norm;
  for (PetscInt k = 0; k < s; k++) FrameCall(frame, CycleAbsorbColumn(cycle, k, &beta));
  PetscCall(SweepSet(frame->sweep, frame->r, {1, frame->r}));
  PetscCall(SweepExtend(frame->sweep, -1, s, cycle->z, cycle->U[1]));
  PetscCall(FrameDeferArray(frame, s, cycle->z, cycle->U[0]));
  PetscCall(FrameMark(frame, frame->r));
  cycle->known = s;
  cycle->raw   = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
