/*
  The product-type recurrence of Zhang (1997), Algorithm 5. Algorithms 3 and 6 and the hybrids of section 5.4 differ only in zeta and eta.

  t overwrites r. Between passes, the vector y holds t - r', At holds w, and u holds t - r' + beta u.
*/
#include "gpbicg.h"

typedef enum {
  STEP_BICGSTAB,
  STEP_FIXED_ETA,
  STEP_GPBICG,
  STEP_CGS
} StepKind;

/* The inner products of t, a = At and y */
typedef struct {
  PetscScalar aHt, yHt, yHa, pHt, pHa, pHy;
  PetscReal   anorm, ynorm;
} Products;

PetscErrorCode GPBiCGPrepare(Run *run)
{
  KSP_GPBiCG *const m = run->data;

  PetscFunctionBegin;
  PetscCall(RunTakeEach(run, &m->p, &m->Ap, &m->At, &m->u, &m->y, &m->z));
  PetscCall(RunUseShadowSpace(run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static StepKind KindOfStep(const KSP_GPBiCG *m, PetscInt n)
{
  if (m->cgsAfter >= 0 && n >= m->cgsAfter) return STEP_CGS;
  if (n == 0 || n % (m->stabSteps + m->gpSteps) < m->stabSteps) return STEP_BICGSTAB;
  return m->fixed ? STEP_FIXED_ETA : STEP_GPBICG;
}

static PetscErrorCode Measure(Run *run, PetscBool hasY, Products *d)
{
  const KSP_GPBiCG *m     = run->data;
  Sweep *const      sweep = run->sweep;
  const Vec         t     = run->r;

  PetscFunctionBegin;
  PetscCall(SweepDot(sweep, m->At, t, &d->aHt));
  PetscCall(SweepNorm(sweep, m->At, &d->anorm));
  PetscCall(SweepProject(sweep, t, 1, &d->pHt));
  PetscCall(SweepProject(sweep, m->At, 1, &d->pHa));
  if (!hasY) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepDot(sweep, m->y, t, &d->yHt));
  PetscCall(SweepDot(sweep, m->y, m->At, &d->yHa));
  PetscCall(SweepNorm(sweep, m->y, &d->ynorm));
  PetscCall(SweepProject(sweep, m->y, 1, &d->pHy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimises ||t - eta y - zeta At|| over what is free. beta divides by zeta, so where zeta would vanish this is a BiCGSTAB step. */
static PetscErrorCode Minimise(Run *run, StepKind kind, const Products *d, PetscScalar *zeta, PetscScalar *eta)
{
  const KSP_GPBiCG *m = run->data;

  PetscFunctionBegin;
  *zeta = 0;
  *eta  = kind == STEP_FIXED_ETA ? m->omega : 0;
  if (kind == STEP_GPBICG && d->anorm > 0 && d->ynorm > 0) {
    const PetscScalar cosine = d->yHa / d->ynorm / d->anorm;
    const PetscReal   sine2  = 1 - AbsSquared(cosine);

    if (sine2 > 4096 * PETSC_MACHINE_EPSILON) *eta = (d->yHt / d->ynorm - cosine * d->aHt / d->anorm) / (sine2 * d->ynorm);
  }
  if (*eta != (PetscScalar)0 && d->anorm > 0) *zeta = (d->aHt - *eta * PetscConj(d->yHa)) / d->anorm / d->anorm;
  if (PetscAbsScalar(*zeta) * d->anorm > PETSC_SQRT_MACHINE_EPSILON * RunNorm(run)) PetscFunctionReturn(PETSC_SUCCESS);
  *eta = 0;
  PetscCall(RunStabilise(run, d->aHt, d->anorm, RunNorm(run), 0, zeta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass has 2 products and 2 reductions. It reads 16 vectors and writes 9. */
PetscErrorCode GPBiCGIterate(Run *run)
{
  const KSP_GPBiCG *m     = run->data;
  Sweep *const      sweep = run->sweep;
  const Vec         r = run->r, t = run->r, p = m->p, Ap = m->Ap, At = m->At, w = m->At, u = m->u, y = m->y, z = m->z;
  PetscScalar       rho, sigma, alpha, beta, zeta, eta, betaOverAlpha = 0;
  PetscReal         Apnorm;

  PetscFunctionBegin;
  PetscCall(SweepSet(sweep, p, {1, r}));
  for (PetscInt n = 0; !RunHasEnded(run); n++) {
    const StepKind  kind = KindOfStep(m, n);
    const PetscBool hasY = (PetscBool)(n > 0 && kind != STEP_BICGSTAB), nextHasY = (PetscBool)(KindOfStep(m, n + 1) != STEP_BICGSTAB);
    Products        d = {0};

    PetscCall(SweepProject(sweep, r, 1, &rho));
    RunCall(run, RunMult(run, p, Ap));
    PetscCall(SweepProject(sweep, Ap, 1, &sigma));
    PetscCall(SweepNorm(sweep, Ap, &Apnorm));
    RunCall(run, RunReduce(run));
    RunCall(run, RunCheckLanczos(run, PetscAbsScalar(rho), RunNorm(run)));
    RunCall(run, RunDivide(run, "the pivot sigma", rho, sigma, Apnorm, &alpha));

    /* y = t_{n-1} - r - alpha w + alpha Ap; t = r - alpha Ap */
    if (hasY) PetscCall(SweepAdd(sweep, y, {-alpha, w}, {alpha, Ap}));
    PetscCall(SweepAdd(sweep, t, {-alpha, Ap}));
    PetscCall(RunDefer(run, {alpha, p}));
    PetscCall(RunMarkHalf(run, t));
    RunCall(run, RunMult(run, t, At));
    PetscCall(Measure(run, hasY, &d));
    RunCall(run, RunReduce(run));
    if (kind == STEP_CGS) {
      zeta = alpha;
      eta  = alpha * betaOverAlpha;
    } else RunCall(run, Minimise(run, kind, &d, &zeta, &eta));
    beta          = (d.pHt - eta * d.pHy - zeta * d.pHa) / (zeta * sigma); /* (alpha / zeta) rho' / rho */
    betaOverAlpha = beta / alpha;

    /* With h = t_{n-1} - r + beta_{n-1} u: z = zeta t + eta (z - alpha h); x' = x + alpha p + z; u = zeta Ap + eta h */
    PetscCall(SweepSet(sweep, z, {zeta, t}, {eta, z}, {-eta * alpha, u}));
    PetscCall(RunStep(run, {1, z}));
    PetscCall(SweepSet(sweep, u, {zeta, Ap}, {eta, u}));
    /* r' = t - eta y - zeta At; p' = r' + beta (p - u); w = At + beta Ap */
    PetscCall(SweepSet(sweep, y, {eta, y}, {zeta, At}));
    PetscCall(SweepAdd(sweep, r, {-1, y}));
    PetscCall(RunMark(run, r));
    PetscCall(SweepSet(sweep, p, {1, r}, {beta, p}, {-beta, u}));
    if (nextHasY) {
      PetscCall(SweepAdd(sweep, w, {beta, Ap}));
      PetscCall(SweepSet(sweep, u, {1, y}, {beta, u}));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
