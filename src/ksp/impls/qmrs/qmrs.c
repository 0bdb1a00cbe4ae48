/* QMR squared: Szeto (1994), Table 3.2. The table's f and x^CGS are kept as their differences from the iterate, f and c. */
#include <kspshadow/private/methods.h>
#include <kspshadow/private/quasi.h>

typedef struct {
  Quasi quasi;      /* c is its lead */
  Vec   u, p, v, g; /* of CGS */
  Vec   s, t, f;
} KSP_QMRS;

static PetscErrorCode Prepare(Run *run)
{
  KSP_QMRS *const m = run->data;

  PetscFunctionBegin;
  PetscCall(RunTakeEach(run, &m->u, &m->p, &m->v, &m->g, &m->s, &m->t, &m->f, &m->quasi.residual, &m->quasi.lead.v));
  PetscCall(RunUseShadowSpace(run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass has 3 products and 2 reductions */
static PetscErrorCode Iterate(Run *run)
{
  KSP_QMRS *const m     = run->data;
  Sweep *const    sweep = run->sweep;
  const Vec       r = run->r, u = m->u, p = m->p, v = m->v, g = m->g, s = m->s, t = m->t, f = m->f, c = m->quasi.lead.v, residual = m->quasi.residual;
  const PetscReal r0norm = RunNorm(run);
  PetscScalar     rho, rhoNext, sigma, alpha, beta;
  PetscReal       rnorm = r0norm, vnorm, mu = 0, nu = 1;

  PetscFunctionBegin;
  PetscCall(QuasiStart(&m->quasi, run));
  PetscCall(SweepCombine(sweep, c, 0, NULL));
  PetscCall(SweepSet(sweep, u, {1, r}));
  PetscCall(SweepSet(sweep, p, {1, r}));
  PetscCall(SweepSet(sweep, s, {1, r}));
  PetscCall(SweepSet(sweep, t, {1, r}));
  PetscCall(SweepProject(sweep, r, 1, &rho));
  while (!RunHasEnded(run)) {
    RunCall(run, RunMult(run, p, v));
    PetscCall(SweepProject(sweep, v, 1, &sigma));
    PetscCall(SweepNorm(sweep, v, &vnorm));
    RunCall(run, RunReduce(run));
    RunCall(run, RunCheckLanczos(run, PetscAbsScalar(rho), rnorm));
    RunCall(run, RunDivide(run, "the pivot sigma", rho, sigma, vnorm * (RunNorm(run) / rnorm), &alpha));

    /* g = u - alpha v; f = mu f + nu x^CGS + alpha s; x^CGS = x^CGS + alpha (u + g); r^CGS = r^CGS - alpha B (u + g) */
    PetscCall(SweepSet(sweep, g, {1, u}, {-alpha, v}));
    PetscCall(SweepSet(sweep, f, {mu, f}, {nu, c}, {alpha, s}));
    PetscCall(SweepAdd(sweep, u, {1, g}));
    PetscCall(SweepAdd(sweep, c, {alpha, u}));
    RunCall(run, RunMult(run, u, v));
    PetscCall(SweepAdd(sweep, r, {-alpha, v}));
    PetscCall(SweepNorm(sweep, r, &rnorm));
    PetscCall(SweepProject(sweep, r, 1, &rhoNext));
    RunCall(run, RunMult(run, s, v));
    PetscCall(SweepAdd(sweep, t, {-alpha, v})); /* the table's y, which is the residual of f */
    RunCall(run, RunReduce(run));

    /* x' = mu^2 x + 2 mu nu f + nu^2 x^CGS, and likewise its residual. The norm of BiCG's residual is taken as sqrt(||r^CGS|| ||r0||). */
    QuasiWeigh(&m->quasi, PetscSqrtReal(rnorm * r0norm), &mu, &nu);
    PetscCall(SweepSet(sweep, v, {2 * mu * nu, f}, {nu * nu, c}));
    PetscCall(RunStep(run, {1, v}));
    PetscCall(SweepAdd(sweep, f, {-1, v}));
    PetscCall(SweepAdd(sweep, c, {-1, v}));
    PetscCall(SweepSet(sweep, residual, {mu * mu, residual}, {2 * mu * nu, t}, {nu * nu, r}));
    PetscCall(RunMark(run, residual));

    beta = rhoNext / rho;
    rho  = rhoNext;
    PetscCall(SweepSet(sweep, u, {1, r}, {beta, g}));
    PetscCall(SweepSet(sweep, p, {1, u}, {beta, g}, {beta * beta, p}));
    PetscCall(SweepSet(sweep, t, {nu, r}, {mu, t}));
    PetscCall(SweepSet(sweep, s, {1, t}, {beta * nu, g}, {beta * mu, s}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_QMRS - "qmrs": QMR squared of Szeto (1994), a smooth relative of CGS that needs no transpose

  Level: intermediate

  Notes:
  An iteration is 3 products and gains two Krylov dimensions, so `KSPSHADOW_QMRCGSTAB` is usually cheaper. It stores 12 vectors.

.seealso: `KSPSHADOW_QMR`, `KSPTFQMR`
M*/
const Method methodQMRS = {
    .info     = {KSPSHADOW_QMRS, "QMR squared (Szeto 1994)", PETSC_FALSE},
    .dataSize = sizeof(KSP_QMRS),
    .prepare  = Prepare,
    .iterate  = Iterate,
};
