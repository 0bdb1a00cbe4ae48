/* The QMR types have the iterates that define them, report their residual and not the quasi-residual, and keep Szeto's bounds */
#include "oracle-trace.h"

enum {
  STEPS = 6
};

/* The affine combination of a parent's residuals that minimises the quasi-residual tau: each has the weight 1 / norm^2 */
typedef struct {
  Column    sum;
  PetscReal weight; /* 1 / tau^2 */
} Mean;

static Column Include(Mean *mean, Column parent, PetscReal norm)
{
  mean->sum = Plus(mean->sum, 1 / norm / norm, parent);
  mean->weight += 1 / norm / norm;
  return Plus((Column){{0}}, 1 / mean->weight, mean->sum);
}

static PetscErrorCode CheckQMR(const Dense *dense, const BiCG *bicg)
{
  Mean      mean  = {{{0}}, 0};
  PetscReal worst = 0;
  Trace     trace;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, "qmr:space=uniform", TRACE_AS_IS, STEPS, &trace));
  for (int n = 0; n <= STEPS; n++) worst = TraceDeviation(&trace, n, Include(&mean, bicg->r[n], Length(bicg->r[n])), worst);
  Expect(worst < AGREEMENT, "system %d: qmr quasi-minimises BiCG, to %.0e", dense->seed, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean is that of BiCG's polynomials, weighted as if the square of BiCG's residual norm were ||r^CGS|| ||r_0|| */
static PetscErrorCode CheckQMRS(const Dense *dense, const BiCG *bicg)
{
  Mean      mean  = {{{0}}, 0};
  PetscReal worst = 0;
  Trace     trace;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, "qmrs", TRACE_AS_IS, STEPS, &trace));
  for (int n = 0; n <= STEPS; n++) {
    const Column Q = Include(&mean, bicg->R[n], PetscSqrtReal(Length(PolynomialApply(dense, bicg->R[n], bicg->r[n])) * Length(dense->b)));

    worst = TraceDeviation(&trace, n, PolynomialApply(dense, Q, PolynomialApply(dense, Q, dense->b)), worst);
  }
  Expect(worst < AGREEMENT, "system %d: qmrs squares the polynomial of QMR, to %.0e", dense->seed, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckQMRCGStab(const Dense *dense, const BiCG *bicg, PetscBool orthogonal)
{
  const char *const type  = orthogonal ? "qmrcgstab2" : "qmrcgstab";
  Mean              mean  = {{{0}}, 0};
  Column            Q     = PolynomialOne();
  PetscReal         worst = 0;
  Trace             trace;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, type, TRACE_AS_IS, STEPS, &trace));
  Include(&mean, dense->b, Length(dense->b));
  for (int k = 1; k <= STEPS; k++) {
    const Column s = PolynomialApply(dense, Q, bicg->r[k]), t = Times(dense, s);
    PetscScalar  omega;
    const Column r = Project(1, orthogonal ? &s : &t, &t, s, &omega);

    Q = Plus(Q, -omega, PolynomialShift(Q));
    Include(&mean, s, Length(s));
    worst = TraceDeviation(&trace, k, Include(&mean, r, Length(r)), worst);
  }
  Expect(worst < AGREEMENT, "system %d: %s quasi-minimises both half steps, to %.0e", dense->seed, type, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||r|| <= sqrt(m) tau after m residuals of the parent, here one whose peaks lie far above that bound */
static PetscErrorCode CheckBound(const System *system, const char solver[], const char parent[], int stride)
{
  enum {
    LENGTH = 25
  };
  PetscReal norms[2][LENGTH] = {{0}}, weight = 0, ours = 0, theirs = 0;
  Trial     trial;
  KSP       ksp;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) {
    PetscCall(CreatePlainKSP(system, Text("%s:max_it=%d:divtol=1e30", i ? parent : solver, LENGTH), &ksp));
    PetscCall(KSPSetResidualHistory(ksp, norms[i], LENGTH, PETSC_TRUE));
    PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
    PetscCall(KSPDestroy(&ksp));
  }
  for (int m = 0; m < LENGTH; m++) {
    weight += 1 / PetscSqr(norms[1][m]);
    theirs = PetscMax(theirs, norms[1][m] * PetscSqrtReal(weight / (m + 1)));
    if (m % stride == 0) ours = PetscMax(ours, norms[0][m / stride] * PetscSqrtReal(weight / (m + 1)));
  }
  Expect(ours > 0 && ours <= 1 + AGREEMENT && theirs > 2, "%s reaches %.2f times its bound, and %s %.0f times", solver, (double)ours, parent, (double)theirs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One more product checks the true residual */
static PetscErrorCode CheckProducts(const System *system, const char type[], int perPass)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(Attempt(system, Text("%s:max_it=10", type), &trial));
  Expect(trial.iterations == 10 && trial.products == 10 * perPass + 1, "%s takes %d products for %d passes", type, (int)trial.products, (int)trial.iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  System system;
  Dense  dense;
  BiCG   bicg;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 4; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    OracleBiCG(&dense, dense.shadow[0], STEPS, &bicg);
    PetscCall(CheckQMR(&dense, &bicg));
    PetscCall(CheckQMRS(&dense, &bicg));
    PetscCall(CheckQMRCGStab(&dense, &bicg, PETSC_FALSE));
    PetscCall(CheckQMRCGStab(&dense, &bicg, PETSC_TRUE));
    PetscCall(DenseDestroy(&dense));
  }
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:radial2d:m=31", &system));
  PetscCall(CheckBound(&system, "qmr", "bicg", 1));
  PetscCall(CheckBound(&system, "qmrcgstab:space=residual", "idrs:s=1:space=residual", 2));
  PetscCall(CheckProducts(&system, "qmr", 2));
  PetscCall(CheckProducts(&system, "qmrs", 3));
  PetscCall(CheckProducts(&system, "qmrcgstab", 2));
  PetscCall(CheckProducts(&system, "qmrcgstab2", 2));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
