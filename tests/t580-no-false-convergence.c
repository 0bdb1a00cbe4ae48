/*
  On random small systems, no type claims a tolerance that it has missed, and x stays finite. The systems are well behaved, badly scaled,
  singular or made of small integers, and the options are random too. For a longer run: -first_seed 1000 -seeds 100000
*/
#include "small.h"

#define MOST 12

static uint64_t state;

/* Knuth's 64-bit linear congruential generator, so that a seed means the same everywhere */
static PetscInt Below(PetscInt n)
{
  state = state * 6364136223846793005U + 1442695040888963407U;
  return (PetscInt)((state >> 33) % (uint64_t)n);
}

static PetscScalar Entry(PetscBool integer)
{
  PetscScalar z = integer ? (PetscReal)(Below(5) - 2) : (PetscReal)Below(2000001) / 1e6 - 1;

#if defined(PETSC_USE_COMPLEX)
  z += PETSC_i * (integer ? (PetscReal)(Below(3) - 1) : (PetscReal)Below(2000001) / 1e6 - 1);
#endif
  return z;
}

typedef enum {
  DOMINANT,
  DENSE,
  SCALED,
  SINGULAR,
  INTEGER,
  SKEW,
  KINDS
} Kind;

typedef struct {
  Kind        kind;
  PetscInt    n;
  PetscScalar A[MOST * MOST], b[MOST], guess[MOST];
  PetscReal   rtol;
  PetscBool   left;
  char        options[320];
} Case;

static void DrawMatrix(Case *c)
{
  const PetscInt  n       = c->n;
  const PetscBool integer = (PetscBool)(c->kind == INTEGER || (c->kind >= SINGULAR && Below(2)));
  PetscScalar    *A       = c->A;

  for (PetscInt i = 0; i < n * n; i++) A[i] = integer && Below(2) ? 0 : Entry(integer);
  for (PetscInt i = 0; i < n; i++) c->b[i] = integer && Below(2) ? 0 : Entry(integer);
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal row = ldexp(1, (int)Below(61) - 30), column = ldexp(1, (int)Below(61) - 30);

    if (c->kind == DOMINANT) A[i * n + i] += (PetscReal)(2 * n);
    for (PetscInt j = 0; j < n; j++) {
      if (c->kind == SCALED) A[i * n + j] *= row;
      if (c->kind == SCALED) A[j * n + i] *= column;
      if (c->kind == SKEW && j <= i) A[i * n + j] = j == i ? 0 : -PetscConj(A[j * n + i]);
      if (c->kind == SINGULAR && i == n - 1) A[i * n + j] = i ? A[j] : 0;
    }
  }
  if (c->kind == SINGULAR && Below(2)) c->b[n - 1] = c->b[0];
}

