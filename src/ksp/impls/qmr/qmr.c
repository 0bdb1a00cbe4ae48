/* QMR without look-ahead, from BiCG: Szeto (1994), Table 3.1. A t ends the name of a shadow vector. */
#include <kspshadow/private/methods.h>
#include <kspshadow/private/quasi.h>
#include <kspshadow/private/twosided.h>

typedef struct {
  Quasi quasi;
  Vec   p, q, rt, pt, qt; /* q = B p, qt = B^H pt */
} KSP_QMR;

static PetscErrorCode Prepare(Run *run)
{
  KSP_QMR *const m = run->data;

  return RunTakeEach(run, &m->p, &m->q, &m->rt, &m->pt, &m->qt, &m->quasi.residual, &m->quasi.lead.v);
}

/* A pass has a product with B, one with its adjoint, and 2 reductions */
static PetscErrorCode Iterate(Run *run)
{
  KSP_QMR *const m     = run->data;
  Sweep *const   sweep = run->sweep;
  const Vec      r     = run->r;
  PetscScalar    rho, rhoNext, sigma, alpha, beta;
  PetscReal      rnorm = RunNorm(run), rtnorm, qnorm;
  TwoSided       watch = {0};

  PetscFunctionBegin;
  PetscCall(QuasiStart(&m->quasi, run));
  PetscCall(RunGetShadowVector(run, m->rt));
  PetscCall(SweepSet(sweep, m->p, {1, r}));
  PetscCall(SweepSet(sweep, m->pt, {1, m->rt}));
  PetscCall(SweepDot(sweep, m->rt, r, &rho));
  while (!RunHasEnded(run)) {
    RunCall(run, RunMult(run, m->p, m->q));
    PetscCall(SweepDot(sweep, m->pt, m->q, &sigma));
    PetscCall(SweepNorm(sweep, m->q, &qnorm));
    PetscCall(SweepNorm(sweep, m->rt, &rtnorm));
    RunCall(run, RunReduce(run));
    RunCall(run, TwoSidedCheck(&watch, run, rho, rnorm, rtnorm));
    RunCall(run, RunDivide(run, "the pivot sigma", rho, sigma, qnorm * (RunNorm(run) / rnorm), &alpha));

    RunCall(run, RunMultAdjoint(run, m->pt, m->qt));
    PetscCall(SweepAdd(sweep, r, {-alpha, m->q}));
    PetscCall(SweepAdd(sweep, m->rt, {-PetscConj(alpha), m->qt}));
    PetscCall(SweepNorm(sweep, r, &rnorm));
    PetscCall(SweepDot(sweep, m->rt, r, &rhoNext));
    RunCall(run, RunReduce(run));

    PetscCall(QuasiStep(&m->quasi, run, (Term){alpha, m->p}, (Term){0, NULL}, rnorm));
    PetscCall(RunMark(run, m->quasi.residual));
    beta = rhoNext / rho;
    rho  = rhoNext;
    PetscCall(SweepSet(sweep, m->p, {1, r}, {beta, m->p}));
    PetscCall(SweepSet(sweep, m->pt, {1, m->rt}, {PetscConj(beta), m->pt}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_QMR - "qmr": the quasi-minimal residual method without look-ahead, as Szeto (1994) derives it from BiCG

  Level: intermediate

  Notes:
  An iteration is one product with the operator and one with its adjoint, which the preconditioner needs too. It stores 10 vectors.

.seealso: `KSPSHADOW_QMRCGSTAB`, `KSPSHADOW_QMRS`
M*/
const Method methodQMR = {
    .info     = {KSPSHADOW_QMR, "QMR from BiCG (Szeto 1994)", PETSC_TRUE},
    .dataSize = sizeof(KSP_QMR),
    .prepare  = Prepare,
    .iterate  = Iterate,
};
