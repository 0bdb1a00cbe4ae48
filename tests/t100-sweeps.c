/* Every kernel that this processor runs gives what the plain back end gives, on seeded random sweeps and on lengths around its blocks */
/* ranks: 1 3 */
#include "tap.h"
#include "gallery/gallery.h"
#include <kspshadow/private/sweep.h>

enum {
  VECTORS = 14,
  COLUMNS = 11,
  MOST    = 300 /* operations in a script, several times what the queue holds */
};

typedef struct {
  Sweep       sweep;
  Space       space;
  Vec         v[VECTORS], poison;
  PetscScalar sums[MOST][COLUMNS];
  PetscReal   norms[MOST];
  Instance    script;
  PetscInt    draws;
  PetscBool   singly; /* each operation runs in a sweep of its own */
} Bench;

static PetscReal Draw(Bench *bench)
{
  return GalleryRandom(&bench->script, bench->draws++, -1);
}

static PetscInt Below(Bench *bench, PetscInt n)
{
  return (PetscInt)(Draw(bench) * (PetscReal)n) % n;
}

static Vec AnyVector(Bench *bench)
{
  return bench->v[Below(bench, VECTORS)];
}

/* 1, -1 and real coefficients are those that a kernel might treat apart */
static PetscScalar Coefficient(Bench *bench)
{
  const PetscReal real = 2 * Draw(bench) - 1;

  switch (Below(bench, 5)) {
  case 0:
    return 1;
  case 1:
    return -1;
  case 2:
    return real;
  default:
    return PetscDefined(USE_COMPLEX) ? real + Draw(bench) * PetscSqrtScalar((PetscScalar)-1) : real;
  }
}

