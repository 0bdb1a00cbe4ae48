/*
  Columns that outlast a solve (Neuenhofen and Greif, 2018). Late in a solve G = B U lies deep in the nested spaces, and a new residual that is
  made orthogonal to P with it starts there.

  Only W = U - omega G is kept. That is all which the next cycle needs, and the residual then changes by true products alone, so kept
  columns can slow a solve but cannot make it drift. The shelf holds the first column of U, and then the raw columns of W.
*/
#include "memory.h"

typedef struct {
  PetscInt     stride;    /* of the two arrays: the most columns of the cycle that they came from */
  PetscScalar *M, *alpha; /* as in the cycle */
  PetscScalar  omega;
  PetscInt     keptAt; /* products of this solve */
} Columns;

/* Only the last cycle counts, and no one knows which that is. So a run that started afresh keeps one whenever it has grown by a quarter. */
static PetscBool IsDue(const Memory *memory, const Columns *kept)
{
  return (PetscBool)(memory->use.aid == KEPT_COLUMNS || memory->op->products >= WORTHWHILE_GROWTH * PetscMax(kept->keptAt, LONG_SOLVE / 2));
}

static PetscErrorCode Drop(PETSC_UNUSED Memory *memory, void *data)
{
  Columns *const kept = data;

  PetscFunctionBegin;
  PetscCall(PetscFree2(kept->M, kept->alpha));
  kept->stride = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After CycleRaise() from level 0, with the inner products to minimise. It keeps at most site.size columns. */
static PetscErrorCode Learn(Memory *memory, Site site)
{
  Columns *const  kept  = memory->stores[KEPT_COLUMNS].data;
  const Cycle    *cycle = site.cycle;
  Run *const      run   = cycle->run;
  const PetscInt  s = PetscMin(cycle->s, site.size), stride = cycle->maxLevel + 1;
  const PetscReal rnorm = PetscSqrtReal(PetscRealPart(cycle->gram[0])), tnorm = PetscSqrtReal(PetscRealPart(cycle->gram[1 + stride]));
  const Vec      *W;

  PetscFunctionBegin;
  if (s < 1 || !(tnorm > 0) || !MemoryWants(memory, KEPT_COLUMNS) || !IsDue(memory, kept)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!kept->stride) PetscCall(PetscMalloc2((size_t)cycle->maxS * (size_t)cycle->maxS, &kept->M, (size_t)cycle->maxS * (size_t)cycle->maxS, &kept->alpha));
  kept->stride = cycle->maxS;
  PetscCall(RunStabilise(run, PetscConj(cycle->gram[stride]), tnorm, rnorm, SAFE_COSINE, &kept->omega));
  PetscCall(MemoryShelve(memory, KEPT_COLUMNS, s));
  kept->keptAt = RunProducts(run);
  W            = MemoryShelf(memory, KEPT_COLUMNS)->U + 1;
  PetscCall(SweepSet(run->sweep, W[-1], {1, cycle->U[0][0]}));
  for (PetscInt k = 0; k < s; k++) {
    PetscScalar *const m = CycleColumn(cycle, kept->M, k), *const alpha = CycleColumn(cycle, kept->alpha, k);

    PetscCall(SweepSet(run->sweep, W[k], {1, cycle->U[0][k]}, {-kept->omega, cycle->U[1][k]}));
    PetscCall(PetscArraycpy(m, CycleColumn(cycle, cycle->M, k), s));
    if (cycle->raw) PetscCall(PetscArraycpy(alpha, CycleColumn(cycle, cycle->alpha, k), k));
    else CycleEliminate(cycle, kept->M, 0, k, s, m, alpha); /* the M of GBi-CGSTAB is not triangular */
    if (m[k] == (PetscScalar)0) PetscFunctionReturn(MemoryLimit(memory, KEPT_COLUMNS, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spends a product to see whether P^H B u is what it was, and else the columns are dropped. The choice of the scale is left to the next product. */
static PetscErrorCode Check(Memory *memory, const Columns *kept, Cycle *cycle)
{
  Run *const     run  = cycle->run;
  const PetscInt s    = MemoryCount(memory, KEPT_COLUMNS);
  PetscReal      size = 0, error = 0;
  Vec            image;

  PetscFunctionBegin;
  if (cycle->r[1]) image = cycle->r[1];
  else PetscCall(RunTake(run, 1, &image));
  PetscCall(RunUseShadowSpace(run, PetscMax(s, cycle->taken[0])));
  PetscCall(SweepRun(run->sweep));
  PetscCall(OperatorMultUnscaled(memory->op, MemoryShelf(memory, KEPT_COLUMNS)->U[0], image));
  PetscCall(SweepProject(run->sweep, image, s, cycle->c));
  RunCall(run, RunReduce(run));
  if (!cycle->r[1]) PoolRelease(RunPool(run), 1, &image);
  for (PetscInt i = 0; i < s; i++) {
    size  = PetscMax(size, PetscAbsScalar(kept->M[i]));
    error = PetscMax(error, PetscAbsScalar(kept->M[i] - cycle->c[i]));
  }
  PetscCall(MemoryNoteOperator(memory, (PetscBool)(error <= SAME_OPERATOR * size)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's own code can change B silently */
static PetscErrorCode MakeOffer(Memory *memory, Site site, PetscBool *suits)
{
  Columns *const kept = memory->stores[KEPT_COLUMNS].data;

  PetscFunctionBegin;
  kept->keptAt = 0;
  if (kept->stride != site.cycle->maxS) PetscCall(MemoryDrop(memory, KEPT_COLUMNS));
  if (MemoryCount(memory, KEPT_COLUMNS) && (memory->suspect || !memory->op->stored || memory->op->cost.opaque)) PetscCall(Check(memory, kept, site.cycle));
  *suits = (PetscBool)(MemoryWants(memory, KEPT_COLUMNS) && MemoryExpectedProducts(memory) >= LONG_SOLVE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place of CycleStart(), for s = site.size no less than the columns kept. With one product it ends a cycle on them: r = (I - omega B)(r - G c). */
static PetscErrorCode Resume(Memory *memory, Site site)
{
  const Columns    *kept  = memory->stores[KEPT_COLUMNS].data;
  Cycle *const      cycle = site.cycle;
  Run *const        run   = cycle->run;
  Sweep *const      sweep = run->sweep;
  const PetscInt    s = site.size, known = MemoryCount(memory, KEPT_COLUMNS);
  const PetscScalar omega = kept->omega;
  const Vec        *W     = MemoryShelf(memory, KEPT_COLUMNS)->U + 1;

  PetscFunctionBegin;
  OperatorKeepScale(memory->op);
  PetscCall(CycleStart(cycle, s));
  cycle->known = known;
  RunCall(run, RunReduce(run));
  for (PetscInt k = 0; k < known; k++) {
    PetscCall(SweepSet(sweep, cycle->U[0][k], {1, W[k]}));
    PetscCall(SweepExtend(sweep, -1, k, CycleColumn(cycle, kept->alpha, k), cycle->U[0]));
    for (PetscInt i = 0; i < known; i++) CycleColumn(cycle, cycle->M, k)[i] = -omega * CycleColumn(cycle, kept->M, k)[i];
  }
  CycleEliminate(cycle, cycle->M, 0, known, known, cycle->f, cycle->c);
  for (PetscInt k = 0; k < known; k++)
    if (PetscIsInfOrNanScalar(cycle->c[k])) RunCall(run, RunBreakdown(run, "a pivot of the kept columns"));

  const Vec u = cycle->U[1][0], Bu = cycle->r[1];

  PetscCall(SweepSet(sweep, u, {1, run->r}));
  PetscCall(SweepExtend(sweep, -1, known, cycle->c, cycle->U[0]));
  RunCall(run, RunMult(run, u, Bu));
  PetscCall(RunKeepBest(run, PETSC_MAX_REAL));
  PetscCall(RunStep(run, {omega, u}));
  PetscCall(SweepAdd(sweep, run->r, {-omega, Bu}));
  PetscCall(SweepProject(sweep, run->r, s, cycle->f));
  PetscCall(RunMark(run, run->r));
  PetscCall(RunReduce(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Kind keptColumns = {
    .name = "kept columns", .dataSize = sizeof(Columns), .single = PETSC_TRUE, .offer = MakeOffer, .apply = Resume, .learn = Learn, .drop = Drop};
