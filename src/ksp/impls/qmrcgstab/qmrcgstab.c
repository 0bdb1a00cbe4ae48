/* QMRCGSTAB and QMRCGSTAB2: Szeto (1994), Table 4.1 and section 4.3. BiCGSTAB, with both of its half steps quasi-minimised. */
#include <kspshadow/private/methods.h>
#include <kspshadow/private/quasi.h>

typedef struct {
  Quasi     quasi;
  Vec       p, v, t;    /* s overwrites r */
  PetscBool orthogonal; /* qmrcgstab2: omega makes the new residual orthogonal to s */
} KSP_QMRCGStab;

static PetscErrorCode CreateSecond(Run *run)
{
  PetscFunctionBegin;
  ((KSP_QMRCGStab *)run->data)->orthogonal = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Run *run)
{
  KSP_QMRCGStab *const m = run->data;

  PetscFunctionBegin;
  PetscCall(RunTakeEach(run, &m->p, &m->v, &m->t, &m->quasi.residual, &m->quasi.lead.v));
  PetscCall(RunUseShadowSpace(run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* QMRCGSTAB minimises ||s - omega t||. QMRCGSTAB2 makes s - omega t orthogonal to s, unless t nearly is. */
static PetscErrorCode ChooseOmega(Run *run, PetscScalar tHs, PetscReal tnorm, PetscReal snorm, PetscScalar *omega)
{
  PetscFunctionBegin;
  if (((KSP_QMRCGStab *)run->data)->orthogonal && PetscAbsScalar(tHs) > PETSC_SQRT_MACHINE_EPSILON * tnorm * snorm) *omega = snorm * (snorm / PetscConj(tHs));
  else PetscCall(RunStabilise(run, tHs, tnorm, snorm, 0, omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass has 2 products and 2 reductions. It reads 12 vectors and writes 6. */
static PetscErrorCode Iterate(Run *run)
{
  KSP_QMRCGStab *const m     = run->data;
  Sweep *const         sweep = run->sweep;
  const Vec            r = run->r, s = run->r, p = m->p, v = m->v, t = m->t;
  PetscScalar          rho, sigma, alpha, beta, omega, tHs, pHs, pHt;
  PetscReal            rnorm = RunNorm(run), snorm, vnorm, tnorm;

  PetscFunctionBegin;
  PetscCall(QuasiStart(&m->quasi, run));
  PetscCall(SweepSet(sweep, p, {1, r}));
  while (!RunHasEnded(run)) {
    PetscCall(SweepProject(sweep, r, 1, &rho));
    RunCall(run, RunMult(run, p, v));
    PetscCall(SweepProject(sweep, v, 1, &sigma));
    PetscCall(SweepNorm(sweep, v, &vnorm));
    RunCall(run, RunReduce(run));
    RunCall(run, RunCheckLanczos(run, PetscAbsScalar(rho), rnorm));
    RunCall(run, RunDivide(run, "the pivot sigma", rho, sigma, vnorm * (RunNorm(run) / rnorm), &alpha));

    /* s = r - alpha v. If that is small enough, BiCGSTAB's iterate ends the run. */
    PetscCall(SweepAdd(sweep, s, {-alpha, v}));
    PetscCall(RunDefer(run, m->quasi.lead, {alpha, p}));
    PetscCall(RunMarkHalf(run, s));
    RunCall(run, RunMult(run, s, t));
    PetscCall(SweepDot(sweep, t, s, &tHs));
    PetscCall(SweepNorm(sweep, t, &tnorm));
    PetscCall(SweepProject(sweep, s, 1, &pHs));
    PetscCall(SweepProject(sweep, t, 1, &pHt));
    RunCall(run, RunReduce(run));
    snorm = RunNorm(run);
    RunCall(run, ChooseOmega(run, tHs, tnorm, snorm, &omega));
    rnorm = NormAfterStep(snorm, omega, tHs, tnorm);
    beta  = (pHs - omega * pHt) / (omega * sigma); /* (alpha / omega) rho' / rho */

    /* Both quasi-minimisations wait until here, to share one pass over memory */
    PetscCall(RunUndoHalf(run));
    PetscCall(QuasiStep(&m->quasi, run, (Term){alpha, p}, (Term){0, NULL}, snorm));
    PetscCall(QuasiStep(&m->quasi, run, (Term){omega, s}, (Term){-omega, t}, rnorm));
    PetscCall(RunMark(run, m->quasi.residual));
    PetscCall(SweepSet(sweep, p, {1, r}, {beta, p}, {-beta * omega, v}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_QMRCGSTAB - "qmrcgstab": BiCGSTAB with quasi-minimised, nearly monotone residuals (Szeto 1994)

  Level: beginner

  Notes:
  An iteration is 2 products and 2 reductions, where `KSPQMRCGS` takes 3 products. It stores 8 vectors.

.seealso: `KSPSHADOW_QMRCGSTAB2`, `KSPBCGS`
M*/
const Method methodQMRCGStab = {
    .info     = {KSPSHADOW_QMRCGSTAB, "quasi-minimised BiCGSTAB (Szeto 1994)", PETSC_FALSE},
    .dataSize = sizeof(KSP_QMRCGStab),
    .prepare  = Prepare,
    .iterate  = Iterate,
};

/*MC
  KSPSHADOW_QMRCGSTAB2 - "qmrcgstab2": `KSPSHADOW_QMRCGSTAB` with each residual orthogonal to the one before (Szeto 1994)

  Level: intermediate

.seealso: `KSPSHADOW_QMRCGSTAB`
M*/
const Method methodQMRCGStab2 = {
    .info     = {KSPSHADOW_QMRCGSTAB2, "quasi-minimised BiCGSTAB with orthogonal half steps (Szeto 1994)", PETSC_FALSE},
    .dataSize = sizeof(KSP_QMRCGStab),
    .create   = CreateSecond,
    .prepare  = Prepare,
    .iterate  = Iterate,
};