static PetscErrorCode Draw(PetscInt seed, Case *c)
{
  const char *const spaces[] = {"uniform", "signs", "gaussian", "residual"}, *const pcs[] = {"none", "none", "jacobi", "ilu"};
  const PetscReal tolerances[] = {1e-4, 1e-8, 1e-13, 1e-17};
  PetscInt        choice[6];

  PetscFunctionBeginUser;
  *c      = (Case){0};
  state   = (uint64_t)seed * 0x9E3779B97F4A7C15U;
  c->kind = (Kind)Below(KINDS);
  c->n    = 1 + Below(MOST);
  DrawMatrix(c);
  for (int i = 0; i < 6; i++) choice[i] = Below(4);
  const PetscReal scaleA = Below(3) ? 1 : ldexp(1, (int)Below(601) - 300), scaleB = Below(3) ? 1 : ldexp(1, (int)Below(601) - 300);
  for (PetscInt i = 0; i < c->n * c->n; i++) c->A[i] *= scaleA;
  for (PetscInt i = 0; i < c->n; i++) {
    c->b[i] *= scaleB;
    c->guess[i] = choice[0] ? 0 : Entry(PETSC_FALSE) * (scaleB / scaleA);
  }
  c->rtol = tolerances[choice[1]];
  c->left = (PetscBool)(choice[2] == 0);
  PetscCall(PetscSNPrintf(
      c->options, sizeof(c->options),
      "-ksp_max_it 150 -ksp_rtol %g -ksp_initial_guess_nonzero %d -ksp_pc_side %s -pc_type %s -pc_factor_zeropivot 0 -ksp_shadow_space %s -ksp_idrs_s %d "
      "-ksp_gbicgstab_s %d -ksp_gbicgstab_ell %d",
      (double)c->rtol, !choice[0], c->left ? "left" : "right", pcs[choice[3]], spaces[choice[4]], 1 << choice[5], 1 << choice[5], 1 + (int)Below(4)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unlike VecNorm(), safe from overflow */
static PetscErrorCode Length(Vec v, PetscReal *length)
{
  const PetscScalar *array;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArrayRead(v, &array));
  *length = 0;
  for (PetscInt i = 0; i < n; i++) *length = hypot(*length, PetscAbsScalar(array[i]));
  PetscCall(VecRestoreArrayRead(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||b - A x|| over ||b||, both after the preconditioner on the left; with b = 0 the initial residual takes its place */
static PetscErrorCode TestedResidual(KSP ksp, const Case *c, const Small *system, PetscReal *relative)
{
  PetscReal lengths[3];
  Vec       r, x;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(system->A, &x, &r));
  for (int i = 0; i < 3; i++) {
    if (i) PetscCall(i == 1 ? FillVector(x, c->guess) : VecCopy(system->x, x));
    PetscCall(MatMult(system->A, x, r));
    PetscCall(VecAYPX(r, -1, system->b));
    if (c->left) PetscCall(PCApply(pc, r, x));
    PetscCall(Length(c->left ? x : r, &lengths[i]));
  }
  *relative = lengths[2] == 0 ? 0 : lengths[2] / (lengths[0] > 0 ? lengths[0] : lengths[1]);
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindFault(KSP ksp, const Case *c, const Small *system, const Outcome *o, const char *fault[])
{
  const PetscReal *history;
  const char      *cause;
  PetscReal        residual = 0;
  PetscInt         entries;

  PetscFunctionBeginUser;
  PetscCall(KSPGetResidualHistory(ksp, &history, &entries));
  PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
  if (o->reason > 0) PetscCall(TestedResidual(ksp, c, system, &residual));
  if (Claimed(o) && !(residual <= c->rtol * (1 + 1e-12))) *fault = "false convergence";
  else if (o->reason > 0 && !Claimed(o) && !(o->reason == KSP_CONVERGED_STEP_LENGTH && residual <= 1.3e-4)) *fault = "a false floor";
  else if (!o->finite && o->reason != KSP_DIVERGED_PC_FAILED) *fault = "x is not finite";
  else if (o->reason == KSP_DIVERGED_NANORINF && o->iterations < 150 && !o->restarts) *fault = "no restart after an overflow";
  else if (o->iterations > 150 || o->products > 2000) *fault = "too much work";
  else if (entries != o->iterations + 1) *fault = "the history has the wrong length";
  else if (Claimed(o) ? *cause : !*cause) *fault = "a diagnosis is missing or out of place";
  else if (c->kind == DOMINANT && (c->rtol > 1e-15 ? !Claimed(o) : o->reason < 0 && o->residual > 1e-14)) *fault = "an easy system is not solved";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolver(const Solver *solver)
{
  PetscInt first = 0, seeds = 150, faults = 0, claims = 0, floors = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  for (PetscInt seed = first; seed < first + seeds; seed++) {
    const char *fault = NULL;
    Case        c;
    Small       system;
    Outcome     o;
    KSP         ksp;

    PetscCall(Draw(seed, &c));
    PetscCall(SmallCreate(c.n, PETSC_DECIDE, c.A, c.b, NULL, &system));
    PetscCall(FillVector(system.x, c.guess));
    PetscCall(CreateSolver(system.A, solver->name, c.options, &ksp));
    PetscCall(KSPSetResidualHistory(ksp, NULL, 200, PETSC_TRUE));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(FindFault(ksp, &c, &system, &o, &fault));
    if (fault) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "# %s, seed %d, n %d: %s: %s: %s\n", solver->name, (int)seed, (int)c.n, fault, o.text, c.options));
    faults += fault != NULL;
    claims += Claimed(&o);
    floors += o.reason == KSP_CONVERGED_STEP_LENGTH;
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SmallDestroy(&system));
  }
  Expect(!faults, "%s: %d faults in %d systems, of which %d met the tolerance and %d the rounding floor", solver->name, (int)faults, (int)seeds, (int)claims,
         (int)floors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  return ForEachVariant(CheckSolver);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
