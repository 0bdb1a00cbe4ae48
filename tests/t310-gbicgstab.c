/* GBi-CGSTAB(s,L) is GBi-CG(s) times minimal residual polynomials, has the paper's counts, and survives any s and L */
#include "oracle-trace.h"
#include <kspshadow/private/cycle.h>

static PetscErrorCode CheckDefinition(const Dense *dense, int s, int ell)
{
  const int steps = ell * PetscMax(1, PetscMin(6, 16 / s) / ell);
  Column    r[ORDER], Q = PolynomialOne();
  PetscReal worst     = 0;
  int       iteration = s - 1; /* the set-up step is s iterations */
  Trace     trace;

  PetscFunctionBeginUser;
  OracleGBiCG(dense, s, steps, r);
  PetscCall(TraceSolve(dense, Text("gbicgstab:s=%d:ell=%d", s, ell), TRACE_AS_IS, iteration + steps + steps / ell, &trace));
  for (int k = 1; k <= steps; k++) {
    worst = TraceDeviation(&trace, ++iteration, PolynomialApply(dense, Q, r[k]), worst);
    if (k % ell) continue;
    Q     = PolynomialMinimise(dense, Q, ell, r[k]);
    worst = TraceDeviation(&trace, ++iteration, PolynomialApply(dense, Q, r[k]), worst);
  }
  Expect(worst < AGREEMENT, "system %d: (%d,%d) follows its definition for %d steps, to %.0e", dense->seed, s, ell, steps, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Section 5.1, where the paper has 240 products for each */
static PetscErrorCode CheckConvection(void)
{
  const char *const solvers[] = {"gbicgstab:s=1:ell=2", "gbicgstab:s=4:ell=2", "gbicgstab:s=4:ell=4"};
  System            system;
  Trial             trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:convection3d", &system));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(solvers); i++) {
    PetscCall(Attempt(&system, Text("%s:max_it=300", solvers[i]), &trial));
    Expect(trial.converged && trial.products <= 300, "%s solves the convection problem in %d products", solvers[i], (int)trial.products);
  }
  PetscCall(Attempt(&system, "bcgs:max_it=150", &trial));
  Expect(!trial.converged, "bcgs does not in 300: its residual is %.0e", (double)trial.relativeResidual);
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Table 5, where the paper has 590 products for (4,2). The published algorithm takes 540 to 670, and 20% is allowed beyond that. */
static PetscErrorCode CheckHelmholtz(void)
{
  System system;
  Trial  trial;
  KSP    ksp;
  PC     pc;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:helmholtz", &system));
  PetscCall(TrialCreatePC(&system, PCILU, &pc));
  PetscCall(TrialCreateKSP(pc, "gbicgstab:s=4:ell=2:max_it=300", &ksp));
  PetscCall(TrialRun(&system, ksp, NULL, NULL, &trial));
  Expect(trial.converged && trial.products <= 804, "(4,2) solves the Helmholtz problem in %d products", (int)trial.products);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The powers of a diffusion operator soon become dependent, and a cycle that went on to L = 32 would diverge */
static PetscErrorCode CheckHighDegree(void)
{
  System system;
  Trial  modest, trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:anisotropic:m=40", &system));
  PetscCall(Attempt(&system, "gbicgstab", &modest));
  for (int s = 1; s <= 64; s *= 4) {
    for (int ell = 8; ell <= MAX_DEGREE; ell *= 2) {
      PetscCall(Attempt(&system, Text("gbicgstab:s=%d:ell=%d:max_it=1000", s, ell), &trial));
      Expect(trial.converged && trial.products <= 3 * modest.products + 8 * s, "(%d,%d) takes %d products, and (4,2) takes %d", s, ell, (int)trial.products,
             (int)modest.products);
    }
  }
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With two eigenvalues the solution arrives long before the first cycle ends */
static PetscErrorCode CheckEarlyEnd(void)
{
  System system;
  Trial  trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:blocks-pivot:eps=3", &system));
  for (int s = 1; s <= 4; s++) {
    PetscCall(Attempt(&system, Text("gbicgstab:s=%d:ell=8", s), &trial));
    Expect(trial.converged && trial.products <= 4, "(%d,8) stops inside its first cycle, after %d products", s, (int)trial.products);
  }
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  Dense dense;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 3; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    for (int s = 1; s <= 4; s++)
      for (int ell = 1; ell <= 4; ell++) PetscCall(CheckDefinition(&dense, s, ell));
    PetscCall(CheckDefinition(&dense, 1, 6));
    PetscCall(DenseDestroy(&dense));
  }
  PetscCall(CheckConvection());
  PetscCall(CheckHelmholtz());
  PetscCall(CheckHighDegree());
  PetscCall(CheckEarlyEnd());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
