/* Composite-step BiCG: Szeto (1994), Table 5.1, divided through by rho so that nothing overflows. A t ends the name of a shadow vector. */
#include <kspshadow/private/composite.h>
#include <kspshadow/private/methods.h>
#include <kspshadow/private/twosided.h>

typedef struct {
  Composite   steps;              /* first, see composite.h */
  Vec         p, q, z, y;         /* q = B p, y = B z */
  Vec         rt, pt, qt, zt, yt; /* likewise with the adjoint */
  PetscScalar rho, a, theta;
  PetscReal   znorm;
} KSP_CSBCG;

static PetscErrorCode Prepare(Run *run)
{
  KSP_CSBCG *const m = run->data;

  PetscFunctionBegin;
  CompositeClear(&m->steps);
  RunSetDegree(run, 4);
  PetscCall(RunTakeEach(run, &m->p, &m->q, &m->z, &m->y, &m->rt, &m->pt, &m->qt, &m->zt, &m->yt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingleStep(Run *run)
{
  KSP_CSBCG *const m     = run->data;
  Sweep *const     sweep = run->sweep;
  PetscScalar      alpha, beta;

  PetscFunctionBegin;
  RunCall(run, RunDivide(run, "the pivot sigma", 1, m->a, m->znorm, &alpha));
  m->steps.singles++;
  beta = m->theta * alpha * alpha;
  m->rho *= beta;
  PetscCall(RunStep(run, {alpha, m->p}));
  PetscCall(SweepAdd(sweep, run->r, {-alpha, m->q}));
  PetscCall(RunMark(run, run->r));
  PetscCall(SweepSet(sweep, m->p, {alpha, m->z}, {beta, m->p}));
  PetscCall(SweepSet(sweep, m->q, {alpha, m->y}, {beta, m->q}));
  PetscCall(SweepAdd(sweep, m->rt, {-PetscConj(alpha), m->qt}));
  PetscCall(SweepSet(sweep, m->pt, {PetscConj(alpha), m->zt}, {PetscConj(beta), m->pt}));
  PetscCall(SweepSet(sweep, m->qt, {PetscConj(alpha), m->yt}, {PetscConj(beta), m->qt}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DoubleStep(Run *run, PetscScalar f1, PetscScalar f2)
{
  KSP_CSBCG *const m     = run->data;
  Sweep *const     sweep = run->sweep;
  PetscScalar      rhoNext, g1, g2;

  PetscFunctionBegin;
  m->steps.doubles++;
  PetscCall(RunStep(run, {f1, m->p}, {f2, m->z}));
  PetscCall(SweepAdd(sweep, run->r, {-f1, m->q}, {-f2, m->y}));
  PetscCall(RunMark(run, run->r));
  PetscCall(SweepAdd(sweep, m->rt, {-PetscConj(f1), m->qt}, {-PetscConj(f2), m->yt}));
  PetscCall(SweepDot(sweep, m->rt, run->r, &rhoNext));
  RunCall(run, RunReduce(run));
  g1     = rhoNext / m->rho;
  m->rho = rhoNext;
  RunCall(run, RunDivide(run, "theta", m->a * g1, m->theta, 0, &g2));
  PetscCall(SweepSet(sweep, m->p, {1, run->r}, {g1, m->p}, {g2, m->z}));
  PetscCall(SweepSet(sweep, m->pt, {1, m->rt}, {PetscConj(g1), m->pt}, {PetscConj(g2), m->zt}));
  RunCall(run, RunMult(run, m->p, m->q));
  PetscCall(RunMultAdjoint(run, m->pt, m->qt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 2x2 step is taken if the 1x1 step, whose residual is z / a, would peak above the residuals before and after it */
static PetscErrorCode ChooseAndStep(Run *run, PetscScalar zeta)
{
  KSP_CSBCG *const  m     = run->data;
  const PetscScalar delta = m->a * zeta - m->theta * m->theta;
  PetscReal         norm  = RunNorm(run);
  PetscBool         twice = (PetscBool)(!CompositeIsSingular(delta, m->theta * m->theta) && (m->steps.forceDouble || m->znorm >= PetscAbsScalar(m->a) * norm));

  PetscFunctionBegin;
  if (twice && !m->steps.forceDouble) {
    PetscCall(SweepSet(run->sweep, run->scratch, {1, run->r}, {-zeta / delta, m->q}, {-m->theta / delta, m->y}));
    PetscCall(SweepNorm(run->sweep, run->scratch, &norm));
    RunCall(run, RunReduce(run));
    twice = (PetscBool)(m->znorm >= PetscAbsScalar(m->a) * norm);
    if (!twice) m->steps.aborted++;
  }
  PetscCall(twice ? DoubleStep(run, zeta / delta, m->theta / delta) : SingleStep(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 1x1 step has 2 products, half of them with the adjoint, and 2 or 3 reductions; a 2x2 step has 4 and 4 */
static PetscErrorCode Iterate(Run *run)
{
  KSP_CSBCG *const m     = run->data;
  Sweep *const     sweep = run->sweep;
  const Vec        r     = run->r;
  PetscScalar      sigma, zeta, ztHr, rtHz;
  PetscReal        rtnorm;
  TwoSided         watch = {0};

  PetscFunctionBegin;
  PetscCall(RunGetShadowVector(run, m->rt));
  PetscCall(SweepSet(sweep, m->p, {1, r}));
  PetscCall(SweepSet(sweep, m->pt, {1, m->rt}));
  PetscCall(SweepDot(sweep, m->rt, r, &m->rho));
  RunCall(run, RunMult(run, m->p, m->q));
  PetscCall(RunMultAdjoint(run, m->pt, m->qt));
  while (!RunHasEnded(run)) {
    PetscCall(SweepDot(sweep, m->pt, m->q, &sigma));
    PetscCall(SweepNorm(sweep, m->rt, &rtnorm));
    RunCall(run, RunReduce(run));
    RunCall(run, TwoSidedCheck(&watch, run, m->rho, RunNorm(run), rtnorm));
    m->a = sigma / m->rho;

    PetscCall(SweepSet(sweep, m->z, {m->a, r}, {-1, m->q}));
    PetscCall(SweepSet(sweep, m->zt, {PetscConj(m->a), m->rt}, {-1, m->qt}));
    PetscCall(SweepNorm(sweep, m->z, &m->znorm));
    PetscCall(SweepDot(sweep, m->zt, m->z, &m->theta));
    PetscCall(SweepDot(sweep, m->zt, r, &ztHr));
    PetscCall(SweepDot(sweep, m->rt, m->z, &rtHz));
    RunCall(run, RunMult(run, m->z, m->y));
    RunCall(run, RunMultAdjoint(run, m->zt, m->yt));
    PetscCall(SweepDot(sweep, m->zt, m->y, &zeta));
    RunCall(run, RunReduce(run));
    m->theta /= m->rho;
    /* The second term is 0 in exact arithmetic; without it the method often fails */
    PetscCall(ChooseAndStep(run, (zeta + m->theta * (ztHr + rtHz)) / m->rho));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_CSBCG - "csbcg": composite-step BiCG (Szeto 1994, after Bank and Chan), which steps over the pivot breakdowns of BiCG

  Level: intermediate

  Notes:
  It needs the adjoints of the operator and the preconditioner. An iteration is a 1x1 step of 2 products or a 2x2 step of 4. It stores 12 vectors.

.seealso: `KSPSHADOW_CSCGSTAB`, `KSPShadowGetCompositeSteps()`, `KSPBICG`
M*/
const Method methodCSBCG = {
    .info      = {KSPSHADOW_CSBCG, "composite-step BiCG (Szeto 1994)", PETSC_TRUE},
    .dataSize  = sizeof(KSP_CSBCG),
    .composite = PETSC_TRUE,
    .prepare   = Prepare,
    .iterate   = Iterate,
    .view      = CompositeView,
};
