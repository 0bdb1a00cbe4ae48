/*
  Steps of GMRES (Saad and Schultz, 1986) at one reduction each. While it keeps the images of its columns it is flexible GMRES (Saad, 1993):
  right for any preconditioner, and x needs no last application of it.

  The pass that forms a column of V also measures its inner products with the others, at no more memory traffic. They correct the next
  projection, which makes classical Gram-Schmidt as good as a repeated one. The first columns do without, while little can have been lost.
*/
#include "opening.h"

PetscErrorCode OpeningReset(Opening *o)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(o->V));
  PetscCall(PetscFree(o->Z));
  PetscCall(PetscFree(o->R));
  PetscCall(PetscFree(o->gram));
  PetscCall(PetscFree(o->dots));
  PetscCall(PetscFree(o->z));
  PetscCall(PetscFree(o->rotations));
  PetscCall(PetscFree(o->work));
  PetscCall(SpectrumReset(&o->spectrum));
  *o = (Opening){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(Opening *o, PetscInt columns)
{
  const size_t room = 2 * (size_t)columns + 16, triangle = room * (room + 1) / 2;

  PetscFunctionBegin;
  if (columns <= o->room) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc(sizeof(Vec) * room, &o->V));
  PetscCall(PetscRealloc(sizeof(Vec) * room, &o->Z));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * triangle, &o->R));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * triangle, &o->gram));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * room, &o->dots));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * room, &o->z));
  PetscCall(PetscRealloc(sizeof(Rotation) * room, &o->rotations));
  o->room = (PetscInt)room;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes o->work hold so many zeros */
