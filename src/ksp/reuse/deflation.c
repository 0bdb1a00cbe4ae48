/*
  Deflation by K = I + W C^H, with which B K has fewer outlying eigenvalues than B. It is a fixed right preconditioner, so it stays
  valid when B changes, and costs no product.

  The opening ran with B K and knows it on V. So K' = K (I + V D V^H), with D = theta H^+ - Q Q^H, makes B K' act as theta on the range of
  V Q. K' - I has too high a rank to keep, and is cut down to its dominant invariant subspace, which belongs to the least eigenvalues of B.
  That is found in the coordinates of an orthonormal basis S = [V, (C - V F) T^-1], where F = V^H C and T is a Cholesky factor.
*/
#include "memory.h"
#include <petscblaslapack.h>

typedef struct {
  const Opening *opening;
  PetscInt       m, old, size; /* columns of V, of C, and of S */
  PetscScalar    theta;
  PetscScalar   *SC, *SW; /* S^H C = [F; T] and S^H W */
  PetscScalar   *X;       /* the subspace */
  PetscScalar   *a, *b;   /* (K' - I) S x = V a + W b */
} Basis;

static PetscScalar *Column(const Basis *basis, PetscScalar *matrix, PetscInt k)
{
  return matrix + (size_t)k * (size_t)basis->size;
}

/* The middle of the spectrum: the mean size of the diagonal of H, in the direction of its trace */
static PetscScalar Centre(const Basis *basis)
{
  const Opening *o     = basis->opening;
  PetscScalar    trace = 0;
  PetscReal      sum   = 0;

  for (PetscInt k = 0; k < o->steps; k++) {
    for (PetscInt i = 0; i < basis->m; i++) basis->a[i] = i <= k ? TriangleColumn(o->R, k)[i] : 0;
    OpeningApplyQ(o, basis->a);
    trace += basis->a[k];
    sum += PetscAbsScalar(basis->a[k]);
  }
  return sum / (PetscReal)o->steps * (trace != (PetscScalar)0 ? trace / PetscAbsScalar(trace) : 1);
}

/* Turns [V^H x; C^H x] into S^H x, with the first so many columns of C */
static void ToCoordinates(const Basis *basis, PetscInt columns, PetscScalar x[])
{
  for (PetscInt i = 0; i < basis->m; i++) x[i] /= basis->opening->norm;
  for (PetscInt j = 0; j < columns; j++) {
    const PetscScalar *c = Column(basis, basis->SC, j);
    const PetscInt     i = basis->m + j;

    x[i] = c[i] != (PetscScalar)0 ? (x[i] - ArrayDot(i, c, x)) / c[i] : 0;
  }
}