static PetscErrorCode Poison(Vec v)
{
  PetscScalar *values;
  PetscInt     rows;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &rows));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt i = 0; i < rows; i++) values[i] = (PetscReal)NAN;
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BenchCreate(Bench *bench, const SweepKernel *kernel, PetscInt rows, int seed)
{
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(bench, sizeof(*bench)));
  bench->script.seed = seed;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, rows, PETSC_DETERMINE, &bench->poison));
  PetscCall(Poison(bench->poison));
  for (int j = 0; j < VECTORS; j++) {
    PetscCall(VecDuplicate(bench->poison, &bench->v[j]));
    PetscCall(VecGetArray(bench->v[j], &values));
    for (PetscInt i = 0; i < rows * SCALAR_PARTS; i++)
      ((PetscReal *)values)[i] = GalleryRandom(&bench->script, i, j + VECTORS * PetscGlobalRank) - (PetscReal)0.5;
    PetscCall(VecRestoreArray(bench->v[j], &values));
  }
  PetscCall(SpaceSelect(&bench->space, (KSPShadowSpaceType)(seed % 3), seed, 0));
  if (seed % 4 < 2) SpaceBeFrugal(&bench->space);
  PetscCall(SpaceGrow(&bench->space, bench->poison, (PetscBool)(kernel != NULL), COLUMNS));
  if (seed % 2) bench->space.residual = bench->v[0];
  PetscCall(SweepSetUp(&bench->sweep, PETSC_COMM_WORLD, kernel, &bench->space));
  PetscCall(SweepReserve(&bench->sweep, VECTORS));
  if (seed % 5 < 2) bench->sweep.stored = 1 << 20; /* so that the vectors pass for cold */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BenchDestroy(Bench *bench)
{
  PetscFunctionBeginUser;
  for (int j = 0; j < VECTORS; j++) PetscCall(VecDestroy(&bench->v[j]));
  PetscCall(VecDestroy(&bench->poison));
  PetscCall(SpaceReset(&bench->space));
  PetscCall(SweepReset(&bench->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The target is often among the terms, also twice. The scale keeps the vectors of one size, and a term with c = 0 must not be read. */
static PetscErrorCode QueueCombination(Bench *bench)
{
  const Vec       y     = AnyVector(bench);
  const PetscInt  n     = Below(bench, 40) ? 1 + Below(bench, VECTORS) : 0;
  const PetscReal scale = n > 2 ? PetscSqrtReal((PetscReal)1.3 / (PetscReal)n) : 1;
  PetscScalar     c[VECTORS];
  Vec             v[VECTORS];

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < n; i++) {
    c[i] = Coefficient(bench);
    v[i] = AnyVector(bench);
  }
  if (n && Below(bench, 2)) PetscCall(SweepAdd(&bench->sweep, y, {0, bench->poison}));
  else PetscCall(SweepSet(&bench->sweep, y, {0, bench->poison}));
  PetscCall(SweepExtend(&bench->sweep, scale, n, c, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Several targets from the same sources, each perhaps with terms of its own before and after. Targets may be among all of those. */
static PetscErrorCode QueueBasisChange(Bench *bench)
{
  const PetscInt targets = 2 + Below(bench, 4), n = 4 + Below(bench, VECTORS - 6), before = Below(bench, 3);

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < targets; k++) {
    const PetscInt after = Below(bench, 3);

    PetscCall(SweepCombine(&bench->sweep, bench->v[VECTORS - 1 - Below(bench, 6)], 0, NULL));
    for (PetscInt j = -before; j < n + after; j++) {
      const PetscScalar c = Coefficient(bench) / 3;

      PetscCall(SweepAppend(&bench->sweep, TERMS({c, j >= 0 && j < n ? bench->v[j] : AnyVector(bench)})));
    }
    if (bench->singly) PetscCall(SweepRun(&bench->sweep));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Columns of a Gram matrix or, with the operands exchanged, rows */
static PetscErrorCode QueueGram(Bench *bench, PetscScalar sums[][COLUMNS], int count)
{
  const PetscInt first = Below(bench, COLUMNS - count + 1), byRows = Below(bench, 2);

  PetscFunctionBeginUser;
  for (PetscInt j = first; j < first + count; j++) {
    for (PetscInt i = 0; i <= j; i++) {
      PetscCall(SweepDot(&bench->sweep, bench->v[byRows ? j : i], bench->v[byRows ? i : j], &sums[j - first][i]));
      if (bench->singly) PetscCall(SweepRun(&bench->sweep));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A long script is never run early, so that the queue overflows */
static PetscErrorCode Play(Bench *bench, int length)
{
  Sweep *const sweep = &bench->sweep;

  PetscFunctionBeginUser;
  for (int k = 0; k < length; k++) {
    const PetscInt kind = Below(bench, 19);
    const Vec      a = AnyVector(bench), b = AnyVector(bench);

    if (kind < 6) PetscCall(QueueCombination(bench));
    else if (kind < 9) PetscCall(SweepDot(sweep, a, b, bench->sums[k]));
    else if (kind < 11) PetscCall(SweepNorm(sweep, a, &bench->norms[k]));
    else if (kind < 14) PetscCall(SweepProject(sweep, a, 1 + Below(bench, COLUMNS), bench->sums[k]));
    else if (kind < 15) PetscCall(SweepTally(sweep, (PetscReal)(PetscGlobalRank + 1), bench->sums[k]));
    else if (kind < 17) PetscCall(QueueBasisChange(bench));
    else if (kind < 18) {
      const int count = PetscMin(1 + (int)Below(bench, 5), length - k);

      PetscCall(QueueGram(bench, bench->sums + k, count));
      k += count - 1;
    } else if (length < MOST) PetscCall(SweepRun(sweep));
    if (bench->singly) PetscCall(SweepRun(sweep));
  }
  PetscCall(SweepReduce(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Worse(PetscReal worst, PetscReal deviation)
{
  return PetscIsInfOrNanReal(deviation) ? PETSC_MAX_REAL : PetscMax(worst, deviation);
}

/* Relative to the largest result, which has set the size of the rounding errors */
static PetscErrorCode Deviation(Bench *fused, Bench *plain, PetscReal *worst)
{
  PetscReal largest = 1, deviation = 0, norm;

  PetscFunctionBeginUser;
  for (int k = 0; k < MOST; k++) {
    largest   = PetscMax(largest, plain->norms[k]);
    deviation = Worse(deviation, PetscAbsReal(fused->norms[k] - plain->norms[k]));
    for (int j = 0; j < COLUMNS; j++) {
      largest   = PetscMax(largest, PetscAbsScalar(plain->sums[k][j]));
      deviation = Worse(deviation, PetscAbsScalar(fused->sums[k][j] - plain->sums[k][j]));
    }
  }
  for (int j = 0; j < VECTORS; j++) {
    PetscCall(VecAXPY(fused->v[j], -1, plain->v[j]));
    PetscCall(VecNorm(fused->v[j], NORM_2, &norm));
    deviation = Worse(deviation, norm);
  }
  *worst = Worse(*worst, deviation / largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckKernel(const SweepKernel *kernel)
{
  const PetscInt lengths[] = {0, 1, 2, 3, 7, 8, 9, 31, 32, 33, 63, 64, 65, 127, 129, 255, 256, 257, 511, 513, 1000, 4099, 8195};
  const size_t   count     = PETSC_STATIC_ARRAY_LENGTH(lengths);
  static Bench   fused, plain, singly;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < count; i += (size_t)PetscGlobalSize) {
    const PetscInt rows  = lengths[(i + 7 * (size_t)PetscGlobalRank) % count];
    PetscReal      worst = 0, change = 0;

    for (int k = 0; k < (PetscGlobalSize > 1 ? 2 : 12); k++) {
      const int seed = 13 * (int)i + k, length = k % 4 == 1 ? MOST : 1 + (5 * seed) % 23;

      PetscCall(BenchCreate(&fused, kernel, rows, seed));
      PetscCall(BenchCreate(&plain, NULL, rows, seed));
      PetscCall(BenchCreate(&singly, kernel, rows, seed));
      singly.singly       = PETSC_TRUE;
      singly.sweep.stored = VECTORS;
      PetscCall(Play(&fused, length));
      PetscCall(Play(&plain, length));
      PetscCall(Play(&singly, length));
      PetscCall(Deviation(&singly, &fused, &change));
      PetscCall(Deviation(&fused, &plain, &worst));
      PetscCall(BenchDestroy(&singly));
      PetscCall(BenchDestroy(&fused));
      PetscCall(BenchDestroy(&plain));
    }
    Expect(worst < 1e-12, "the %s kernel agrees with the plain back end on %d rows, to %.0e", kernel->name, (int)rows, (double)worst);
    /* How MPI orders a sum over the ranks may depend on its place in the message */
    if (PetscGlobalSize == 1) Expect(change == 0, "and no bit depends on how the operations are grouped or prefetched: %.0e", (double)change);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both back ends share the queue, so its order and its overflow are checked against sums that are known exactly */
static PetscErrorCode CheckQueue(const SweepKernel *kernel)
{
  const PetscScalar unit = PetscDefined(USE_COMPLEX) ? PetscSqrtScalar((PetscScalar)-1) : -1;
  const PetscReal   size = (PetscReal)(37 * PetscGlobalSize);
  static Bench      bench;
  int               wrong = 0;

  PetscFunctionBeginUser;
  PetscCall(BenchCreate(&bench, kernel, 37, 0));
  PetscCall(VecSet(bench.v[0], unit));
  PetscCall(SweepSet(&bench.sweep, bench.poison, {0, bench.poison}));
  for (int k = 0; k < MOST; k++) {
    PetscCall(SweepAdd(&bench.sweep, bench.poison, {PetscConj(unit), bench.v[0]}));
    PetscCall(SweepDot(&bench.sweep, bench.v[0], bench.poison, bench.sums[k]));
  }
  PetscCall(SweepReduce(&bench.sweep));
  for (int k = 0; k < MOST; k++) wrong += !(PetscAbsScalar(bench.sums[k][0] - PetscConj(unit) * (size * (PetscReal)(k + 1))) < 1e-6);
  Expect(!wrong && !bench.sweep.nonfinite, "%s: each inner product sees the updates queued before it, and conjugates its first vector; %d do not",
         kernel ? kernel->name : "plain", wrong);

  PetscCall(Poison(bench.poison));
  PetscCall(SweepNorm(&bench.sweep, bench.poison, bench.norms));
  PetscCall(SweepReduce(&bench.sweep));
  Expect(bench.sweep.nonfinite, "and a result that is not finite is flagged");
  PetscCall(BenchDestroy(&bench));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const SweepKernel *const *kernels;
  PetscInt                  count;

  PetscFunctionBeginUser;
  PetscCall(SweepGetKernels(&count, &kernels));
  PetscCall(CheckQueue(NULL));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(CheckQueue(kernels[k]));
    PetscCall(CheckKernel(kernels[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
