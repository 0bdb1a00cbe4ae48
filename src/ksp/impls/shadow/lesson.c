/*
  Learns a correction K = I + W C^H, with which B K has fewer outlying eigenvalues than B. It is a fixed right preconditioner, so it stays
  valid when B changes, and costs no product.

  The opening ran with B K and knows it on V. So K' = K (I + V D V^H), with D = theta H^+ - Q Q^H, makes B K' act as theta on the range of
  V Q. K' - I has too high a rank to keep, and is cut down to its dominant invariant subspace, which belongs to the least eigenvalues of B.
  That is found in the coordinates of an orthonormal basis S = [V, (C - V F) T^-1], where F = V^H C and T is a Cholesky factor.
*/
#include "opening.h"

/* Of subspace iteration. The subspace need not be exact, since K' is kept exactly on whatever it is. */
#define SWEEPS 5

/* Squared norm below which what is left of a unit vector counts as nothing */
#define DEPENDENT 1e-6

typedef struct {
  const Opening *opening;
  PetscInt       m, old, size; /* columns of V, of C, and of S */
  PetscScalar    theta;
  PetscScalar   *SC, *SW; /* S^H C = [F; T] and S^H W */
  PetscScalar   *X;       /* the subspace */
  PetscScalar   *a, *b;   /* (K' - I) S x = V a + W b */
} Lesson;

static PetscScalar *Column(const Lesson *lesson, PetscScalar *matrix, PetscInt k)
{
  return matrix + (size_t)k * (size_t)lesson->size;
}

/* The middle of the spectrum: the mean size of the diagonal of H, in the direction of its trace */
static PetscScalar Centre(const Lesson *lesson)
{
  const Opening *o     = lesson->opening;
  PetscScalar    trace = 0;
  PetscReal      sum   = 0;

  for (PetscInt k = 0; k < o->steps; k++) {
    for (PetscInt i = 0; i < lesson->m; i++) lesson->a[i] = i <= k ? TriangleColumn(o->R, k)[i] : 0;
    OpeningApplyQ(o, lesson->a);
    trace += lesson->a[k];
    sum += PetscAbsScalar(lesson->a[k]);
  }
  return sum / (PetscReal)o->steps * (trace != (PetscScalar)0 ? trace / PetscAbsScalar(trace) : 1);
}

/* Turns [V^H x; C^H x] into S^H x, with the first so many columns of C */
static void ToCoordinates(const Lesson *lesson, PetscInt columns, PetscScalar x[])
{
  for (PetscInt i = 0; i < lesson->m; i++) x[i] /= lesson->opening->norm;
  for (PetscInt j = 0; j < columns; j++) {
    const PetscScalar *c = Column(lesson, lesson->SC, j);
    const PetscInt     i = lesson->m + j;

    x[i] = c[i] != (PetscScalar)0 ? (x[i] - ArrayDot(i, c, x)) / c[i] : 0;
  }
}