PetscErrorCode OpeningReserveWork(Opening *o, size_t scalars)
{
  PetscFunctionBegin;
  if (scalars > o->workSize) PetscCall(PetscRealloc(sizeof(PetscScalar) * scalars, &o->work));
  o->workSize = PetscMax(o->workSize, scalars);
  PetscCall(PetscArrayzero(o->work, scalars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pairs become the first columns, and r loses its part in them */
static PetscErrorCode TakePairs(Opening *o, const Shelf *pairs)
{
  Run *const run = o->run;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < o->first; q++) PetscCall(SweepDot(run->sweep, pairs->C[q], run->r, &o->z[q]));
  RunCall(run, RunReduce(run));
  for (PetscInt q = 0; q < o->first; q++) {
    o->V[q]         = pairs->C[q];
    o->Z[q]         = pairs->U[q];
    o->rotations[q] = (Rotation){.c = 1, .rhs = o->z[q]};
    for (PetscInt p = 0; p <= q; p++) TriangleColumn(o->R, q)[p] = TriangleColumn(o->gram, q)[p] = p == q ? 1 : 0;
  }
  PetscCall(SweepSet(run->sweep, run->r, {1, run->r}));
  PetscCall(SweepExtend(run->sweep, -1, o->first, o->z, o->V));
  PetscCall(SweepNorm(run->sweep, run->r, &o->norm));
  RunCall(run, RunReduce(run));
  if (o->norm > RunNorm(run) / 2) PetscFunctionReturn(PETSC_SUCCESS);

  /* The pairs alone may be enough */
  PetscCall(RunDeferArray(run, o->first, o->z, o->Z));
  PetscCall(RunMark(run, run->r));
  PetscCall(RunReduce(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the residual r. It keeps images if the run has them, and pairs need that. */
PetscErrorCode OpeningStart(Opening *o, Run *run, const Shelf *pairs)
{
  PetscFunctionBegin;
  o->run    = run;
  o->direct = RunStatus(run).hasImages;
  o->steps = o->first = o->direct ? pairs->count : 0;
  o->share            = 1;
  o->below            = -1;
  o->loss             = o->first ? 1 : FIRST_LOSS;
  o->norm             = RunNorm(run);
  PetscCall(Reserve(o, o->first + 1));
  PetscCall(RunRestate(run, o->direct, 0, NULL, NULL));
  o->V[o->first] = run->r;
  o->gram[0]     = o->norm * o->norm;
  if (o->first) PetscCall(TakePairs(o, pairs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a preconditioner that does not vary. There must be no pairs. */
PetscErrorCode OpeningDropImages(Opening *o)
{
  PetscFunctionBegin;
  if (!o->direct) PetscFunctionReturn(PETSC_SUCCESS);
  if (!RunHasEnded(o->run)) PetscCall(RunRestate(o->run, PETSC_FALSE, o->steps, o->z, o->V));
  PoolRelease(RunPool(o->run), o->steps, o->Z);
  o->direct = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Measures w and sets z = gram^-1 V^H w, to first order in what lies off the diagonal. Gives the norms of w and, by Pythagoras, of w - V z. */
static PetscErrorCode Project(Opening *o, Run *run, Vec w, PetscReal *whole, PetscReal *left)
{
  const PetscInt  n       = o->steps + 1;
  const PetscReal inverse = 1 / o->norm / o->norm;
  PetscReal       square;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < n; q++) PetscCall(SweepDot(run->sweep, o->V[q], w, &o->dots[q]));
  PetscCall(SweepNorm(run->sweep, w, whole));
  RunCall(run, RunReduce(run));
  for (PetscInt q = 0; q < n; q++) {
    const PetscScalar *gram = TriangleColumn(o->gram, q), first = o->dots[q] / PetscRealPart(gram[q]);

    o->z[q] = o->dots[q];
    for (PetscInt p = 0; p < q; p++) {
      o->z[p] -= gram[p] * first;
      o->z[q] -= PetscConj(gram[p]) * o->dots[p] * (p < o->first ? 1 : inverse);
    }
  }
  square = *whole * *whole;
  for (PetscInt q = 0; q < n; q++) {
    o->z[q] /= PetscRealPart(TriangleColumn(o->gram, q)[q]);
    square -= PetscRealPart(PetscConj(o->dots[q]) * o->z[q]);
  }
  *left = PetscSqrtReal(PetscMax(square, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Arnoldi's step, B v_k = V h + below v_{k+1}, all but OpeningClose(). A second reduction is needed only where Pythagoras has cancelled.
  If that is because B r is nearly r, it leaves B r - r in the new column and gives its norm, which is otherwise negative.
*/
static PetscErrorCode Extend(Opening *o, Run *run, PetscScalar h[], PetscReal *below, PetscReal *surplus)
{
  const PetscInt  n         = o->steps + 1;
  const Vec       w         = o->V[n];
  const PetscReal cancelled = PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON);
  PetscReal       whole, left;

  PetscFunctionBegin;
  RunCall(run, RunMultKeeping(run, o->V[n - 1], o->direct ? o->Z[n - 1] : run->scratch, w));
  RunCall(run, Project(o, run, w, &whole, &left));
  PetscCall(PetscArraycpy(h, o->z, n));
  if (left < cancelled * whole) {
    const PetscBool unit = (PetscBool)(n == 1 && o->direct && PetscAbsScalar(h[0] - 1) < cancelled);

    if (unit) h[0] = o->z[0] = 1;
    PetscCall(SweepSet(run->sweep, w, {1, w}));
    PetscCall(SweepExtend(run->sweep, -1, n, o->z, o->V));
    RunCall(run, Project(o, run, w, &whole, &left));
    if (unit) *surplus = whole;
    for (PetscInt q = 0; q < n; q++) h[q] += o->z[q];
    if (left < cancelled * whole) left = 0; /* w lies in the span of V */
  }
  *below  = left / o->norm;
  o->loss = left > o->loss * whole ? o->loss * whole / left : 1;
  PetscCall(PetscArraycpy(o->dots, o->z, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms the last column of V, which the last step of a solve does without */
PetscErrorCode OpeningClose(Opening *o)
{
  const PetscReal scale = o->below > 0 ? 1 / o->below : 0;
  const PetscInt  k     = o->steps;

  PetscFunctionBegin;
  if (o->below < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepSet(o->run->sweep, o->V[k], {scale, o->V[k]}));
  PetscCall(SweepExtend(o->run->sweep, -scale, k, o->dots, o->V));
  o->below = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* r = V times the last column of the full Q, times what is left of the right-hand side */
PetscErrorCode OpeningFormResidual(const Opening *o, Vec r)
{
  Sweep *const sweep  = o->run->sweep;
  PetscReal    weight = o->share;

  PetscFunctionBegin;
  PetscCall(SweepCombine(sweep, r, 0, NULL));
  for (PetscInt k = o->steps; k > o->first; k--) {
    PetscCall(SweepAppend(sweep, TERMS({weight * PetscConj(o->rotations[k - 1].c), o->V[k]})));
    weight *= -o->rotations[k - 1].s;
  }
  PetscCall(SweepAppend(sweep, TERMS({weight, o->V[o->first]})));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the new column of H into one of R */
static PetscErrorCode Rotate(Opening *o, Run *run, PetscScalar h[], PetscReal below)
{
  const PetscInt k      = o->steps;
  PetscReal      square = below * below, pivot;

  PetscFunctionBegin;
  for (PetscInt q = 0; q <= k; q++) square += AbsSquared(q < o->first ? h[q] / o->norm : h[q]);
  OpeningApplyQAdjoint(o, k, h);
  pivot = PetscSqrtReal(AbsSquared(h[k]) + below * below);
  if (!(pivot > VANISHING * PetscSqrtReal(square))) RunCall(run, RunBreakdown(run, "the new part of the Krylov space"));
  o->rotations[k] = (Rotation){.c = h[k] / pivot, .s = below / pivot, .rhs = PetscConj(h[k]) / pivot * o->share};
  o->share *= -o->rotations[k].s;
  h[k] = pivot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last column's part of the Gram matrix */
static PetscErrorCode MeasureColumn(Opening *o)
{
  const PetscInt     k = o->steps, from = o->loss < HARMLESS_LOSS ? k : 0;
  PetscScalar *const gram = TriangleColumn(o->gram, k);

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(gram, from));
  for (PetscInt q = from; q <= k; q++) PetscCall(SweepDot(o->run->sweep, o->V[q], o->V[k], gram + q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that may end the solve comes with the residual before it, V times the last column of that step's Q, whose image is known */
static PetscErrorCode MarkStep(Opening *o, PetscReal target, PetscReal shareBefore)
{
  const PetscReal norm   = o->norm * PetscAbsReal(o->share);
  const PetscInt  k      = o->steps - 1;
  Opening         before = *o;

  PetscFunctionBegin;
  if (norm > target || !o->direct || o->first) PetscFunctionReturn(RunMarkKnown(o->run, norm));
  PetscCall(OpeningReserveWork(o, (size_t)k + 1));
  o->work[k]   = shareBefore;
  before.steps = k;
  OpeningApplyQ(&before, o->work);
  PetscCall(RunMarkWithImages(o->run, norm, k + 1, o->work, o->Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One product and one iteration */
PetscErrorCode OpeningStep(Opening *o)
{
  Run *const     run    = o->run;
  const Status   status = RunStatus(run);
  const PetscInt k      = o->steps;
  PetscReal      below = 0, surplus = -1, shareBefore = o->share;
  PetscBool      marked = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(Reserve(o, k + 2));
  if (k) PetscCall(MeasureColumn(o));
  PetscCall(RunTake(run, 1, &o->V[k + 1]));
  if (o->direct) PetscCall(RunTake(run, 1, &o->Z[k]));
  RunCall(run, Extend(o, run, TriangleColumn(o->R, k), &below, &surplus));
  if (status.wantsSpectrum && !o->first) PetscCall(SpectrumSetColumn(&o->spectrum, k, TriangleColumn(o->R, k), below, RunStatus(run).operatorScale));
  RunCall(run, Rotate(o, run, TriangleColumn(o->R, k), below));
  o->steps++;
  o->below = below;

  for (PetscInt q = 0; q <= k; q++) o->z[q] = o->rotations[q].rhs;
  OpeningSolveR(o, o->z);
  PetscCall(RunDeferArray(run, k + 1, o->z, o->direct ? o->Z : o->V));
  if (!status.smoothed) {
    if (surplus >= 0) RunCall(run, RunMarkImage(run, o->Z[0], o->V[1], surplus, &marked));
    if (marked) o->z[0] = 1;
    else RunCall(run, MarkStep(o, status.target, shareBefore));
    PetscCall(OpeningClose(o));
  } else {
    PetscCall(OpeningClose(o));
    PetscCall(OpeningFormResidual(o, run->scratch));
    PetscCall(RunMark(run, run->scratch));
    PetscCall(RunReduce(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
