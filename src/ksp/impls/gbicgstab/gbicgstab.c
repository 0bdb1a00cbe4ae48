/*
  GBi-CGSTAB(s,L): Tanio and Sugihara (2009), Algorithm 4 on the preconditioned operator, which gives the iterates of Algorithm 5.

  The set-up (lines 2 to 6) is a bi-orthogonal step: it spans the same Krylov space in a better basis and can stop early. The minimisation
  (lines 29 to 38) is in shared/cycle/polynomial.c, with one reduction in place of modified Gram-Schmidt.
*/
#include <kspshadow/private/cycle.h>
#include <kspshadow/private/methods.h>
#include <reuse/reuse.h>

typedef struct {
  PetscInt     s, ell;
  PetscInt     degree;     /* ell, or less once the minimisation has lost rank in this run */
  PetscInt     nextDegree; /* of the run after a restart */
  Cycle        cycle;
  PetscScalar *factors;
  PetscReal   *norms; /* of the columns of U_1 */
  PetscInt     order; /* that the two above have room for */
} KSP_GBiCGStab;

static KSP_GBiCGStab *Context(Run *run)
{
  return run->data;
}

static PetscErrorCode Create(Run *run)
{
  PetscFunctionBegin;
  Context(run)->s   = 4;
  Context(run)->ell = 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Run *run)
{
  KSP_GBiCGStab *const gb    = Context(run);
  Cycle *const         cycle = &gb->cycle;

  PetscFunctionBegin;
  PetscCall(CyclePrepare(cycle, run, gb->s, gb->ell));
  PetscCall(CycleTake(cycle, cycle->maxS, gb->ell));
  PetscCall(RunUseShadowSpace(run, cycle->maxS));
  if (gb->order != cycle->maxS) {
    gb->order = cycle->maxS;
    PetscCall(PetscFree2(gb->factors, gb->norms));
    PetscCall(PetscMalloc2((size_t)gb->order * (size_t)gb->order, &gb->factors, gb->order, &gb->norms));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gaussian elimination with row pivoting on the columns of a and on v, which becomes the solution. Gives false if a is singular. */
static PetscBool Eliminate(PetscInt s, PetscScalar a[], PetscScalar v[])
{
  for (PetscInt k = 0; k < s; k++) {
    const PetscScalar *column = a + (size_t)k * (size_t)s;
    PetscInt           pivot  = k;

    for (PetscInt i = k + 1; i < s; i++)
      if (PetscAbsScalar(column[i]) > PetscAbsScalar(column[pivot])) pivot = i;
    if (column[pivot] == (PetscScalar)0) return PETSC_FALSE;
    for (PetscInt j = k; j <= s; j++) {
      PetscScalar *const other = j < s ? a + (size_t)j * (size_t)s : v;
      const PetscScalar  top   = other[pivot];

      other[pivot] = other[k];
      other[k]     = j > k ? top / column[k] : top;
      for (PetscInt i = k + 1; j > k && i < s; i++) other[i] -= other[k] * column[i];
    }
  }
  for (PetscInt k = s - 1; k >= 0; k--) {
    if (PetscIsInfOrNanScalar(v[k])) return PETSC_FALSE;
    for (PetscInt i = 0; i < k; i++) v[i] -= v[k] * a[i + (size_t)k * (size_t)s];
  }
  return PETSC_TRUE;
}

/* Leaves beta in cycle->c. For j = 0 it solves M beta = m; otherwise [m, M e_1, ..., M e_{j-1}, M e_{j+1}, ..., M e_s] beta = M e_j. */
static PetscErrorCode SolveSmall(KSP_GBiCGStab *gb, PetscInt j)
{
  Cycle *const   cycle = &gb->cycle;
  const PetscInt s     = cycle->s;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < s; q++) {
    const PetscScalar *column = q >= j ? CycleColumn(cycle, cycle->M, q) : q > 0 ? CycleColumn(cycle, cycle->M, q - 1) : cycle->f;

    PetscCall(PetscArraycpy(CycleColumn(cycle, gb->factors, q), column, s));
  }
  PetscCall(PetscArraycpy(cycle->c, j ? CycleColumn(cycle, cycle->M, j - 1) : cycle->f, s));
  if (!Eliminate(s, gb->factors, cycle->c)) PetscCall(RunBreakdown(cycle->run, "the determinant of M"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines 13 to 26 for one i: s products, s reductions, one iteration. Each product reads (i + 1)(s + 1) + 1 vectors and P, and writes i + 1. */
static PetscErrorCode GBiCGStep(KSP_GBiCGStab *gb)
{
  Cycle *const       cycle = &gb->cycle;
  Run *const         run   = cycle->run;
  Sweep *const       sweep = run->sweep;
  Vec *const *const  U     = cycle->U;
  const PetscScalar *beta  = cycle->c;
  const PetscInt     s = cycle->s, i = cycle->level;
  PetscReal          largest = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < s; j++) {
    RunCall(run, SolveSmall(gb, j));
    for (PetscInt k = 0; k <= i; k++) {
      if (j == 0) {
        /* U_k e_1 = r_k - U_k beta */
        PetscCall(SweepSet(sweep, U[k][0], {1, cycle->r[k]}));
        PetscCall(SweepExtend(sweep, -1, s, beta, U[k]));
      } else {
        /* U_k e_j = U_{k+1} e_{j-1} - [r_k, U_{k+1} e_1, ..., U_{k+1} e_{j-2}, U_k e_j, ..., U_k e_s] beta, scaled so that it does not grow like B^j */
        const PetscReal scale = 1 / gb->norms[j - 1];

        PetscCall(SweepSet(sweep, U[k][j], {scale, U[k + 1][j - 1]}, {-scale * beta[0], cycle->r[k]}));
        PetscCall(SweepExtend(sweep, -scale, j - 1, beta + 1, U[k + 1]));
        PetscCall(SweepExtend(sweep, -scale, s - j, beta + j, U[k] + j));
      }
    }
    if (i > 0) PetscCall(SweepNorm(sweep, U[1][j], &gb->norms[j]));
    RunCall(run, RunMult(run, U[i][j], U[i + 1][j]));
    if (i == 0) PetscCall(SweepNorm(sweep, U[1][j], &gb->norms[j]));
    PetscCall(SweepProject(sweep, U[i + 1][j], s, CycleColumn(cycle, cycle->M, j)));
    RunCall(run, RunReduce(run));
    if (gb->norms[j] == 0) RunCall(run, RunBreakdown(run, "a column of U"));
  }

  /* r_k = r_k - U_{k+1} beta, x = x + U_0 beta */
  RunCall(run, SolveSmall(gb, 0));
  for (PetscInt j = 0; j < s; j++) largest = PetscMax(largest, PetscAbsScalar(beta[j]) * gb->norms[j]);
  RunCall(run, RunCheckStep(run, "the determinant of M", largest));
  for (PetscInt k = 0; k <= i; k++) {
    PetscCall(SweepSet(sweep, cycle->r[k], {1, cycle->r[k]}));
    PetscCall(SweepExtend(sweep, -1, s, beta, U[k + 1]));
  }
  PetscCall(RunDeferArray(run, s, beta, U[0]));
  PetscCall(RunMark(run, cycle->r[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether the newest of r_1, ..., r_i lies so nearly in the span of the others that a further level would be spoilt. The next step finds
  s directions in what is left of it, so the bound on the squared sine grows with s.
*/
static PetscBool IsLosingRank(const Cycle *cycle)
{
  const PetscInt top = cycle->level, stride = cycle->maxLevel + 1;
  PetscScalar    R[MAX_DEGREE + 1][MAX_DEGREE + 1]; /* the Cholesky factor of their Gram matrix */

  for (PetscInt j = 1; j <= top; j++) {
    const PetscScalar *gram = cycle->gram + j * stride;
    PetscReal          left = PetscRealPart(gram[j]);

    for (PetscInt i = 1; i < j; i++) {
      R[i][j] = gram[i];
      for (PetscInt p = 1; p < i; p++) R[i][j] -= PetscConj(R[p][i]) * R[p][j];
      R[i][j] /= R[i][i];
      left -= AbsSquared(R[i][j]);
    }
    if (!(left > (j < top ? 0 : cycle->s * PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * PetscRealPart(gram[j])))) return PETSC_TRUE;
    R[j][j] = PetscSqrtReal(left);
  }
  return PETSC_FALSE;
}

/* A cycle has (s + 1) L products and as many reductions */
static PetscErrorCode RunCycles(Run *run)
{
  KSP_GBiCGStab *const gb    = Context(run);
  Cycle *const         cycle = &gb->cycle;

  PetscFunctionBegin;
  RunCall(run, ReuseStartCycle(run->memory, cycle, cycle->maxS));
  PetscCall(CycleBiorthogonalStep(cycle));
  while (!RunHasEnded(run)) {
    const PetscBool keeps = (PetscBool)(cycle->level == 0 && MemoryWants(run->memory, KEPT_COLUMNS));

    RunCall(run, CycleRaise(cycle, (PetscBool)(keeps || cycle->level + 1 >= PetscMin(gb->degree, SAFE_DEGREE))));
    if (keeps) PetscCall(ReuseLearn(run->memory, KEPT_COLUMNS, (Site){.cycle = cycle, .size = cycle->s}));
    if (cycle->level >= SAFE_DEGREE && cycle->level < gb->degree && IsLosingRank(cycle)) gb->degree = cycle->level;
    RunCall(run, cycle->level >= gb->degree ? CycleMinimise(cycle, 0, &gb->degree) : CycleSettleLevel(cycle));
    while (cycle->level >= gb->degree) {
      RunCall(run, CycleMeasure(cycle, PETSC_TRUE));
      RunCall(run, CycleMinimise(cycle, 0, &gb->degree));
    }
    PetscCall(GBiCGStep(gb));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding errors grow with the level, so a run that has lost the true residual is followed by one of half the degree */
static PetscErrorCode Iterate(Run *run)
{
  KSP_GBiCGStab *const gb = Context(run);

  PetscFunctionBegin;
  gb->degree = RunRestarts(run) ? gb->nextDegree : gb->cycle.maxLevel;
  PetscCall(RunCycles(run));
  gb->nextDegree = RunHasDrifted(run) ? PetscMin(gb->cycle.maxLevel, PetscMax(gb->degree / 2, 2)) : gb->cycle.maxLevel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Run *run)
{
  KSP_GBiCGStab *const gb = Context(run);

  PetscFunctionBegin;
  gb->order = 0;
  PetscCall(PetscFree2(gb->factors, gb->norms));
  PetscCall(CycleReset(&gb->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Parameter sParameter = {
    .option = "-ksp_gbicgstab_s",
    .setter = "KSPShadowGBiCGStabSetS",
    .help   = "Number of shadow vectors",
    .owner  = KSPSHADOW_GBICGSTAB,
    .kind   = PARAMETER_INT,
    .offset = offsetof(KSP_GBiCGStab, s),
    .least  = 1,
    .most   = MAX_SHADOW_VECTORS,
};

static const Parameter ellParameter = {
    .option = "-ksp_gbicgstab_ell",
    .setter = "KSPShadowGBiCGStabSetEll",
    .help   = "Degree L of the stabilising polynomial",
    .owner  = KSPSHADOW_GBICGSTAB,
    .kind   = PARAMETER_INT,
    .offset = offsetof(KSP_GBiCGStab, ell),
    .least  = 1,
    .most   = MAX_DEGREE,
};

static const Parameter *const parameters[] = {&sParameter, &ellParameter, &recycleParameter, NULL};

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  const KSP_GBiCGStab *gb = Context(run);

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  s = %" PetscInt_FMT ", L = %" PetscInt_FMT "\n", gb->s, gb->ell));
  if (gb->degree > 0 && gb->degree < gb->cycle.maxLevel)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  degree lowered to %" PetscInt_FMT " because the powers of the operator lost rank or accuracy\n", gb->degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGBiCGStabSetS - Sets the number of shadow vectors of `KSPSHADOW_GBICGSTAB`

  Logically Collective

  Options Database Key:
. -ksp_gbicgstab_s <4> - from 1 to 1024

  Level: intermediate

.seealso: `KSPShadowGBiCGStabGetS()`
@*/
PetscErrorCode KSPShadowGBiCGStabSetS(KSP ksp, PetscInt s)
{
  return ParameterSet(ksp, &sParameter, &s);
}

/*@
  KSPShadowGBiCGStabGetS - Gets the value of `KSPShadowGBiCGStabSetS()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGBiCGStabGetS(KSP ksp, PetscInt *s)
{
  return ParameterGet(ksp, &sParameter, s);
}

/*@
  KSPShadowGBiCGStabSetEll - Sets the degree L of the stabilising polynomial of `KSPSHADOW_GBICGSTAB`

  Logically Collective

  Options Database Key:
. -ksp_gbicgstab_ell <2> - from 1 to 32

  Level: intermediate

.seealso: `KSPShadowGBiCGStabGetEll()`
@*/
PetscErrorCode KSPShadowGBiCGStabSetEll(KSP ksp, PetscInt ell)
{
  return ParameterSet(ksp, &ellParameter, &ell);
}

/*@
  KSPShadowGBiCGStabGetEll - Gets the value of `KSPShadowGBiCGStabSetEll()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowGBiCGStabGetEll(KSP ksp, PetscInt *ell)
{
  return ParameterGet(ksp, &ellParameter, ell);
}

/*MC
  KSPSHADOW_GBICGSTAB - "gbicgstab": GBi-CGSTAB(s,L) of Tanio and Sugihara (2009), IDR(s) with a stabilising polynomial of degree L

  Options Database Keys:
+ -ksp_gbicgstab_s <4>   - the number of shadow vectors
- -ksp_gbicgstab_ell <2> - the degree L

  Level: beginner

  Notes:
  An iteration is an update of x: L + 1 of them in a cycle of (s + 1) L products. It stores (s + 1)(L + 1) + 2 vectors. L > 1 pays when
  eigenvalues lie near the imaginary axis, as under strong convection.

.seealso: `KSPSHADOW`, `KSPSHADOW_IDRS`, `KSPShadowGBiCGStabSetS()`, `KSPShadowGBiCGStabSetEll()`
M*/
const Method methodGBiCGStab = {
    .info       = {KSPSHADOW_GBICGSTAB, "GBi-CGSTAB(s,L) (Tanio and Sugihara 2009)", PETSC_FALSE},
    .dataSize   = sizeof(KSP_GBiCGStab),
    .create     = Create,
    .prepare    = Prepare,
    .iterate    = Iterate,
    .reset      = Reset,
    .parameters = parameters,
    .view       = View,
};