static PetscErrorCode Measure(Basis *basis, const Shelf *K)
{
  const Opening *o     = basis->opening;
  Sweep *const   sweep = o->run->sweep;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < 2 * basis->old; j++) {
    const Vec v = j < basis->old ? K->C[j] : K->U[j - basis->old];

    for (PetscInt i = 0; i < basis->size; i++) PetscCall(SweepDot(sweep, i < basis->m ? o->V[i] : K->C[i - basis->m], v, Column(basis, basis->SC, j) + i));
  }
  PetscCall(SweepReduce(sweep));
  for (PetscInt j = 0; j < basis->old; j++) {
    PetscScalar *const c = Column(basis, basis->SC, j);
    const PetscInt     i = basis->m + j;

    ToCoordinates(basis, j, c);
    c[i] -= ArrayDot(i, c, c);
    c[i] = PetscRealPart(c[i]) > DEPENDENT ? PetscSqrtReal(PetscRealPart(c[i])) : 0;
    PetscCall(PetscArrayzero(c + i + 1, basis->size - i - 1));
  }
  for (PetscInt j = 0; j < basis->old; j++) ToCoordinates(basis, basis->old, Column(basis, basis->SW, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a = D x and b = C^H (S x + V a) */
static void Act(const Basis *basis, const PetscScalar x[])
{
  const Opening     *o = basis->opening;
  PetscScalar *const a = basis->a, *const projected = a + basis->m;

  for (PetscInt i = 0; i < basis->m; i++) a[i] = x[i];
  OpeningApplyQAdjoint(o, o->steps, a);
  a[o->steps] = 0;
  for (PetscInt i = 0; i < basis->m; i++) projected[i] = a[i];
  OpeningApplyQ(o, projected);
  OpeningSolveR(o, a);
  for (PetscInt i = 0; i < basis->m; i++) a[i] = basis->theta * a[i] - projected[i];
  for (PetscInt j = 0; j < basis->old; j++) {
    const PetscScalar *c = Column(basis, basis->SC, j);

    basis->b[j] = ArrayDot(basis->size, c, x) + ArrayDot(basis->m, c, a);
  }
}

/* Subspace iteration, which LAPACK's full eigendecomposition does not better. The rank becomes 0 if K' would not even double a vector. */
static PetscErrorCode FindSubspace(const Basis *basis, PetscInt *rank)
{
  PetscBLASInt rows = (PetscBLASInt)basis->size, columns = (PetscBLASInt)*rank, info = 0;
  PetscScalar  reflectors[MOST_PAIRS];
  PetscReal    largest = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < *rank * basis->size; i++) basis->X[i] = (PetscReal)(i * (i + 7) * 37 % 101) - 50;
  for (PetscInt sweep = 0; sweep < SUBSPACE_SWEEPS; sweep++) {
    for (PetscInt k = 0; k < *rank; k++) {
      PetscScalar *const x = Column(basis, basis->X, k);

      Act(basis, x);
      for (PetscInt i = 0; i < basis->size; i++) x[i] = i < basis->m ? basis->a[i] : 0;
      for (PetscInt j = 0; j < basis->old; j++)
        for (PetscInt i = 0; i < basis->size; i++) x[i] += basis->b[j] * Column(basis, basis->SW, j)[i];
      if (sweep) largest = PetscMax(largest, PetscRealPart(ArrayDot(basis->size, x, x)));
    }
    PetscCallBLAS("LAPACKgeqrf", LAPACKgeqrf_(&rows, &columns, basis->X, &rows, reflectors, basis->b, &rows, &info));
    PetscCallBLAS("LAPACKorgqr", LAPACKorgqr_(&rows, &columns, &columns, basis->X, &rows, reflectors, basis->b, &rows, &info));
  }
  if (info || !(largest > 1) || PetscIsInfOrNanReal(largest)) *rank = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v = V a + the old vectors times b */
static PetscErrorCode Form(const Basis *basis, Vec v, const PetscScalar a[], const PetscScalar b[], const Vec old[])
{
  const Opening *o = basis->opening;

  PetscFunctionBegin;
  PetscCall(SweepForm(o->run->sweep, v, 1 / o->norm, basis->m, a, o->V));
  PetscCall(SweepExtend(o->run->sweep, 1, basis->old, b, old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the coordinates of S x into the coefficients of V and C */
static void ToCoefficients(const Basis *basis, PetscScalar x[])
{
  for (PetscInt j = basis->old - 1; j >= 0; j--) {
    const PetscScalar *c   = Column(basis, basis->SC, j);
    const PetscInt     end = basis->m + j;

    x[end] = c[end] != (PetscScalar)0 ? x[end] / c[end] : 0;
    for (PetscInt i = 0; i < end; i++) x[i] -= x[end] * c[i];
  }
}

/* Finds the K of the next solve, of rank site.size at most, from the opening and the K that it ran with, which may be empty */
static PetscErrorCode Learn(Memory *memory, Site site)
{
  Opening *const o     = site.opening;
  const Shelf   *K     = MemoryShelf(memory, KEPT_DEFLATION);
  Shelf *const   next  = memory->stores[KEPT_DEFLATION].data;
  PetscInt       rank  = site.size;
  Basis          basis = {.opening = o, .m = o->steps + 1, .old = K->count, .size = o->steps + 1 + K->count};

  PetscFunctionBegin;
  PetscCall(OpeningClose(o));
  PetscCall(OpeningReserveWork(o, (size_t)basis.size * (size_t)(2 * basis.old + rank + 3)));
  basis.SC    = o->work;
  basis.SW    = Column(&basis, basis.SC, basis.old);
  basis.X     = Column(&basis, basis.SW, basis.old);
  basis.b     = Column(&basis, basis.X, rank);
  basis.a     = Column(&basis, basis.b, 1);
  basis.theta = Centre(&basis);
  PetscCall(Measure(&basis, K));
  rank = PetscMin(rank, o->steps + basis.old);
  PetscCall(FindSubspace(&basis, &rank));
  PetscCall(PoolShelve(RunPool(o->run), next, rank));
  if (!rank && !K->count) ProbationFail(&memory->stores[KEPT_DEFLATION].probation);
  for (PetscInt k = 0; k < rank; k++) {
    Act(&basis, Column(&basis, basis.X, k));
    PetscCall(Form(&basis, next->U[k], basis.a, basis.b, K->U));
  }
  for (PetscInt k = 0; k < rank; k++) {
    PetscScalar *const x = Column(&basis, basis.X, k);

    ToCoefficients(&basis, x);
    PetscCall(Form(&basis, next->C[k], x, x + basis.m, K->C));
  }
  PetscCall(SweepRun(o->run->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Deflate(const void *context, Sweep *sweep, Vec v, Vec Kv)
{
  const Shelf *K = context;
  PetscScalar  dots[MOST_PAIRS];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < K->count; i++) PetscCall(SweepDot(sweep, K->C[i], v, &dots[i]));
  PetscCall(SweepReduce(sweep));
  PetscCall(SweepSet(sweep, Kv, {1, v}));
  PetscCall(SweepExtend(sweep, 1, K->count, dots, K->U));
  PetscCall(SweepRun(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeflateInPlace(const void *context, Vec v)
{
  const Shelf *K = context;
  PetscScalar  dots[MOST_PAIRS];

  PetscFunctionBegin;
  PetscCall(VecMDot(v, K->count, K->C, dots));
  PetscCall(VecMAXPY(v, K->count, dots, K->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Like systems leave like errors, which cancel in the differences that a time stepper takes for its error estimate. Under a K that changes
  they do not, so such a solve aims a little lower.
*/
static PetscErrorCode Apply(Memory *memory, PETSC_UNUSED Site site)
{
  const Status status = RunStatus(&memory->engine->run);

  PetscFunctionBegin;
  OperatorSetFactor(memory->op, (Factor){Deflate, DeflateInPlace, MemoryShelf(memory, KEPT_DEFLATION)});
  ProgressSetMargin(&memory->engine->progress, PetscClipInterval(PetscPowReal(status.norm / status.target, (PetscReal)MARGIN_SHARE), 1, MOST_MARGIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeOffer(Memory *memory, PETSC_UNUSED Site site, PetscBool *suits)
{
  PetscFunctionBegin;
  *suits = (PetscBool)(memory->solves && MemoryWants(memory, KEPT_DEFLATION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropNext(Memory *memory, void *next)
{
  return PoolShelve(&memory->engine->pool, next, 0);
}

/* What this solve has learned takes the place of its K */
static PetscErrorCode Close(Memory *memory)
{
  Store *const store = &memory->stores[KEPT_DEFLATION];
  Shelf *const next  = store->data;
  const Shelf  old   = store->shelf;

  PetscFunctionBegin;
  if (!next->count) PetscFunctionReturn(PETSC_SUCCESS);
  store->shelf = *next;
  *next        = old;
  PetscCall(DropNext(memory, next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Kind keptDeflation = {
    .name = "pairs of the correction", .dataSize = sizeof(Shelf), .offer = MakeOffer, .apply = Apply, .learn = Learn, .close = Close, .drop = DropNext};
