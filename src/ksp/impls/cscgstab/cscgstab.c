/*
  CS-CGSTAB and CS-CGSTAB2: Szeto (1994), Table 7.2 and section 7.2, divided through by rho so that nothing overflows.
  <w> stands for the inner product of the shadow vector with w, over rho.
*/
#include <kspshadow/private/composite.h>
#include <kspshadow/private/methods.h>

typedef struct {
  Composite steps;      /* first, see composite.h */
  Vec       p, e, q;    /* e = B r, q = B p */
  Vec       c, u, y, d; /* c = B q, y = B u, d = B y */
  Vec       s, t, v;    /* the residual after two BiCG steps, t = B s, v = B t */

  PetscScalar rho, a, omega1;
  PetscScalar pe, pc, py, pd; /* <e>, <c>, <y>, <d> */
  PetscReal   peak;           /* ||u - omega1 y||, which is |a| times the residual norm after a 1x1 step */
  PetscScalar pNext;          /* <u - omega1 y> */
  PetscBool   twoDimensional; /* cscgstab2: a 2x2 step minimises over two dimensions */
} KSP_CSCGStab;

static PetscErrorCode CreateSecond(Run *run)
{
  PetscFunctionBegin;
  ((KSP_CSCGStab *)run->data)->twoDimensional = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 2x2 step that is being worked out */
typedef struct {
  PetscScalar delta, f1, f2, gamma1, gamma2;
  PetscScalar pt, pv; /* <t>, <v> */
} Pair;

static PetscErrorCode Prepare(Run *run)
{
  KSP_CSCGStab *const m = run->data;

  PetscFunctionBegin;
  CompositeClear(&m->steps);
  RunSetDegree(run, 4);
  PetscCall(RunTakeEach(run, &m->p, &m->e, &m->q, &m->c, &m->u, &m->y, &m->d, &m->s, &m->t, &m->v));
  PetscCall(RunUseShadowSpace(run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingleStep(Run *run)
{
  KSP_CSCGStab *const m      = run->data;
  Sweep *const        sweep  = run->sweep;
  const PetscScalar   omega  = m->omega1;
  const PetscBool     abrupt = (PetscBool)(m->peak < (PetscReal)ABRUPT * PetscAbsScalar(m->a) * RunNorm(run));
  PetscScalar         alpha, beta;

  PetscFunctionBegin;
  RunCall(run, RunDivide(run, "the pivot sigma", 1, m->a, m->peak, &alpha));
  m->steps.singles++;
  PetscCall(RunStep(run, {alpha, m->p}, {alpha * omega, m->u}));
  PetscCall(SweepSet(sweep, run->r, {alpha, m->u}, {-alpha * omega, m->y}));
  PetscCall(RunMark(run, run->r));
  RunCall(run, RunDivide(run, "omega", m->pNext * alpha * alpha, omega, 0, &beta));
  PetscCall(SweepSet(sweep, m->e, {alpha, m->y}, {-alpha * omega, m->d}));
  PetscCall(SweepSet(sweep, m->p, {1, run->r}, {beta, m->p}, {-beta * omega, m->q}));
  PetscCall(SweepSet(sweep, m->q, {1, m->e}, {beta, m->q}, {-beta * omega, m->c}));
  if (abrupt) { /* the errors of these recurrences stay as r falls */
    RunCall(run, RunMult(run, run->r, m->e));
    PetscCall(RunMult(run, m->p, m->q));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DoubleStep(Run *run, const Pair *pair)
{
  KSP_CSCGStab *const m      = run->data;
  const PetscScalar   gamma1 = pair->gamma1, gamma2 = pair->gamma2;
  const PetscScalar   g1 = (m->pd * pair->pt - m->py * pair->pv) / pair->delta, g2 = (m->a * pair->pv - m->pc * pair->pt) / pair->delta;

  PetscFunctionBegin;
  m->steps.doubles++;
  PetscCall(RunStep(run, {-gamma1, m->s}, {-gamma2, m->t})); /* f1 p + f2 u is deferred already */
  PetscCall(SweepSet(run->sweep, run->r, {1, m->s}, {gamma1, m->t}, {gamma2, m->v}));
  PetscCall(RunMark(run, run->r));
  /* p' = r' - g1 (p + gamma1 q + gamma2 c) - g2 (u + gamma1 y + gamma2 d) */
  PetscCall(SweepSet(run->sweep, m->p, {1, run->r}, {-g1, m->p}, {-g1 * gamma1, m->q}, {-g1 * gamma2, m->c}, {-g2, m->u}, {-g2 * gamma1, m->y},
                     {-g2 * gamma2, m->d}));
  RunCall(run, RunMult(run, run->r, m->e));
  PetscCall(RunMult(run, m->p, m->q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The second factor 1 + gamma1 B + gamma2 B^2, and the norm that it leaves of s. Both variants take a multiple of z = v - k t from s - omega t:
  CS-CGSTAB2 with z orthogonal to t, which minimises over both gammas; CS-CGSTAB with z parallel to t - omega1 v, which keeps the root 1 / omega1.
*/
static PetscErrorCode ChooseGammas(Run *run, PetscScalar omega, PetscScalar tHs, PetscReal tnorm, Pair *pair, PetscReal *norm)
{
  KSP_CSCGStab *const m     = run->data;
  Sweep *const        sweep = run->sweep;
  const Vec           z     = run->scratch;
  PetscScalar         zt = 1, zv = -omega, zHs, zHt, omega2;
  PetscReal           znorm;

  PetscFunctionBegin;
  *norm = NormAfterStep(RunNorm(run), omega, tHs, tnorm);
  RunCall(run, RunMult(run, m->t, m->v));
  PetscCall(SweepProject(sweep, m->v, 1, &pair->pv));
  if (m->twoDimensional) {
    PetscCall(SweepDot(sweep, m->t, m->v, &zt));
    RunCall(run, RunReduce(run));
    zt = tnorm > 0 ? -zt / tnorm / tnorm : 0;
    zv = 1;
  }
  PetscCall(SweepSet(sweep, z, {zt, m->t}, {zv, m->v}));
  PetscCall(SweepNorm(sweep, z, &znorm));
  PetscCall(SweepDot(sweep, z, m->s, &zHs));
  PetscCall(SweepDot(sweep, z, m->t, &zHt));
  RunCall(run, RunReduce(run));
  pair->pv /= m->rho;
  zHs -= omega * zHt;
  RunCall(run, RunStabilise(run, zHs, znorm, *norm, 0, &omega2));
  *norm        = NormAfterStep(*norm, omega2, zHs, znorm);
  pair->gamma1 = -omega - omega2 * zt;
  pair->gamma2 = -omega2 * zv;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a 2x2 step if the 1x1 step would peak above the residuals before and after it, or if forced */
static PetscErrorCode TryDoubleStep(Run *run, PetscBool forced, PetscBool *taken)
{
  KSP_CSCGStab *const m     = run->data;
  Sweep *const        sweep = run->sweep;
  const PetscReal     a     = PetscAbsScalar(m->a);
  Pair                pair  = {.delta = m->a * m->pd - m->py * m->pc};
  PetscScalar         tHs, omega = m->omega1;
  PetscReal           tnorm, norm;

  PetscFunctionBegin;
  *taken = PETSC_FALSE;
  if ((!forced && m->peak < a * RunNorm(run)) || CompositeIsSingular(pair.delta, m->py * m->pc)) PetscFunctionReturn(PETSC_SUCCESS);
  pair.f1 = (m->pd - m->py * m->pe) / pair.delta;
  pair.f2 = (m->a * m->pe - m->pc) / pair.delta;

  /* The run must end on s if it can: once s is rounding noise, t is no longer B s */
  PetscCall(SweepSet(sweep, m->s, {1, run->r}, {-pair.f1, m->q}, {-pair.f2, m->y}));
  PetscCall(SweepSet(sweep, m->t, {1, m->e}, {-pair.f1, m->c}, {-pair.f2, m->d}));
  PetscCall(RunDefer(run, {pair.f1, m->p}, {pair.f2, m->u}));
  PetscCall(RunMarkHalf(run, m->s));
  PetscCall(SweepDot(sweep, m->t, m->s, &tHs));
  PetscCall(SweepNorm(sweep, m->t, &tnorm));
  PetscCall(SweepProject(sweep, m->t, 1, &pair.pt));
  m->steps.doubles++;
  RunCall(run, RunReduce(run));
  m->steps.doubles--;
  pair.pt /= m->rho;

  if (m->twoDimensional) omega = tnorm > 0 ? tHs / tnorm / tnorm : 0;
  if (forced || m->peak >= a * NormAfterStep(RunNorm(run), omega, tHs, tnorm)) {
    RunCall(run, ChooseGammas(run, omega, tHs, tnorm, &pair, &norm));
    *taken = (PetscBool)(forced || m->peak >= a * norm);
    if (!*taken) m->steps.aborted++;
  }
  if (*taken) PetscCall(DoubleStep(run, &pair));
  else PetscCall(RunUndoHalf(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A 1x1 step has 2 products and 2 or 3 reductions, a 2x2 step 5 and 4 or 5. An aborted one adds a product. */
static PetscErrorCode Iterate(Run *run)
{
  KSP_CSCGStab *const m     = run->data;
  Sweep *const        sweep = run->sweep;
  const Vec           r     = run->r;
  PetscScalar         sigma, yHu, pu;
  PetscReal           unorm, ynorm;
  PetscBool           skew, twice;

  PetscFunctionBegin;
  RunCall(run, RunMult(run, r, m->e));
  PetscCall(SweepSet(sweep, m->p, {1, r}));
  PetscCall(SweepSet(sweep, m->q, {1, m->e}));
  while (!RunHasEnded(run)) {
    PetscCall(SweepProject(sweep, r, 1, &m->rho));
    PetscCall(SweepProject(sweep, m->e, 1, &m->pe));
    PetscCall(SweepProject(sweep, m->q, 1, &sigma));
    RunCall(run, RunMult(run, m->q, m->c));
    PetscCall(SweepProject(sweep, m->c, 1, &m->pc));
    RunCall(run, RunReduce(run));
    RunCall(run, RunCheckLanczos(run, PetscAbsScalar(m->rho), RunNorm(run)));
    m->a = sigma / m->rho;

    /* u = a r - q, which is a times BiCGSTAB's half-step residual; y = a e - c */
    PetscCall(SweepSet(sweep, m->u, {m->a, r}, {-1, m->q}));
    PetscCall(SweepSet(sweep, m->y, {m->a, m->e}, {-1, m->c}));
    PetscCall(SweepDot(sweep, m->y, m->u, &yHu));
    PetscCall(SweepNorm(sweep, m->u, &unorm));
    PetscCall(SweepNorm(sweep, m->y, &ynorm));
    PetscCall(SweepProject(sweep, m->u, 1, &pu));
    PetscCall(SweepProject(sweep, m->y, 1, &m->py));
    RunCall(run, RunMult(run, m->y, m->d));
    PetscCall(SweepProject(sweep, m->d, 1, &m->pd));
    RunCall(run, RunReduce(run));
    m->pe /= m->rho;
    m->pc /= m->rho;
    m->py /= m->rho;
    m->pd /= m->rho;

    /* Where omega1 vanishes, as for a skew-symmetric B, only CS-CGSTAB2's 2x2 step does without it */
    skew      = (PetscBool)(ynorm > 0 && PetscAbsScalar(yHu) <= PETSC_SQRT_MACHINE_EPSILON * ynorm * unorm);
    m->omega1 = 0;
    if (ynorm > 0) PetscCall(RunStabilise(run, yHu, ynorm, unorm, 0, &m->omega1));
    m->peak  = NormAfterStep(unorm, m->omega1, yHu, ynorm);
    m->pNext = pu / m->rho - m->omega1 * m->py;

    RunCall(run, TryDoubleStep(run, (PetscBool)(m->steps.forceDouble || (skew && m->twoDimensional)), &twice));
    if (!twice) PetscCall(SingleStep(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_CSCGSTAB - "cscgstab": composite-step BiCGSTAB (Szeto 1994), which steps over its peaks and pivot breakdowns

  Level: intermediate

  Notes:
  An iteration is a 1x1 step of 2 products or a 2x2 step of 5. It stores 13 vectors.

.seealso: `KSPSHADOW_CSCGSTAB2`, `KSPShadowGetCompositeSteps()`, `KSPBCGS`
M*/
const Method methodCSCGStab = {
    .info      = {KSPSHADOW_CSCGSTAB, "composite-step BiCGSTAB (Szeto 1994)", PETSC_FALSE},
    .dataSize  = sizeof(KSP_CSCGStab),
    .composite = PETSC_TRUE,
    .prepare   = Prepare,
    .iterate   = Iterate,
    .view      = CompositeView,
};

/*MC
  KSPSHADOW_CSCGSTAB2 - "cscgstab2": `KSPSHADOW_CSCGSTAB` with a two-dimensional minimisation in its 2x2 steps, for nearly skew-symmetric systems

  Level: intermediate

.seealso: `KSPSHADOW_CSCGSTAB`, `KSPSHADOW_GBICGSTAB`
M*/
const Method methodCSCGStab2 = {
    .info      = {KSPSHADOW_CSCGSTAB2, "composite-step BiCGSTAB with two-dimensional minimisation (Szeto 1994)", PETSC_FALSE},
    .dataSize  = sizeof(KSP_CSCGStab),
    .composite = PETSC_TRUE,
    .create    = CreateSecond,
    .prepare   = Prepare,
    .iterate   = Iterate,
    .view      = CompositeView,
};
