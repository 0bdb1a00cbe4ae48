/*
  From the opening to IDR(s), with no product and no loss. The k products of the opening span all that IDR(s) would have made from k
  products of its own. So its cycles are replayed on coefficients, with H in place of B, and only the last U, G and r are formed as vectors.
*/
#include "opening.h"

/* Arrays of n = k + 1 coefficients, and s of them in U, G and the transpose of P^H V */
typedef struct {
  const Opening *opening;
  Cycle         *cycle;
  PetscInt       n, s, known;
  PetscScalar   *PV, *U, *G, *r, *y, *t;
} Replay;

static PetscScalar *Column(const Replay *replay, PetscScalar *matrix, PetscInt k)
{
  return matrix + (size_t)k * (size_t)replay->n;
}

static void Add(const Replay *replay, PetscScalar y[], PetscScalar a, const PetscScalar x[])
{
  for (PetscInt i = 0; i < replay->n; i++) y[i] += a * x[i];
}

static void Multiply(const Replay *replay, const PetscScalar x[], PetscScalar Hx[])
{
  for (PetscInt i = 0; i < replay->n; i++) Hx[i] = x[i];
  OpeningApplyH(replay->opening, Hx);
}

static void Project(const Replay *replay, const PetscScalar x[], PetscScalar PHx[])
{
  for (PetscInt i = 0; i < replay->s; i++) PHx[i] = 0;
  for (PetscInt j = 0; j < replay->n; j++)
    for (PetscInt i = 0; i < replay->s; i++) PHx[i] += x[j] * replay->PV[(size_t)j * (size_t)replay->s + (size_t)i];
}

/* As CycleBiorthogonalStep(), with true columns. The first cycle starts from V, which is a better basis than its residuals. */
static PetscErrorCode Step(Replay *replay, PetscInt width)
{
  Cycle *const       cycle = replay->cycle;
  PetscScalar *const c     = cycle->c, beta;

  PetscFunctionBegin;
  Project(replay, replay->r, cycle->f);
  for (PetscInt k = 0; k < width; k++) {
    PetscScalar *const u = Column(replay, replay->U, k), *const g = Column(replay, replay->G, k), *const m = CycleColumn(cycle, cycle->M, k);

    for (PetscInt q = k; q < replay->known; q++) c[q] = cycle->f[q];
    CycleEliminate(cycle, cycle->M, k, replay->known, replay->known, c, c);
    for (PetscInt i = 0; i < replay->n; i++) replay->t[i] = replay->known ? replay->r[i] : i == k ? 1 : 0;
    for (PetscInt q = k; q < replay->known; q++) Add(replay, replay->t, -c[q], Column(replay, replay->U, q));
    PetscCall(PetscArraycpy(u, replay->t, replay->n));
    Multiply(replay, u, g);
    Project(replay, g, m);
    CycleEliminate(cycle, cycle->M, 0, k, replay->s, m, c);
    for (PetscInt q = 0; q < k; q++) {
      Add(replay, u, -c[q], Column(replay, replay->U, q));
      Add(replay, g, -c[q], Column(replay, replay->G, q));
    }
    RunCall(cycle->run, RunDivide(cycle->run, "a pivot of P^H G", cycle->f[k], m[k], 0, &beta));
    for (PetscInt i = k + 1; i < replay->s; i++) cycle->f[i] -= beta * m[i];
    Add(replay, replay->r, -beta, g);
    Add(replay, replay->y, beta, u);
  }
  replay->known = width;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As CycleMinimise() of degree 1, with the angle safeguard since no higher degree is at hand */
static PetscErrorCode Minimise(Replay *replay)
{
  Cycle *const       cycle = replay->cycle;
  PetscScalar *const r = replay->r, *const t = replay->t, omega;

  PetscFunctionBegin;
  Multiply(replay, r, t);
  RunCall(cycle->run, RunStabilise(cycle->run, ArrayDot(replay->n, t, r), PetscSqrtReal(PetscRealPart(ArrayDot(replay->n, t, t))),
                                   PetscSqrtReal(PetscRealPart(ArrayDot(replay->n, r, r))), SAFE_COSINE, &omega));
  Add(replay, replay->y, omega, r);
  Add(replay, r, -omega, t);
  for (PetscInt k = 0; k < replay->known; k++) {
    Add(replay, Column(replay, replay->U, k), -omega, Column(replay, replay->G, k));
    for (PetscInt i = 0; i < replay->s; i++) CycleColumn(cycle, cycle->M, k)[i] *= -omega;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors of the cycle, after which V is free. The minimal residual iterate stays the best one. */
static PetscErrorCode FormVectors(const Opening *o, const Replay *replay)
{
  Cycle *const cycle = replay->cycle;
  Run *const   run   = o->run;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(RunTake(run, replay->s, cycle->U[j]));
    cycle->taken[j] = replay->s;
  }
  PetscCall(RunKeepBest(run, PETSC_MAX_REAL));
  PetscCall(RunDeferArray(run, o->steps, replay->y, o->V));
  PetscCall(RunStepTerms(run, 0, NULL));
  for (PetscInt k = 0; k < replay->s; k++) PetscCall(SweepForm(run->sweep, cycle->U[0][k], 1, replay->n, Column(replay, replay->U, k), o->V));
  for (PetscInt k = 0; k < replay->s; k++) PetscCall(SweepForm(run->sweep, cycle->U[1][k], 1, replay->n, Column(replay, replay->G, k), o->V));
  PetscCall(SweepForm(run->sweep, run->r, 1, replay->n, replay->r, o->V));
  PoolRelease(RunPool(run), o->steps, o->V + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The s of the last of so many cycles, which share the products as evenly as they can. It must come out as at least 1 for the first. */
PetscInt HandOverWidth(PetscInt steps, PetscInt cycles)
{
  return (steps + cycles) / cycles - 1;
}

/* Leaves the cycle as after a bi-orthogonal step, which is one iteration. It takes 2 s + 1 vectors while V is held. */
PetscErrorCode OpeningHandOver(Opening *o, Cycle *cycle, PetscInt cycles)
{
  Run *const   run    = o->run;
  Replay       replay = {.opening = o, .cycle = cycle, .n = o->steps + 1, .s = HandOverWidth(o->steps, cycles)};
  const size_t n = (size_t)replay.n, s = (size_t)replay.s;

  PetscFunctionBegin;
  PetscCall(OpeningReserveWork(o, 3 * n * (s + 1)));
  replay.PV = o->work;
  replay.U  = replay.PV + n * s;
  replay.G  = replay.U + n * s;
  replay.r  = replay.G + n * s;
  replay.y  = replay.r + n;
  replay.t  = replay.y + n;
  PetscCall(RunUseShadowSpace(run, replay.s));
  for (size_t j = 0; j < n; j++) PetscCall(SweepProject(run->sweep, o->V[j], replay.s, replay.PV + j * s));
  RunCall(run, RunReduce(run));

  replay.r[0] = 1;
  for (PetscInt j = 0; j < cycles; j++) {
    if (j) RunCall(run, Minimise(&replay));
    RunCall(run, Step(&replay, (replay.n + j) / cycles - 1));
  }
  RunCall(run, RunCheckStep(run, "a pivot of P^H G", o->norm * PetscSqrtReal(PetscRealPart(ArrayDot(replay.n, replay.r, replay.r)))));
  PetscCall(FormVectors(o, &replay));
  PetscCall(CycleStart(cycle, replay.s));
  cycle->known = replay.s;
  cycle->raw   = PETSC_FALSE;
  PetscCall(RunMark(run, run->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}
