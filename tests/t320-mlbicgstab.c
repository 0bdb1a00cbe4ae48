/* Both variants of ML(n)BiCGStab are ML(n)BiCG times a polynomial, kappa follows its formula, and n = auto follows the cost of a product */
/* ranks: 1 2 */
#include "oracle-trace.h"

/* phi times 1 - omega lambda, with the omega of (7.2) for u = phi(A) r */
static Column Raise(const Dense *dense, Column phi, Column r, PetscReal kappa, int *safeguarded)
{
  const Column    u = PolynomialApply(dense, phi, r), z = Times(dense, u);
  const PetscReal cosine = PetscAbsScalar(Inner(z, u)) / Length(z) / Length(u);

  if (cosine < kappa) ++*safeguarded;
  return Plus(phi, -Inner(z, u) / Inner(z, z) * PetscMax(kappa / cosine, 1), PolynomialShift(phi));
}

/* The stable variant raises the degree after the first step of a cycle, (4.3), and the lean one after the last, (5.2) */
static PetscErrorCode CheckDefinition(const Dense *dense, int n, PetscBool lean, PetscReal kappa)
{
  const int cycles = PetscMin(5, 15 / n);
  Column    r[ORDER], phi = PolynomialOne();
  PetscReal worst     = 0;
  int       iteration = 0, safeguarded = 0;
  Trace     trace;

  PetscFunctionBeginUser;
  OracleMLBiCG(dense, n, cycles * n, r);
  PetscCall(TraceSolve(dense, Text("mlbicgstab:n=%d:variant=%s:kappa=%g", n, lean ? "lean" : "stable", (double)kappa), TRACE_AS_IS, cycles * (n + 1), &trace));
  for (int k = 1; k <= cycles * n; k++) {
    worst = TraceDeviation(&trace, ++iteration, PolynomialApply(dense, phi, r[k]), worst);
    if ((lean ? k : k - 1) % n) continue;
    phi   = Raise(dense, phi, r[k], kappa, &safeguarded);
    worst = TraceDeviation(&trace, ++iteration, PolynomialApply(dense, phi, r[k]), worst);
  }
  Expect(worst < AGREEMENT && (kappa == 0 || safeguarded), "system %d: %s, n = %d, kappa = %g follows its definition, to %.0e, with %d steps safeguarded",
         dense->seed, lean ? "lean" : "stable", n, (double)kappa, (double)worst, safeguarded);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAutomatic(const System *system, const char settings[], PetscInt *n)
{
  PetscBool shown = PETSC_FALSE, agreed;
  Trial     trial;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlainKSP(system, Text("mlbicgstab:n=auto%s", settings), &ksp));
  PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
  PetscCall(KSPShadowMLBiCGStabGetN(ksp, n));
  PetscCall(ViewHas(ksp, Text("n = %d (auto)", (int)*n), &shown));
  agreed = SameOnAllRanks((double)*n);
  Expect(trial.converged && shown && agreed, "n=auto%s converges with n = %d on all ranks, and the view says so", settings, (int)*n);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAutomatic(void)
{
  PetscInt gratis, cheap, dear, lean, sparse, full;
  System   system;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:tilted:m=8", &system));
  PetscCall(SolveAutomatic(&system, ":product_cost=0", &gratis));
  PetscCall(SolveAutomatic(&system, ":product_cost=25", &cheap));
  PetscCall(SolveAutomatic(&system, ":product_cost=400", &dear));
  PetscCall(SolveAutomatic(&system, ":product_cost=25:variant=lean", &lean));
  PetscCall(SolveAutomatic(&system, "", &sparse));
  PetscCall(SystemDestroy(&system));
  Expect(gratis == 1 && dear >= 3 * cheap && dear <= 5 * cheap, "n grows like the root of the cost: %d, %d, %d", (int)gratis, (int)cheap, (int)dear);
  Expect(lean > cheap, "the lean variant affords more: %d", (int)lean);

  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:skew:n=64", &system));
  PetscCall(MatShift(system.A, 40));
  PetscCall(SolveAutomatic(&system, "", &full));
  PetscCall(SystemDestroy(&system));
  Expect(full > 2 * sparse, "and so does a full matrix: %d against %d for a stencil", (int)full, (int)sparse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With many shadow vectors the recurrence's residual leaves the true one (section 7.1) */
static PetscErrorCode CheckDrift(void)
{
  System system;
  Trial  trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:exponential", &system));
  PetscCall(Attempt(&system, "mlbicgstab:n=32:variant=lean:rtol=1e-10:verify=false", &trial));
  Expect(trial.reason > 0 && !trial.converged, "unchecked, the lean variant stops at %.0e", (double)trial.relativeResidual);
  PetscCall(Attempt(&system, "mlbicgstab:n=32:variant=lean:rtol=1e-10", &trial));
  Expect(trial.reason > 0 && trial.converged, "the frame brings it to %.0e", (double)trial.relativeResidual);
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const int sizes[] = {1, 2, 3, 4, 6};
  Dense     dense;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 2; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    for (size_t i = 0; i < 2 * PETSC_STATIC_ARRAY_LENGTH(sizes); i++) {
      PetscCall(CheckDefinition(&dense, sizes[i / 2], (PetscBool)(i % 2), 0));
      PetscCall(CheckDefinition(&dense, sizes[i / 2], (PetscBool)(i % 2), 0.95));
    }
    PetscCall(DenseDestroy(&dense));
  }
  PetscCall(CheckAutomatic());
  PetscCall(CheckDrift());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
