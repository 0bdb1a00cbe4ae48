/* The automatic solver: its opening is GMRES, and each of its rules acts where it should */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"
#include <trial/trial.h>

#define HISTORY 200

typedef struct {
  Trial    trial;
  PetscInt s, ell, restarts;
} Result;

static PetscErrorCode Solve(const char source[], PCType pcType, const char solver[], const char explanation[], Result *result)
{
  const char *text;
  System      system;
  KSP         ksp;
  PC          pc;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &system));
  PetscCall(TrialCreatePC(&system, pcType, &pc));
  PetscCall(TrialCreateKSP(pc, solver, &ksp));
  PetscCall(TrialRun(&system, ksp, NULL, NULL, &result->trial));
  if (explanation) {
    PetscCall(KSPShadowGetChoice(ksp, &result->s, &result->ell));
    PetscCall(KSPShadowGetRestarts(ksp, &result->restarts));
    PetscCall(CaptureView(ksp, &text));
    Expect(result->trial.converged && (PetscGlobalRank > 0 || strstr(text, explanation)), "%s solves %s, and its view says '%s'", solver, source, explanation);
    if (PetscGlobalSize > 1 && !PetscDefined(USE_DEBUG))
      Expect(2 * result->trial.reductions <= 3 * result->trial.products, "%d reductions for %d products", (int)result->trial.reductions,
             (int)result->trial.products);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOpeningIsGMRES(const char source[])
{
  const char *const solvers[] = {"gmres:restart=200:" GMRES_REFINED, "shadow:product_cost=1e6"};
  PetscReal         history[2][HISTORY], worst = 0;
  Trial             trial[2];
  System            system;
  PC                pc;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &system));
  PetscCall(TrialCreatePC(&system, PCNONE, &pc));
  for (int i = 0; i < 2; i++) {
    KSP ksp;

    PetscCall(TrialCreateKSP(pc, solvers[i], &ksp));
    PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, HISTORY - 1));
    PetscCall(KSPSetResidualHistory(ksp, history[i], HISTORY, PETSC_TRUE));
    PetscCall(TrialRun(&system, ksp, NULL, NULL, &trial[i]));
    PetscCall(KSPDestroy(&ksp));
  }
  for (PetscInt k = 0; k <= PetscMin(trial[0].iterations, trial[1].iterations); k++) worst = PetscMax(worst, PetscAbsReal(history[1][k] / history[0][k] - 1));
  Expect(trial[0].iterations > 40 && trial[1].iterations == trial[0].iterations && worst < 1e-3, "%s: %d steps against GMRES's %d, whose norms differ by %g",
         source, (int)trial[1].iterations, (int)trial[0].iterations, (double)worst);
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRules(void)
{
  const char *const easy = "gallery:easy:m=12,step=0.03", *const convection = "gallery:convection3d:m=20,wind=800", *const waves = "gallery:helmholtz:m=40";
  Result ours, dear, other;

  PetscFunctionBeginUser;
  PetscCall(Solve(easy, PCJACOBI, "shadow:rtol=1e-12", "needed no more", &ours));
  PetscCall(Solve(easy, PCJACOBI, "gmres:rtol=1e-12", NULL, &other));
  Expect(ours.s == 0 && ours.trial.products == other.trial.products + 1 && ours.trial.workVectors <= 2 * other.trial.products + 3,
         "a short solve is GMRES and a check: %d products against %d, and %d vectors", (int)ours.trial.products, (int)other.trial.products,
         (int)ours.trial.workVectors);

  PetscCall(Solve(convection, PCNONE, "shadow", "nearly orthogonal", &ours));
  PetscCall(Solve(convection, PCNONE, "idrs", NULL, &other));
  Expect(ours.ell == 2, "strong convection gets L = %d", (int)ours.ell);
  /* Complex shadow vectors give IDR(s) complex roots, which serve as well as degree 2 */
  if (!PetscDefined(USE_COMPLEX))
    Expect(2 * ours.trial.products < other.trial.products, "and %d products against IDR(4)'s %d", (int)ours.trial.products, (int)other.trial.products);

  PetscCall(Solve(waves, PCNONE, "shadow", "the solve is long", &ours));
  Expect(ours.s > 4 && ours.restarts == 0, "s grows to %d with %d restarts", (int)ours.s, (int)ours.restarts);

  PetscCall(Solve("gallery:tilted:m=100", PCNONE, "shadow", "chose s", &ours));
  PetscCall(Solve("gallery:tilted:m=100", PCNONE, "shadow:product_cost=1000:max_vectors=70", "chose s", &dear));
  Expect(dear.s >= 2 * ours.s, "dear products get s = %d, and cheap ones %d", (int)dear.s, (int)ours.s);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rotations whose eigenvalues surround 0 over five decades: in rounding, short recurrences need several times N products */
static PetscErrorCode CheckWholeSpace(void)
{
  enum {
    N = 200
  };
  static PetscScalar A[N * N], b[N];
  Small              system;
  Outcome            o;

  PetscFunctionBeginUser;
  for (int i = 0; i < N; i += 2) {
    const PetscReal size = PetscPowReal(10, (PetscReal)(-5 * i) / N), c = size * PetscCosReal((PetscReal)i), s = size * PetscSinReal((PetscReal)i);

    A[i * N + i] = A[(i + 1) * N + i + 1] = b[i] = c;
    A[(i + 1) * N + i] = b[i + 1] = s;
    A[i * N + i + 1]              = -s;
  }
  PetscCall(SmallCreate(N, PETSC_DECIDE, A, b, NULL, &system));
  PetscCall(SolveOnce(&system, KSPSHADOW, "-ksp_max_it 1000", &o));
  Expect(Claimed(&o) && o.restarts > 0, "a restart as full GMRES solves a small hard system: %s", o.text);
  PetscCall(SolveOnce(&system, KSPSHADOW, "-ksp_shadow_max_vectors 20 -ksp_max_it 1000", &o));
  Expect(o.reason < 0 && o.residual <= 1, "but not without room for the whole space: %s", o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ILU is so unstable here that the first run converges, after some 120 iterations, to a true residual of about that of x = 0 or above */
static PetscErrorCode CheckSetback(void)
{
  const char *const source = "gallery:radial2d:m=50,gamma=300,beta=-2000";
  PetscReal         worst  = 0;
  int               solved = 0;

  PetscFunctionBeginUser;
  for (int seed = 0; seed < 8; seed++) {
    char   solver[64];
    Result result;

    PetscCall(PetscSNPrintf(solver, sizeof(solver), "shadow:seed=%d", seed));
    PetscCall(Solve(source, PCILU, solver, NULL, &result));
    solved += result.trial.converged;
    PetscCall(PetscSNPrintf(solver, sizeof(solver), "shadow:seed=%d:max_it=%d", seed, 110 + 3 * seed));
    PetscCall(Solve(source, PCILU, solver, NULL, &result));
    worst = PetscMax(worst, result.trial.relativeResidual);
  }
  Expect(solved >= 7, "%d of 8 solves go on from a setback to the tolerance", solved);
  Expect(worst <= 1 + 1e-10, "and one that is cut short there is no worse than its guess: %g", (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckOpeningIsGMRES("gallery:radial2d:m=20"));
  if (PetscDefined(USE_COMPLEX)) PetscCall(CheckOpeningIsGMRES("gallery:waveguide:m=16,rhs=random"));
  PetscCall(CheckRules());
  PetscCall(CheckWholeSpace());
  if (PetscGlobalSize == 1) PetscCall(CheckSetback());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
