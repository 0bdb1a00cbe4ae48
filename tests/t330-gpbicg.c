/* Each of Zhang's methods is BiCG times a polynomial H with a three-term recurrence. With complex scalars they have his Toeplitz counts. */
#include "oracle-trace.h"

#define OMEGA 0.2

/* One letter for each step: B minimises over zeta, G over zeta and eta, F over zeta with eta = OMEGA, and C takes the parameters of CGS */
static PetscErrorCode CheckDefinition(const Dense *dense, const char solver[], const char kinds[])
{
  const int steps = (int)strlen(kinds);
  Column    H = PolynomialOne(), before = H;
  PetscReal worst = 0;
  BiCG      bicg;
  Trace     trace;

  PetscFunctionBeginUser;
  OracleBiCG(dense, dense->b, steps, &bicg);
  PetscCall(TraceSolve(dense, Text("%s:space=residual", solver), TRACE_AS_IS, steps, &trace));
  for (int n = 0; n < steps; n++) {
    /* The next H is H - zeta lambda H - eta Y; t and y are H and Y times the new residual of BiCG */
    const Column Y = Plus(before, -1, H), t = PolynomialApply(dense, H, bicg.r[n + 1]);
    const Column span[] = {Times(dense, t), PolynomialApply(dense, Y, bicg.r[n + 1])};
    PetscScalar  c[]    = {bicg.alpha[n], kinds[n] == 'F' ? OMEGA : 0};

    if (kinds[n] != 'C') Project(kinds[n] == 'G' ? 2 : 1, span, span, Plus(t, -c[1], span[1]), c);
    else if (n > 0) c[1] = bicg.alpha[n] * bicg.beta[n - 1] / bicg.alpha[n - 1];
    before = H;
    H      = Plus(Plus(H, -c[0], PolynomialShift(H)), -c[1], Y);
    worst  = TraceDeviation(&trace, n + 1, PolynomialApply(dense, H, bicg.r[n + 1]), worst);
  }
  Expect(worst < AGREEMENT, "system %d: %s takes the steps %s, to %.0e", dense->seed, solver, kinds, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCGS(const Dense *dense)
{
  Trace     ours, cgs;
  PetscReal worst = 0;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, "gpbicg:cgs_after=0:space=residual", TRACE_AS_IS, 5, &ours));
  PetscCall(TraceSolve(dense, "cgs", TRACE_AS_IS, 5, &cgs));
  for (int n = 1; n <= 5; n++) worst = PetscMax(worst, PetscAbsReal(ours.norm[n] / cgs.norm[n] - 1));
  Expect(cgs.count == 6 && worst < AGREEMENT, "system %d: cgs_after=0 is PETSc's CGS, to %.0e", dense->seed, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding alone moves these counts by 10% for gamma = 3.5 and by 30% for 3.79, so the bounds lie 20% beyond the extremes of 120 perturbed runs */
static PetscErrorCode CheckToeplitz(void)
{
  const struct {
    double      gamma;
    const char *solver;
    int         paper, least, most;
  } rows[] = {{3.5, "gpbicg:omega=0", 312, 230, 414},
              {3.5, "bicgstab2", 264, 196, 342},
              {3.5, "gpbicg", 253, 195, 314},
              {3.79, "bicgstab2", 815, 487, 1144},
              {3.79, "gpbicg", 708, 436, 908}};
  System system;
  Trial  trial;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rows); i++) {
    PetscCall(SystemLoad(PETSC_COMM_WORLD, Text("gallery:toeplitz:gamma=%g", rows[i].gamma), &system));
    PetscCall(Attempt(&system, Text("%s:space=residual:rtol=1e-12", rows[i].solver), &trial));
    Expect(trial.converged && trial.iterations >= rows[i].least && trial.iterations <= rows[i].most, "gamma = %g: %s takes %d iterations, and %d in the paper",
           rows[i].gamma, rows[i].solver, (int)trial.iterations, rows[i].paper);
    PetscCall(SystemDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  Dense dense;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 4; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    PetscCall(CheckDefinition(&dense, "gpbicg", "BGGGGGG"));
    PetscCall(CheckDefinition(&dense, "bicgstab2", "BGBGBGB"));
    PetscCall(CheckDefinition(&dense, Text("gpbicg:omega=%g", OMEGA), "BFFFFFF"));
    PetscCall(CheckDefinition(&dense, "gpbicg:hybrid=2,1", "BBGBBGB"));
    PetscCall(CheckDefinition(&dense, "gpbicg:hybrid=1,2", "BGGBGGB"));
    PetscCall(CheckDefinition(&dense, Text("gpbicg:hybrid=2,2:omega=%g", OMEGA), "BBFFBBF"));
    /* Fewer steps, since CGS squares the peaks of BiCG and with them the rounding errors */
    PetscCall(CheckDefinition(&dense, "gpbicg:hybrid=1,0:cgs_after=2", "BBCCC"));
    PetscCall(CheckDefinition(&dense, "gpbicg:cgs_after=2", "BGCCC"));
    PetscCall(CheckCGS(&dense));
    PetscCall(DenseDestroy(&dense));
  }
  if (PetscDefined(USE_COMPLEX)) PetscCall(CheckToeplitz());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