static PetscErrorCode Measure(Lesson *lesson, const Shelf *K)
{
  const Opening *o     = lesson->opening;
  Sweep *const   sweep = o->run->sweep;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < 2 * lesson->old; j++) {
    const Vec v = j < lesson->old ? K->C[j] : K->U[j - lesson->old];

    for (PetscInt i = 0; i < lesson->size; i++) PetscCall(SweepDot(sweep, i < lesson->m ? o->V[i] : K->C[i - lesson->m], v, Column(lesson, lesson->SC, j) + i));
  }
  PetscCall(SweepReduce(sweep));
  for (PetscInt j = 0; j < lesson->old; j++) {
    PetscScalar *const c = Column(lesson, lesson->SC, j);
    const PetscInt     i = lesson->m + j;

    ToCoordinates(lesson, j, c);
    c[i] -= ArrayDot(i, c, c);
    c[i] = PetscRealPart(c[i]) > DEPENDENT ? PetscSqrtReal(PetscRealPart(c[i])) : 0;
    PetscCall(PetscArrayzero(c + i + 1, lesson->size - i - 1));
  }
  for (PetscInt j = 0; j < lesson->old; j++) ToCoordinates(lesson, lesson->old, Column(lesson, lesson->SW, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a = D x and b = C^H (S x + V a) */
static void Apply(const Lesson *lesson, const PetscScalar x[])
{
  const Opening     *o = lesson->opening;
  PetscScalar *const a = lesson->a, *const projected = a + lesson->m;

  for (PetscInt i = 0; i < lesson->m; i++) a[i] = x[i];
  OpeningApplyQAdjoint(o, o->steps, a);
  a[o->steps] = 0;
  for (PetscInt i = 0; i < lesson->m; i++) projected[i] = a[i];
  OpeningApplyQ(o, projected);
  OpeningSolveR(o, a);
  for (PetscInt i = 0; i < lesson->m; i++) a[i] = lesson->theta * a[i] - projected[i];
  for (PetscInt j = 0; j < lesson->old; j++) {
    const PetscScalar *c = Column(lesson, lesson->SC, j);

    lesson->b[j] = ArrayDot(lesson->size, c, x) + ArrayDot(lesson->m, c, a);
  }
}

/* Makes column k of X orthonormal to those before. Gives false if nothing is left of it. */
static PetscBool Orthonormalise(const Lesson *lesson, PetscInt k)
{
  PetscScalar *const x     = Column(lesson, lesson->X, k);
  const PetscReal    whole = PetscRealPart(ArrayDot(lesson->size, x, x));
  PetscReal          square;

  for (PetscInt q = 0; q < k; q++) {
    const PetscScalar *earlier = Column(lesson, lesson->X, q), dot = ArrayDot(lesson->size, earlier, x);

    for (PetscInt i = 0; i < lesson->size; i++) x[i] -= dot * earlier[i];
  }
  square = PetscRealPart(ArrayDot(lesson->size, x, x));
  if (!(square > PETSC_MACHINE_EPSILON * whole)) return PETSC_FALSE;
  for (PetscInt i = 0; i < lesson->size; i++) x[i] /= PetscSqrtReal(square);
  return PETSC_TRUE;
}

/* Gives the rank reached. It is 0 if K' would not even double a vector: B then has no eigenvalue far below the rest. */
static PetscInt FindSubspace(const Lesson *lesson, PetscInt rank)
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < rank * lesson->size; i++) lesson->X[i] = (PetscReal)(i * (i + 7) * 37 % 101) - 50;
  for (PetscInt sweep = 0; sweep < SWEEPS; sweep++) {
    for (PetscInt k = 0; k < rank; k++) {
      PetscScalar *const x = Column(lesson, lesson->X, k);

      Apply(lesson, x);
      for (PetscInt i = 0; i < lesson->size; i++) x[i] = i < lesson->m ? lesson->a[i] : 0;
      for (PetscInt j = 0; j < lesson->old; j++)
        for (PetscInt i = 0; i < lesson->size; i++) x[i] += lesson->b[j] * Column(lesson, lesson->SW, j)[i];
      if (sweep) largest = PetscMax(largest, PetscRealPart(ArrayDot(lesson->size, x, x)));
      if (!Orthonormalise(lesson, k)) rank = k;
    }
  }
  return largest > 1 ? rank : 0;
}

/* v = V a + the old vectors times b */
static PetscErrorCode Form(const Lesson *lesson, Vec v, const PetscScalar a[], const PetscScalar b[], const Vec old[])
{
  const Opening *o = lesson->opening;

  PetscFunctionBegin;
  PetscCall(SweepCombine(o->run->sweep, v, 0, NULL));
  PetscCall(SweepExtend(o->run->sweep, 1 / o->norm, lesson->m, a, o->V));
  PetscCall(SweepExtend(o->run->sweep, 1, lesson->old, b, old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the coordinates of S x into the coefficients of V and C */
static void ToCoefficients(const Lesson *lesson, PetscScalar x[])
{
  for (PetscInt j = lesson->old - 1; j >= 0; j--) {
    const PetscScalar *c   = Column(lesson, lesson->SC, j);
    const PetscInt     end = lesson->m + j;

    x[end] = c[end] != (PetscScalar)0 ? x[end] / c[end] : 0;
    for (PetscInt i = 0; i < end; i++) x[i] -= x[end] * c[i];
  }
}

/* Shelves the correction for the next solve, if it finds one. K is the one that this opening ran with, and may be empty. */
PetscErrorCode OpeningLearn(Opening *o, const Shelf *K, PetscInt rank)
{
  const Shelf *next   = RunShelf(o->run, KEPT_LESSON);
  Lesson       lesson = {.opening = o, .m = o->steps + 1, .old = K->count, .size = o->steps + 1 + K->count};

  PetscFunctionBegin;
  PetscCall(OpeningClose(o));
  PetscCall(OpeningReserveWork(o, (size_t)lesson.size * (size_t)(2 * lesson.old + rank + 3)));
  lesson.SC    = o->work;
  lesson.SW    = Column(&lesson, lesson.SC, lesson.old);
  lesson.X     = Column(&lesson, lesson.SW, lesson.old);
  lesson.b     = Column(&lesson, lesson.X, rank);
  lesson.a     = Column(&lesson, lesson.b, 1);
  lesson.theta = Centre(&lesson);
  PetscCall(Measure(&lesson, K));
  rank = FindSubspace(&lesson, PetscMin(rank, o->steps + lesson.old));
  PetscCall(RunShelve(o->run, KEPT_LESSON, rank));
  for (PetscInt k = 0; k < rank; k++) {
    Apply(&lesson, Column(&lesson, lesson.X, k));
    PetscCall(Form(&lesson, next->U[k], lesson.a, lesson.b, K->U));
  }
  for (PetscInt k = 0; k < rank; k++) {
    PetscScalar *const x = Column(&lesson, lesson.X, k);

    ToCoefficients(&lesson, x);
    PetscCall(Form(&lesson, next->C[k], x, x + lesson.m, K->C));
  }
  PetscCall(SweepRun(o->run->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}
