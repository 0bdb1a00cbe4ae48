/* A property of recycling: whatever happens between solves, no solve is lost, none claims what it has not reached, and the budget holds */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

#define SOLVES    40
#define TOLERANCE 1e-8

typedef struct {
  uint64_t  random;
  Small     system; /* A is the one in force */
  Mat       original, transposed;
  Probe     probe;
  KSP       ksp;
  PetscBool singular;
  PetscInt  budget, mostVectors;
} Course;

/* Knuth's linear congruential generator */
static int Draw(Course *course, int choices)
{
  course->random = course->random * 6364136223846793005U + 1442695040888963407U;
  return (int)((course->random >> 33) % (uint64_t)choices);
}

static PetscErrorCode TrackVectors(KSP ksp, PETSC_UNUSED PetscInt iteration, PETSC_UNUSED PetscReal norm, void *context)
{
  Course  *course = context;
  PetscInt vectors;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetWorkVectors(ksp, &vectors));
  course->mostVectors = PetscMax(course->mostVectors, vectors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Behind a shell, the solver sees none of this */
static PetscErrorCode ChangeMatrix(Course *course)
{
  const Mat A = course->system.A;

  PetscFunctionBeginUser;
  PetscCall(MatCopy(Draw(course, 2) && !course->singular ? course->transposed : course->original, A, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(A, Draw(course, 2) ? 3 : 1));
  if (!course->singular) PetscCall(MatShift(A, Draw(course, 3) ? 1e-3 * Draw(course, 3) : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that fails, by its iteration limit or by NaN in b or in a product */
static PetscErrorCode Fail(Course *course)
{
  const int how = Draw(course, 3);
  Small    *s   = &course->system;

  PetscFunctionBeginUser;
  PetscCall(ModelSetRandom(s->u, Draw(course, 1000)));
  PetscCall(MatMult(s->A, s->u, s->b));
  if (how == 0) PetscCall(KSPSetTolerances(course->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1 + Draw(course, 30)));
  if (how == 1 && !course->singular) PetscCall(VecShift(s->b, (PetscReal)NAN));
  if (how == 2 && !course->singular) course->probe.nanFrom = course->probe.calls + 1 + Draw(course, 30);
  PetscCall(KSPSolve(course->ksp, s->b, s->x));
  PetscCall(KSPSetTolerances(course->ksp, TOLERANCE, 0, PETSC_DEFAULT, 10000));
  PetscCall(VecZeroEntries(s->x));
  course->probe.nanFrom = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets b = A u or A^T u, for a u that is new, close to the last, the same, of another scale, or 0 */
static PetscErrorCode ChangeRhs(Course *course, PetscBool transposed)
{
  const PetscReal scales[] = {0, 1e-40, 1e-9, 1e9, 1e40, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, scale = scales[Draw(course, 20)];
  const PetscReal news[] = {1, 1, 1e-3, 0}, new = news[Draw(course, 4)];
  Small          *s = &course->system;

  PetscFunctionBeginUser;
  PetscCall(ModelSetRandom(s->b, Draw(course, 1000)));
  PetscCall(VecAXPBY(s->u, new, 1 - new, s->b));
  PetscCall(transposed ? MatMultTranspose(s->A, s->u, s->b) : MatMult(s->A, s->u, s->b));
  PetscCall(VecScale(s->b, scale));
  PetscCall(VecAXPBY(s->x, scale * Draw(course, 2) / 2, 0, s->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the solve meets the tolerance, in the norm that it tests */
static PetscErrorCode Solve(Course *course, PetscBool transposed, PetscBool *solved)
{
  KSPConvergedReason reason;
  PetscReal          norms[2];
  PCSide             side;
  Small             *s = &course->system;
  Vec                r, z;
  PC                 pc;

  PetscFunctionBeginUser;
  PetscCall(transposed ? KSPSolveTranspose(course->ksp, s->b, s->x) : KSPSolve(course->ksp, s->b, s->x));
  PetscCall(KSPGetConvergedReason(course->ksp, &reason));
  PetscCall(KSPGetPCSide(course->ksp, &side));
  PetscCall(KSPGetPC(course->ksp, &pc));
  PetscCall(MatCreateVecs(s->A, &r, &z));
  PetscCall(transposed ? MatMultTranspose(s->A, s->x, r) : MatMult(s->A, s->x, r));
  PetscCall(VecAYPX(r, -1, s->b));
  for (int i = 0; i < 2; i++) {
    if (side == PC_LEFT) PetscCall(transposed ? PCApplyTranspose(pc, i ? s->b : r, z) : PCApply(pc, i ? s->b : r, z));
    else PetscCall(VecCopy(i ? s->b : r, z));
    PetscCall(VecNorm(z, NORM_2, &norms[i]));
  }
  *solved = (PetscBool)(reason > 0 && norms[0] <= 1.01 * TOLERANCE * norms[1]);
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(Course *course, char options[], size_t size)
{
  const char *const solvers[] = {"shadow",
                                 "shadow",
                                 "shadow -ksp_shadow_product_cost 60",
                                 "shadow -ksp_shadow_product_cost 60",
                                 "shadow -ksp_shadow_flexible true",
                                 "idrs -ksp_shadow_recycle",
                                 "gbicgstab -ksp_shadow_recycle"};
  const char *const extras[]  = {
       "", "", "-ksp_shadow_fused 0", "-ksp_shadow_smoothing mr", "-ksp_shadow_space residual", "-ksp_pc_side left", "-ksp_guess_type fischer"};
  const char *const pcs[]     = {"none", "jacobi", "bjacobi"};
  const int         budgets[] = {14, 25, 45, 70, 200}, solver = Draw(course, 7), pc = Draw(course, 3);
  int               extra = Draw(course, 7);
  Mat               shell = NULL;

  PetscFunctionBeginUser;
  course->singular = (PetscBool)(!Draw(course, 6) && extra < 5 && pc < 2);
  course->budget   = solver < 5 ? budgets[Draw(course, 5)] : 70;
  if (solver == 4 && extra == 5) extra = 0;
  PetscCall(
      ModelCreate((Model){.m = 12 + 4 * Draw(course, 4), .dimensions = 2, .wind = course->singular ? 0 : 0.1, .neumann = course->singular}, &course->system));
  PetscCall(MatDuplicate(course->system.A, MAT_COPY_VALUES, &course->original));
  PetscCall(MatTranspose(course->original, MAT_INITIAL_MATRIX, &course->transposed));
  course->probe = (Probe){.A = course->system.A, .hasTranspose = PETSC_TRUE};
  if (extra != 6 && Draw(course, 2)) PetscCall(ProbeCreateMat(&course->probe, &shell));
  if (course->singular) {
    MatNullSpace constants;

    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNullSpace(shell ? shell : course->system.A, constants));
    PetscCall(MatNullSpaceDestroy(&constants));
  }
  PetscCall(PetscSNPrintf(options, size, "%s -pc_type %s %s -ksp_shadow_max_vectors %d", solvers[solver], pcs[pc], extras[extra], (int)course->budget));
  PetscCall(CreateSolver(course->system.A, options, "", &course->ksp));
  PetscCall(KSPSetTolerances(course->ksp, TOLERANCE, 0, PETSC_DEFAULT, 10000));
  if (shell) PetscCall(KSPSetOperators(course->ksp, shell, course->original));
  PetscCall(MatDestroy(&shell));
  PetscCall(KSPMonitorSet(course->ksp, TrackVectors, course, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCourse(int seed)
{
  Course course = {.random = (uint64_t)seed * 7919 + 1};
  char   options[200];
  int    lost = 0, calm;

  PetscFunctionBeginUser;
  PetscCall(Create(&course, options, sizeof(options)));
  calm = 1 + 5 * Draw(&course, 4);

  /* PETSc's own guess must not meet NaN, 0 or the transpose */
  const PetscBool guesses = (PetscBool)(strstr(options, "fischer") != NULL);

  for (int k = 0; k < SOLVES; k++) {
    const PetscBool transposed = (PetscBool)(!guesses && !course.singular && !Draw(&course, 2 + calm));
    PetscBool       solved     = PETSC_FALSE;

    if (!Draw(&course, calm)) PetscCall(ChangeMatrix(&course));
    if (!Draw(&course, 10)) PetscCall(KSPSetReusePreconditioner(course.ksp, (PetscBool)Draw(&course, 2)));
    if (!guesses && !Draw(&course, 15)) PetscCall(Fail(&course));
    if (!guesses) PetscCall(KSPSetInitialGuessNonzero(course.ksp, (PetscBool)Draw(&course, 2)));
    if (guesses) PetscCall(ModelSetRandom(course.system.b, k));
    else PetscCall(ChangeRhs(&course, transposed));
    PetscCall(Solve(&course, transposed, &solved));
    lost += !solved;
  }
  Expect(!lost && course.mostVectors <= course.budget, "seed %d, %s: %d solves lost, %d vectors", seed, options, lost, (int)course.mostVectors);
  PetscCall(KSPDestroy(&course.ksp));
  PetscCall(MatDestroy(&course.original));
  PetscCall(MatDestroy(&course.transposed));
  PetscCall(SmallDestroy(&course.system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscInt seeds = PetscGlobalSize == 1 ? 100 : 15;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  for (int seed = 0; seed < seeds; seed++) PetscCall(CheckCourse(seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
