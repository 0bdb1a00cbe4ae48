/* Composite-step CGS: Szeto (1994), Table 6.2, divided through by rho so that nothing overflows. <w> stands for p^H w / rho, with p the shadow vector. */
#include <kspshadow/private/composite.h>
#include <kspshadow/private/methods.h>

typedef struct {
  Composite          steps; /* first, see composite.h */
  KSPShadowCSCGSStep rule;
  Vec                u, p, e, b; /* e = B u, b = B p */
  Vec                q, c, s, d; /* c = B q, d = B s */
  Vec                v, w, h;
  PetscScalar        rho, a, theta, t; /* a = <b>, theta = <s>, t = <a r - e> */
  PetscReal          snorm;
  PetscScalar        kappa; /* stands in for B in the estimate */
} KSP_CSCGS;

static const char *const ruleNames[] = {"estimate", "exact", "KSPShadowCSCGSStep", "KSP_SHADOW_CSCGS_", NULL};

static KSP_CSCGS *Context(Run *run)
{
  return run->data;
}

static PetscErrorCode Prepare(Run *run)
{
  KSP_CSCGS *const m = Context(run);

  PetscFunctionBegin;
  CompositeClear(&m->steps);
  RunSetDegree(run, 4);
  PetscCall(RunTakeEach(run, &m->u, &m->p, &m->e, &m->b, &m->q, &m->c, &m->s, &m->d, &m->v, &m->w, &m->h));
  PetscCall(RunUseShadowSpace(run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v = u - f1 b - f2 c; w = (a r - e) - f1 c - f2 d; h = f1 (u + v) + f2 (a r - e + w), the 2x2 step of x for this zeta and d */
static PetscErrorCode QueueDoubleStep(Run *run, PetscScalar zeta, PetscScalar delta, Term d)
{
  KSP_CSCGS *const  m  = Context(run);
  const PetscScalar f1 = zeta / delta, f2 = m->theta / delta;

  PetscFunctionBegin;
  PetscCall(SweepSet(run->sweep, m->v, {1, m->u}, {-f1, m->b}, {-f2, m->c}));
  PetscCall(SweepSet(run->sweep, m->w, {m->a, run->r}, {-1, m->e}, {-f1, m->c}, {-f2 * d.c, d.v}));
  PetscCall(SweepSet(run->sweep, m->h, {f1, m->u}, {f1, m->v}, {f2 * m->a, run->r}, {-f2, m->e}, {f2, m->w}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a 2x2 step if the 1x1 step would peak above the residuals before and after it. On success h is that step, and d is B h. */
static PetscErrorCode TryDoubleStep(Run *run, PetscBool *taken)
{
  KSP_CSCGS *const  m        = Context(run);
  Sweep *const      sweep    = run->sweep;
  const PetscBool   forced   = m->steps.forceDouble;
  const PetscBool   estimate = (PetscBool)(m->rule == KSP_SHADOW_CSCGS_ESTIMATE && !forced);
  const PetscReal   a2       = AbsSquared(m->a);
  const PetscScalar deltaHat = m->theta * (m->a * m->kappa - m->theta);
  PetscScalar       zeta, delta;
  PetscReal         nu = 0;

  PetscFunctionBegin;
  *taken = PETSC_FALSE;
  if (!forced && (m->snorm < a2 * RunNorm(run) || m->theta == (PetscScalar)0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (estimate) {
    /* With kappa s for B s, the residual after the step is at most nu = ||r|| + |kappa| ||h|| */
    if (CompositeIsSingular(deltaHat, m->theta * m->theta)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(QueueDoubleStep(run, m->kappa * m->theta, deltaHat, (Term){m->kappa, m->s}));
    PetscCall(SweepNorm(sweep, m->h, &nu));
    RunCall(run, RunReduce(run));
    nu = RunNorm(run) + PetscAbsScalar(m->kappa) * nu;
    if (m->snorm < a2 * nu) PetscFunctionReturn(PETSC_SUCCESS);
  }

  m->steps.aborted++;
  RunCall(run, RunMult(run, m->s, m->d));
  PetscCall(SweepProject(sweep, m->d, 1, &zeta));
  RunCall(run, RunReduce(run));
  zeta  = zeta / m->rho + 2 * m->theta * m->t; /* t is 0 in exact arithmetic; without it the method often fails */
  delta = m->a * zeta - m->theta * m->theta;
  if (CompositeIsSingular(delta, m->theta * m->theta)) PetscFunctionReturn(PETSC_SUCCESS);
  if (estimate && AbsSquared(delta / deltaHat) * m->snorm < a2 * nu) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(QueueDoubleStep(run, zeta, delta, (Term){1, m->d}));
  RunCall(run, RunMult(run, m->h, m->d));
  if (!estimate && !forced) {
    /* The exact rule looks at r - B h itself; the scratch vector is free between products */
    PetscCall(SweepSet(sweep, run->scratch, {1, run->r}, {-1, m->d}));
    PetscCall(SweepNorm(sweep, run->scratch, &nu));
    RunCall(run, RunReduce(run));
    if (m->snorm < a2 * nu) PetscFunctionReturn(PETSC_SUCCESS);
  }
  m->steps.aborted--;
  *taken = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingleStep(Run *run)
{
  KSP_CSCGS *const m     = Context(run);
  Sweep *const     sweep = run->sweep;
  PetscScalar      alpha, beta;

  PetscFunctionBegin;
  RunCall(run, RunDivide(run, "the pivot sigma", 1, m->a, 0, &alpha));
  RunCall(run, RunCheckStep(run, "the pivot sigma", AbsSquared(alpha) * m->snorm));
  m->steps.singles++;
  beta = m->theta * alpha * alpha; /* <r'>, since r' = s / a^2 */
  PetscCall(RunStep(run, {alpha, m->u}, {alpha * alpha, m->q}));
  PetscCall(SweepAdd(sweep, run->r, {-alpha, m->e}, {-alpha * alpha, m->c}));
  PetscCall(RunMark(run, run->r));
  PetscCall(SweepSet(sweep, m->u, {1, run->r}, {beta * alpha, m->q}));
  PetscCall(SweepSet(sweep, m->p, {1, m->u}, {beta * alpha, m->q}, {beta * beta, m->p}));
  RunCall(run, RunMult(run, m->u, m->e));
  PetscCall(SweepSet(sweep, m->b, {1, m->e}, {beta * alpha, m->c}, {beta * beta, m->b}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DoubleStep(Run *run)
{
  KSP_CSCGS *const m     = Context(run);
  Sweep *const     sweep = run->sweep;
  PetscScalar      g1, g2;

  PetscFunctionBegin;
  m->steps.doubles++;
  PetscCall(RunStep(run, {1, m->h}));
  PetscCall(SweepAdd(sweep, run->r, {-1, m->d}));
  PetscCall(RunMark(run, run->r));
  PetscCall(SweepProject(sweep, run->r, 1, &g1));
  RunCall(run, RunReduce(run));
  g1 /= m->rho;
  RunCall(run, RunDivide(run, "theta", m->a * g1, m->theta, 0, &g2));

  /* u' = r' + g1 v + g2 w; p' = u' + g1 (v + g1 p + g2 q) + g2 (w + g1 q + g2 s) */
  PetscCall(SweepSet(sweep, m->u, {1, run->r}, {g1, m->v}, {g2, m->w}));
  PetscCall(SweepSet(sweep, m->p, {1, m->u}, {g1, m->v}, {g2, m->w}, {g1 * g1, m->p}, {2 * g1 * g2, m->q}, {g2 * g2, m->s}));
  RunCall(run, RunMult(run, m->u, m->e));
  PetscCall(RunMult(run, m->p, m->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||B|| is estimated by the largest gain seen so far, which needs no transpose. The phase, that of r^H B r, makes a rotation of B change nothing. */
static void RaiseKappa(KSP_CSCGS *m, PetscReal productNorm, PetscReal norm)
{
  const PetscReal size = PetscAbsScalar(m->kappa);

  if (norm > 0 && productNorm > size * norm) m->kappa = (size > 0 ? m->kappa / size : 1) * (productNorm / norm);
}

/* A 1x1 step has 2 products and 2 or 3 reductions, a 2x2 step 5 and 5. An aborted one adds 1 product, or 2 under the exact rule. */
static PetscErrorCode Iterate(Run *run)
{
  KSP_CSCGS *const m     = Context(run);
  Sweep *const     sweep = run->sweep;
  const Vec        r     = run->r;
  PetscScalar      sigma, pHe, rHe;
  PetscReal        enorm, qnorm, cnorm;
  PetscBool        twice, first = PETSC_TRUE;

  PetscFunctionBegin;
  RunCall(run, RunMult(run, r, m->e));
  PetscCall(SweepSet(sweep, m->u, {1, r}));
  PetscCall(SweepSet(sweep, m->p, {1, r}));
  PetscCall(SweepSet(sweep, m->b, {1, m->e}));
  PetscCall(SweepDot(sweep, r, m->e, &rHe));
  PetscCall(SweepNorm(sweep, m->e, &enorm));
  for (; !RunHasEnded(run); first = PETSC_FALSE) {
    PetscCall(SweepProject(sweep, r, 1, &m->rho));
    PetscCall(SweepProject(sweep, m->b, 1, &sigma));
    PetscCall(SweepProject(sweep, m->e, 1, &pHe));
    RunCall(run, RunReduce(run));
    RunCall(run, RunCheckLanczos(run, PetscAbsScalar(m->rho), RunNorm(run)));
    m->a = sigma / m->rho;
    m->t = m->a - pHe / m->rho;
    if (first) m->kappa = (rHe == (PetscScalar)0 ? 1 : rHe / PetscAbsScalar(rHe)) * (enorm / RunNorm(run));

    /* q = a u - b; s = a^2 r - a e - B q, which is a^2 times the residual after a 1x1 step */
    PetscCall(SweepSet(sweep, m->q, {m->a, m->u}, {-1, m->b}));
    PetscCall(SweepNorm(sweep, m->q, &qnorm));
    RunCall(run, RunMult(run, m->q, m->c));
    PetscCall(SweepSet(sweep, m->s, {m->a * m->a, r}, {-m->a, m->e}, {-1, m->c}));
    PetscCall(SweepNorm(sweep, m->c, &cnorm));
    PetscCall(SweepNorm(sweep, m->s, &m->snorm));
    PetscCall(SweepProject(sweep, m->s, 1, &m->theta));
    RunCall(run, RunReduce(run));
    m->theta /= m->rho;
    RaiseKappa(m, cnorm, qnorm);

    RunCall(run, TryDoubleStep(run, &twice));
    PetscCall(twice ? DoubleStep(run) : SingleStep(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Parameter ruleParameter = {
    .option = "-ksp_cscgs_step",
    .setter = "KSPShadowCSCGSSetStep",
    .help   = "How a 2x2 step is chosen",
    .owner  = KSPSHADOW_CSCGS,
    .kind   = PARAMETER_ENUM,
    .offset = offsetof(KSP_CSCGS, rule),
    .names  = ruleNames,
};

static const Parameter *const parameters[] = {&ruleParameter, NULL};

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  step rule %s\n", ruleNames[Context(run)->rule]));
  PetscCall(CompositeView(run, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowCSCGSSetStep - Sets how `KSPSHADOW_CSCGS` chooses between a 1x1 and a 2x2 step

  Logically Collective

  Options Database Key:
. -ksp_cscgs_step <estimate,exact> - estimate by default

  Level: advanced

.seealso: `KSPShadowCSCGSGetStep()`, `KSPShadowCSCGSStep`
@*/
PetscErrorCode KSPShadowCSCGSSetStep(KSP ksp, KSPShadowCSCGSStep rule)
{
  return ParameterSet(ksp, &ruleParameter, &rule);
}

/*@
  KSPShadowCSCGSGetStep - Gets the value of `KSPShadowCSCGSSetStep()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowCSCGSGetStep(KSP ksp, KSPShadowCSCGSStep *rule)
{
  return ParameterGet(ksp, &ruleParameter, rule);
}

/*MC
  KSPSHADOW_CSCGS - "cscgs": composite-step CGS of Szeto (1994), which steps over the peaks and pivot breakdowns of CGS

  Options Database Key:
. -ksp_cscgs_step <estimate,exact> - the step rule

  Level: intermediate

  Notes:
  An iteration is a 1x1 step of 2 products or a 2x2 step of 5. It stores 14 vectors.

.seealso: `KSPSHADOW_CSCGSTAB`, `KSPShadowCSCGSSetStep()`, `KSPShadowGetCompositeSteps()`
M*/
const Method methodCSCGS = {
    .info       = {KSPSHADOW_CSCGS, "composite-step CGS (Szeto 1994)", PETSC_FALSE},
    .dataSize   = sizeof(KSP_CSCGS),
    .composite  = PETSC_TRUE,
    .prepare    = Prepare,
    .iterate    = Iterate,
    .parameters = parameters,
    .view       = View,
};
