/*
  Columns that outlast a solve (Neuenhofen and Greif, 2018). Late in a solve G = B U lies deep in the nested spaces, and a new residual that is
  made orthogonal to P with it starts there.

  Only W = U - omega G is kept. That is all which the next cycle needs, and the residual then changes by true products alone, so kept
  columns can slow a solve but cannot make it drift. The shelf holds the first column of U, and then the raw columns of W.
*/
#include <kspshadow/private/cycle.h>

/* In products. A shorter solve is better left to GMRES: it ends before the rise that kept columns give to its residual is repaid. */
#define LONG_SOLVE 32

/* Whether columns kept now could serve the next solve */
PetscBool CycleMayKeep(const Cycle *cycle)
{
  const Recall recall = RunRecall(cycle->run);

  return (PetscBool)(RunShouldPrepare(cycle->run, KEPT_COLUMNS) && recall.steady && !recall.suspect && !cycle->pipelined);
}

PetscInt CycleCountKept(const Cycle *cycle)
{
  return PetscMax(RunShelf(cycle->run, KEPT_COLUMNS)->count - 1, 0);
}

/* The first columns serve for the first shadow vectors */
PetscErrorCode CycleLimitKept(Cycle *cycle, PetscInt most)
{
  PetscFunctionBegin;
  if (most < CycleCountKept(cycle)) PetscCall(RunShelve(cycle->run, KEPT_COLUMNS, most > 0 ? most + 1 : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the last cycle counts, and no one knows which that is. So a run that started afresh keeps one whenever it has grown by a quarter. */
static PetscBool IsDue(const Cycle *cycle)
{
  return (PetscBool)(cycle->resumed || 4 * RunStatus(cycle->run).products >= 5 * PetscMax(cycle->keptAt, LONG_SOLVE / 2));
}

/* After CycleRaise() from level 0, with the inner products to minimise. It keeps at most so many columns. */
PetscErrorCode CycleKeep(Cycle *cycle, PetscInt most)
{
  Run *const      run = cycle->run;
  const PetscInt  s = PetscMin(cycle->s, most), stride = cycle->maxLevel + 1;
  const PetscReal rnorm = PetscSqrtReal(PetscRealPart(cycle->gram[0])), tnorm = PetscSqrtReal(PetscRealPart(cycle->gram[1 + stride]));
  const Vec      *W;

  PetscFunctionBegin;
  if (s < 1 || !(tnorm > 0) || !CycleMayKeep(cycle) || !IsDue(cycle)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunStabilise(run, PetscConj(cycle->gram[stride]), tnorm, rnorm, 0.7, &cycle->keptOmega));
  PetscCall(RunShelve(run, KEPT_COLUMNS, s + 1));
  cycle->keptAt = RunStatus(run).products;
  W             = RunShelf(run, KEPT_COLUMNS)->U + 1;
  PetscCall(SweepSet(run->sweep, W[-1], {1, cycle->U[0][0]}));
  for (PetscInt k = 0; k < s; k++) {
    PetscScalar *const m = CycleColumn(cycle, cycle->keptM, k), *const alpha = CycleColumn(cycle, cycle->keptAlpha, k);

    PetscCall(SweepSet(run->sweep, W[k], {1, cycle->U[0][k]}, {-cycle->keptOmega, cycle->U[1][k]}));
    PetscCall(PetscArraycpy(m, CycleColumn(cycle, cycle->M, k), s));
    if (cycle->raw) PetscCall(PetscArraycpy(alpha, CycleColumn(cycle, cycle->alpha, k), k));
    else CycleEliminate(cycle, cycle->keptM, 0, k, s, m, alpha); /* the M of GBi-CGSTAB is not triangular */
    if (m[k] == (PetscScalar)0) PetscFunctionReturn(CycleLimitKept(cycle, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* First in a run. If B may have changed, it spends a product to see whether P^H B u is what it was, and else the columns are dropped. */
PetscErrorCode CycleCheckKept(Cycle *cycle)
{
  Run *const     run    = cycle->run;
  const Recall   recall = RunRecall(run);
  const PetscInt s      = CycleCountKept(cycle);
  PetscReal      size = 0, error = 0;
  Vec            image;

  PetscFunctionBegin;
  if (!recall.on || !s || !(recall.suspect || recall.opaque)) PetscFunctionReturn(PETSC_SUCCESS);
  if (cycle->r[1]) image = cycle->r[1];
  else PetscCall(RunTake(run, 1, &image));
  PetscCall(RunUseShadowSpace(run, PetscMax(s, cycle->taken[0])));
  RunCall(run, RunMultUnscaled(run, RunShelf(run, KEPT_COLUMNS)->U[0], image));
  PetscCall(SweepProject(run->sweep, image, s, cycle->c));
  RunCall(run, RunReduce(run));
  if (!cycle->r[1]) RunRelease(run, 1, &image);
  for (PetscInt i = 0; i < s; i++) {
    size  = PetscMax(size, PetscAbsScalar(cycle->keptM[i]));
    error = PetscMax(error, PetscAbsScalar(cycle->keptM[i] - cycle->c[i]));
  }
  PetscCall(RunNoteOperator(run, (PetscBool)(error <= 100 * PETSC_SQRT_MACHINE_EPSILON * size)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place of CycleStart(), for s no less than the columns kept. With one product it ends a cycle on them: r = (I - omega B)(r - G c). */
PetscErrorCode CycleResume(Cycle *cycle, PetscInt s, PetscReal price)
{
  Run *const        run   = cycle->run;
  Sweep *const      sweep = run->sweep;
  const PetscInt    known = CycleCountKept(cycle);
  const PetscScalar omega = cycle->keptOmega;
  const Vec        *W     = RunShelf(run, KEPT_COLUMNS)->U + 1;

  PetscFunctionBegin;
  PetscCall(RunUse(run, KEPT_COLUMNS, price));
  PetscCall(CycleStart(cycle, s));
  cycle->known   = known;
  cycle->resumed = PETSC_TRUE;
  RunCall(run, RunReduce(run));
  for (PetscInt k = 0; k < known; k++) {
    PetscCall(SweepSet(sweep, cycle->U[0][k], {1, W[k]}));
    PetscCall(SweepExtend(sweep, -1, k, CycleColumn(cycle, cycle->keptAlpha, k), cycle->U[0]));
    for (PetscInt i = 0; i < known; i++) CycleColumn(cycle, cycle->M, k)[i] = -omega * CycleColumn(cycle, cycle->keptM, k)[i];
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

PetscBool CycleIsWorthResuming(const Cycle *cycle)
{
  return (PetscBool)(CycleMayKeep(cycle) && RunRecall(cycle->run).expected >= LONG_SOLVE);
}

/* For a method with a fixed s */
PetscErrorCode CycleStartOrResume(Cycle *cycle, PetscInt s)
{
  Run *const run = cycle->run;

  PetscFunctionBegin;
  RunCall(run, CycleCheckKept(cycle));
  if (CycleIsWorthResuming(cycle) && RunMayUse(run, KEPT_COLUMNS)) PetscFunctionReturn(CycleResume(cycle, s, 1));
  if (RunRecall(run).on) PetscCall(CycleLimitKept(cycle, 0));
  PetscCall(CycleStart(cycle, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
