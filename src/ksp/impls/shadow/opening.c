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

PetscErrorCode OpeningStart(Opening *o, Run *run, PetscInt mostSteps)
{
  PetscFunctionBegin;
  RunGiveBack(run, 0, NULL);
  o->mostImages = PetscMin(mostSteps / 3, MAX_IMAGES);
  o->steps      = 0;
  o->share      = 1;
  o->norm       = RunNorm(run);
  PetscCall(Reserve(o, 1));
  o->V[0]    = run->r;
  o->gram[0] = o->norm * o->norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Measures w and sets z = gram^-1 V^H w, to first order in what lies off the diagonal. Gives the norms of w and, by Pythagoras, of w - V z. */
static PetscErrorCode Project(Opening *o, Run *run, Vec w, PetscReal *whole, PetscReal *left)
{
  const PetscInt n = o->steps + 1;
  PetscReal      square;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < n; q++) PetscCall(SweepDot(run->sweep, o->V[q], w, &o->dots[q]));
  PetscCall(SweepNorm(run->sweep, w, whole));
  RunCall(run, RunReduce(run));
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
static PetscErrorCode Extend(Opening *o, Run *run, PetscScalar h[], PetscReal *below)
{
  const PetscInt n = o->steps + 1;
  const Vec      w = o->V[n];
  PetscReal      whole, left;

  PetscFunctionBegin;
  RunCall(run, RunMult(run, o->V[n - 1], w));
  if (n <= o->mostImages && RunStatus(run).unwindingCost >= DEAR_PRECONDITIONER) PetscCall(RunKeepImage(run));
  RunCall(run, Project(o, run, w, &whole, &left));
  PetscCall(PetscArraycpy(h, o->z, n));
  if (left < PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * whole) {
    PetscCall(SweepSet(run->sweep, w, {1, w}));
    PetscCall(SweepExtend(run->sweep, -1, n, o->z, o->V));
    RunCall(run, Project(o, run, w, &whole, &left));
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
static PetscErrorCode Rotate(Opening *o, Run *run, PetscScalar h[], PetscReal below)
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
  if (!(pivot > 100 * PETSC_MACHINE_EPSILON * PetscSqrtReal(square))) RunCall(run, RunBreakdown(run, "the new part of the Krylov space"));
  o->rotations[k] = (Rotation){.c = h[k] / pivot, .s = below / pivot, .rhs = PetscConj(h[k]) / pivot * o->share};
  o->share *= -o->rotations[k].s;
  h[k] = pivot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One product and one iteration */
PetscErrorCode OpeningStep(Opening *o, Run *run)
{
  const PetscInt k     = o->steps;
  PetscReal      below = 0;

  PetscFunctionBegin;
  PetscCall(Reserve(o, k + 2));
  for (PetscInt q = 0; k && q <= k; q++) PetscCall(SweepDot(run->sweep, o->V[q], o->V[k], Column(o->gram, k) + q));
  PetscCall(RunTake(run, 1, &o->V[k + 1]));
  RunCall(run, Extend(o, run, Column(o->R, k), &below));
  RunCall(run, Rotate(o, run, Column(o->R, k), below));
  o->steps++;

  for (PetscInt q = 0; q <= k; q++) o->z[q] = o->rotations[q].rhs;
  for (PetscInt q = k; q >= 0; q--) {
    const PetscScalar *r = Column(o->R, q), z = o->z[q] / r[q];

    o->z[q] = z;
    for (PetscInt p = 0; p < q; p++) o->z[p] -= z * r[p];
  }
  PetscCall(RunDeferArray(run, k + 1, o->z, o->V));
  if (!RunStatus(run).smoothed) {
    RunCall(run, RunMarkKnown(run, o->norm * PetscAbsReal(o->share)));
    PetscCall(FormColumn(o, run->sweep, below));
  } else {
    PetscCall(FormColumn(o, run->sweep, below));
    PetscCall(FormResidual(o, run->sweep, run->scratch));
    PetscCall(RunMark(run, run->scratch));
    PetscCall(RunReduce(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* G = V Q and U = V R^-1, for the first s columns. U overwrites V. */
static PetscErrorCode MakeColumns(const Opening *o, Cycle *cycle)
{
  Sweep *const sweep = cycle->run->sweep;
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
  Run *const  run = cycle->run;
  PetscScalar beta;

  PetscFunctionBegin;
  PetscCall(RunKeepBest(run, 0));
  PetscCall(RunStepTerms(run, 0, NULL));

  /* The first residual moves out of r, and the cycle gets V back as its U and r[1] */
  PetscCall(RunTake(run, 1, &o->V[0]));
  PetscCall(SweepSet(run->sweep, o->V[0], {1, run->r}));
  PetscCall(FormResidual(o, run->sweep, run->r));
  RunGiveBack(run, s + 1, o->V);
  CycleForgetVectors(cycle);
  PetscCall(CycleStart(cycle, s));
  PetscCall(MakeColumns(o, cycle));
  PetscCall(RunKeepBest(run, PETSC_MAX_REAL));
  RunCall(run, RunReduce(run));

  cycle->norm = o->norm;
  for (PetscInt k = 0; k < s; k++) RunCall(run, CycleAbsorbColumn(cycle, k, &beta));
  PetscCall(SweepSet(run->sweep, run->r, {1, run->r}));
  PetscCall(SweepExtend(run->sweep, -1, s, cycle->z, cycle->U[1]));
  PetscCall(RunDeferArray(run, s, cycle->z, cycle->U[0]));
  PetscCall(RunMark(run, run->r));
  cycle->known = s;
  cycle->raw   = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
