/*
  Yeung's Algorithm 9.1. The paper takes one inner product after another as it builds a direction. Here each product's Q^H w is taken
  once, and the other inner products follow the vectors' recurrences in arrays of n scalars, so there is one reduction per product.
*/
#include "stable.h"

PetscErrorCode StableMLReset(StableML *ml)
{
  PetscFunctionBegin;
  PetscCall(PetscFree5(ml->g, ml->w, ml->d, ml->Qw, ml->Qd));
  PetscCall(PetscFree6(ml->c, ml->Qr, ml->Qu, ml->Qz, ml->beta, ml->steps));
  ml->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StableMLPrepare(StableML *ml, Run *run, PetscInt n)
{
  const size_t m = (size_t)n + 1;

  PetscFunctionBegin;
  if (n != ml->n) {
    PetscCall(StableMLReset(ml));
    PetscCall(PetscMalloc5(m, &ml->g, m, &ml->w, m, &ml->d, m * m, &ml->Qw, m * m, &ml->Qd));
    PetscCall(PetscMalloc6(m, &ml->c, m, &ml->Qr, m, &ml->Qu, m, &ml->Qz, m, &ml->beta, m, &ml->steps));
  }
  ml->n   = n;
  ml->run = run;
  PetscCall(RunTake(run, 1, &ml->u));
  PetscCall(RunTake(run, n, ml->g + 1));
  PetscCall(RunTake(run, n, ml->w + 1));
  PetscCall(RunTake(run, PetscMax(n - 2, 0), ml->d + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscScalar *Column(const StableML *ml, PetscScalar *matrix, PetscInt i)
{
  return matrix + (size_t)i * (size_t)ml->n;
}

static inline void AddSmall(const StableML *ml, PetscScalar y[], PetscScalar a, const PetscScalar x[])
{
  for (PetscInt q = 0; q < ml->n; q++) y[q] += a * x[q];
}

/* Lines 12 to 45, and 60 to 72 for i = n: the direction g_i. z, less its terms in d, is left in w_i, and all of Q^H z in Qz. */
static PetscErrorCode Direction(StableML *ml, PetscInt i, PetscBool firstCycle)
{
  Sweep *const       sweep = ml->run->sweep;
  PetscScalar *const beta = ml->beta, *const Qz = ml->Qz;
  const PetscInt n = ml->n, old = firstCycle ? n : i; /* the first of the last cycle's vectors in use */

  PetscFunctionBegin;
  /* z_d = u + sum beta_s d_s, orthogonal to q_{i+1}, ..., q_n */
  PetscCall(PetscArraycpy(Qz, ml->Qu, n));
  for (PetscInt s = old; s < n; s++) {
    beta[s] = -Qz[s] / ml->c[s];
    AddSmall(ml, Qz, beta[s], Column(ml, ml->Qd, s));
  }
  /* z = r + rho sum beta_s w_s, orthogonal to q_1 */
  PetscCall(PetscArraycpy(Qz, ml->Qr, n));
  for (PetscInt s = old; s <= n; s++) {
    if (s == n) beta[n] = -Qz[0] / (ml->rho * ml->c[n]);
    AddSmall(ml, Qz, ml->rho * beta[s], Column(ml, ml->Qw, s));
  }
  /* z = z + sum beta_s d_s over this cycle, orthogonal to q_2, ..., q_i */
  for (PetscInt s = 1; s < i; s++) {
    beta[s] = -Qz[s] / ml->c[s];
    AddSmall(ml, Qz, beta[s], Column(ml, ml->Qd, s));
  }

  PetscCall(SweepSet(sweep, ml->w[i], {1, ml->run->r}));
  PetscCall(SweepExtend(sweep, ml->rho, n + 1 - old, beta + old, ml->w + old));
  PetscCall(SweepSet(sweep, ml->g[i], {1, ml->w[i]}));
  PetscCall(SweepExtend(sweep, 1, n + 1 - old, beta + old, ml->g + old));
  PetscCall(SweepExtend(sweep, 1, i - 1, beta + 1, ml->g + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Product(StableML *ml, PetscInt i, PetscReal *wnorm)
{
  Run *const run = ml->run;

  PetscFunctionBegin;
  RunCall(run, RunMult(run, ml->g[i], ml->w[i]));
  PetscCall(SweepProject(run->sweep, ml->w[i], ml->n, Column(ml, ml->Qw, i)));
  PetscCall(SweepNorm(run->sweep, ml->w[i], wnorm));
  PetscCall(RunReduce(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines 46 to 58, for i < n */
static PetscErrorCode InnerStep(StableML *ml, PetscInt i)
{
  Run *const         run = ml->run;
  PetscScalar *const Qd  = Column(ml, ml->Qd, i);
  PetscScalar        alpha;
  PetscReal          wnorm;

  PetscFunctionBegin;
  /* d_i = z - u; u = u - alpha d_i, orthogonal to q_{i+1} */
  for (PetscInt q = 0; q < ml->n; q++) Qd[q] = ml->Qz[q] - ml->Qu[q];
  ml->c[i] = Qd[i];
  RunCall(run, RunDivide(run, "the pivot c", ml->Qu[i], ml->c[i], 0, &alpha));
  AddSmall(ml, ml->Qu, -alpha, Qd);
  if (i < ml->n - 1) {
    PetscCall(SweepSet(run->sweep, ml->d[i], {1, ml->w[i]}, {-1, ml->u}));
    PetscCall(SweepExtend(run->sweep, 1, i - 1, ml->beta + 1, ml->d + 1));
    PetscCall(SweepAdd(run->sweep, ml->u, {-alpha, ml->d[i]}));
  }

  /* x = x + rho alpha g_i; r = r - rho alpha w_i */
  RunCall(run, Product(ml, i, &wnorm));
  ml->steps[i] = ml->rho * alpha;
  RunCall(run, RunCheckStep(run, "the pivot c", PetscAbsScalar(ml->steps[i]) * wnorm));
  AddSmall(ml, ml->Qr, -ml->steps[i], Column(ml, ml->Qw, i));
  PetscCall(SweepAdd(run->sweep, run->r, {-ml->steps[i], ml->w[i]}));
  PetscCall(RunDeferArray(run, i, ml->steps + 1, ml->g + 1));
  PetscCall(RunMark(run, run->r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines 73 to 75 and 4 to 10: the two halves of a BiCGSTAB step */
static PetscErrorCode OuterStep(StableML *ml, PetscInt firstDeferred, PetscReal kappa)
{
  Run *const     run   = ml->run;
  Sweep *const   sweep = run->sweep;
  const Vec      r     = run->r;
  const PetscInt n     = ml->n;
  PetscScalar    tHu, omega;
  PetscReal      norm = 0;

  PetscFunctionBegin;
  PetscCall(SweepProject(sweep, r, n, ml->Qr));
  RunCall(run, Product(ml, n, &norm));
  ml->c[n] = Column(ml, ml->Qw, n)[0];
  RunCall(run, RunDivide(run, "the pivot c", ml->Qr[0], ml->c[n], norm, &ml->steps[n]));
  PetscCall(SweepSet(sweep, ml->u, {1, r}, {-ml->steps[n], ml->w[n]}));
  PetscCall(RunDeferArray(run, n + 1 - firstDeferred, ml->steps + firstDeferred, ml->g + firstDeferred));
  PetscCall(RunMark(run, ml->u));

  /* r = u + rho B u, of least norm */
  RunCall(run, RunMult(run, ml->u, r));
  PetscCall(SweepProject(sweep, ml->u, n, ml->Qu));
  PetscCall(SweepProject(sweep, r, n, ml->Qr));
  PetscCall(SweepDot(sweep, r, ml->u, &tHu));
  PetscCall(SweepNorm(sweep, r, &norm));
  RunCall(run, RunReduce(run));
  RunCall(run, RunStabilise(run, tHu, norm, RunNorm(run), kappa, &omega));
  ml->rho = -omega;
  for (PetscInt q = 0; q < n; q++) ml->Qr[q] = ml->Qu[q] + ml->rho * ml->Qr[q];
  PetscCall(RunStep(run, {omega, ml->u}));
  PetscCall(SweepSet(sweep, r, {1, ml->u}, {ml->rho, r}));
  PetscCall(RunMark(run, r));
  PetscCall(RunCheckLanczos(run, PetscAbsScalar(ml->Qr[0]), NormAfterStep(RunNorm(run), omega, tHu, norm)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cycle has n + 1 products, reductions and iterations. An inner step reads 2n + 4 vectors and Q, and writes 5. */
PetscErrorCode StableMLIterate(StableML *ml, PetscReal kappa)
{
  Run *const run = ml->run;

  PetscFunctionBegin;
  PetscCall(SweepSet(run->sweep, ml->g[ml->n], {1, run->r}));
  PetscCall(OuterStep(ml, ml->n, kappa));
  for (PetscBool firstCycle = PETSC_TRUE; !RunHasEnded(run); firstCycle = PETSC_FALSE) {
    for (PetscInt i = 1; i < ml->n; i++) {
      PetscCall(Direction(ml, i, firstCycle));
      RunCall(run, InnerStep(ml, i));
    }
    PetscCall(Direction(ml, ml->n, firstCycle));
    PetscCall(OuterStep(ml, 1, kappa));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
