/* A composite-step type has its parent's iterates at the steps they share, with its own choice of steps and with 2x2 steps forced */
#include "oracle-trace.h"

typedef enum {
  PARENT_BICG,
  PARENT_CGS,
  PARENT_BICGSTAB,
  PARENT_BICGSTAB_L /* one minimisation for each step, of degree 1 or 2 */
} Parent;

enum {
  STEPS = 6
};

static Column Factor(const Dense *dense, const BiCG *bicg, Parent parent, Column Q, int from, int to)
{
  if (parent == PARENT_CGS) return bicg->R[to];
  if (parent == PARENT_BICGSTAB_L) return PolynomialMinimise(dense, Q, to - from, bicg->r[to]);
  for (int n = from + 1; n <= to && parent == PARENT_BICGSTAB; n++) Q = PolynomialMinimise(dense, Q, 1, bicg->r[n]);
  return Q;
}

static PetscErrorCode CheckIterates(const char solver[], Parent parent, TraceMode mode)
{
  PetscReal worst    = 0;
  int       sizes[3] = {0}, mixed = 0;
  Dense     dense;
  Trace     trace;
  BiCG      bicg;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 12; seed++) {
    Column Q = PolynomialOne();

    PetscCall(DenseCreate(seed, &dense));
    OracleBiCG(&dense, dense.shadow[0], STEPS, &bicg);
    PetscCall(TraceSolve(&dense, Text("%s:space=uniform", solver), mode, STEPS, &trace));
    for (int i = 1; i < trace.count && trace.step[i] <= STEPS; i++) {
      const int from = trace.step[i - 1], to = trace.step[i];

      Q     = Factor(&dense, &bicg, parent, Q, from, to);
      worst = TraceDeviation(&trace, i, PolynomialApply(&dense, Q, bicg.r[to]), worst);
      sizes[to - from]++;
      if (i > 1 && from - trace.step[i - 2] != to - from) mixed++;
    }
    PetscCall(DenseDestroy(&dense));
  }
  Expect(worst < AGREEMENT, "%s%s has its parent's iterates, to %.0e", solver, mode == TRACE_FORCED ? ", forced," : "", (double)worst);
  Expect(mode == TRACE_FORCED ? sizes[2] && !sizes[1] : mixed >= 2, "in %d 1x1 and %d 2x2 steps", sizes[1], sizes[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rule of Bank and Chan: step n is skipped if its residual is higher than those on both sides, and only then */
static PetscErrorCode CheckRule(const char solver[], Parent parent)
{
  int   wrong = 0, peaks = 0;
  Dense dense;
  Trace trace;
  BiCG  bicg;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 12; seed++) {
    PetscReal norms[STEPS + 1];
    Column    Q = PolynomialOne();

    PetscCall(DenseCreate(seed, &dense));
    OracleBiCG(&dense, dense.shadow[0], STEPS, &bicg);
    for (int n = 0; n <= STEPS; n++) norms[n] = Length(PolynomialApply(&dense, Factor(&dense, &bicg, parent, Q, 0, n), bicg.r[n]));
    PetscCall(TraceSolve(&dense, Text("%s:space=uniform", solver), TRACE_COMPOSITE, STEPS, &trace));
    for (int i = 1; i < trace.count && trace.step[i - 1] + 2 <= STEPS; i++) {
      const int n = trace.step[i - 1] + 1, peak = norms[n] > PetscMax(norms[n - 1], norms[n + 1]);

      peaks += peak;
      wrong += trace.step[i] != n + peak;
    }
    PetscCall(DenseDestroy(&dense));
  }
  Expect(peaks > 0 && !wrong, "%s steps over each of %d peaks and nothing else, with %d exceptions", solver, peaks, wrong);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The products of each kind of step are those of docs/methods.md. One more checks the residual, and the last step may save two. */
static PetscErrorCode CheckCounts(const System *system, const char solver[], int atStart, int perDouble, int perAborted)
{
  PetscInt  singles, doubles, aborted, saved;
  PetscBool shown = PETSC_FALSE;
  Trial     trial;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlainKSP(system, Text("%s:max_it=40", solver), &ksp));
  PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
  PetscCall(KSPShadowGetCompositeSteps(ksp, &singles, &doubles, &aborted));
  PetscCall(ViewHas(ksp, Text("steps: %d 1x1, %d 2x2, %d aborted", (int)singles, (int)doubles, (int)aborted), &shown));
  PetscCall(KSPDestroy(&ksp));
  Expect(shown && singles && doubles && singles + doubles == trial.iterations, "the view of %s shows %d 1x1, %d 2x2 and %d aborted steps", solver, (int)singles,
         (int)doubles, (int)aborted);
  saved = atStart + 2 * singles + perDouble * doubles + perAborted * aborted + 1 - (PetscInt)trial.products;
  Expect(saved >= 0 && saved <= 2, "which account for its %d products", (int)trial.products);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const TraceMode modes[] = {TRACE_COMPOSITE, TRACE_FORCED};
  System          system;

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) {
    PetscCall(CheckIterates("csbcg", PARENT_BICG, modes[i]));
    PetscCall(CheckIterates("cscgs", PARENT_CGS, modes[i]));
    PetscCall(CheckIterates("cscgs:step=exact", PARENT_CGS, modes[i]));
    PetscCall(CheckIterates("cscgstab", PARENT_BICGSTAB, modes[i]));
    PetscCall(CheckIterates("cscgstab2", PARENT_BICGSTAB_L, modes[i]));
  }
  PetscCall(CheckRule("csbcg", PARENT_BICG));
  PetscCall(CheckRule("cscgs:step=exact", PARENT_CGS));

  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:radial2d", &system));
  PetscCall(CheckCounts(&system, "csbcg", 2, 4, 0));
  PetscCall(CheckCounts(&system, "cscgs", 1, 5, 1));
  PetscCall(CheckCounts(&system, "cscgs:step=exact", 1, 5, 2));
  PetscCall(CheckCounts(&system, "cscgstab", 1, 5, 1));
  PetscCall(CheckCounts(&system, "cscgstab2", 1, 5, 1));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
