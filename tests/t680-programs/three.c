/*
  A user's simulation, which knows nothing of kspshadow and sets its solvers in its code. Each step solves with a drifting matrix by
  LU, with a constant one by bcgs under the prefix heat_, and applies Jacobi. The options below make it misbehave.
*/
#include <petscksp.h>
#include <petscversions.h>

typedef struct {
  PetscInt  m, steps;
  PetscReal drift;
  PetscBool inactive, catches, block, anew, retypes, singular;
  char      third[32]; /* the kind of the third solver */
} Options;

/* Convection, diffusion and reaction on an m x m grid. Without reaction the rows sum to zero. */
static PetscErrorCode Fill(Mat A, PetscInt m, PetscReal wind, PetscReal reaction)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt  columns[] = {i - m, i % m ? i - 1 : -1, (i + 1) % m ? i + 1 : -1, i + m < m * m ? i + m : -1};
    const PetscReal values[]  = {-1, -1 - wind, -1 + wind, -1};
    PetscReal       diagonal  = reaction;

    for (int k = 0; k < 4; k++) {
      if (columns[k] >= 0) PetscCall(MatSetValue(A, i, columns[k], values[k], INSERT_VALUES));
      if (columns[k] >= 0 || reaction > 0) diagonal -= values[k];
    }
    PetscCall(MatSetValue(A, i, i, diagonal, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Mat A, const char prefix[], KSPType type, PCType pcType, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, pcType));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateThird(Mat B, const char kind[], KSP *ksp)
{
  const PetscBool fixed = (PetscBool)(strcmp(kind, "fixed") == 0), cut = (PetscBool)(strcmp(kind, "cut") == 0);

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(B, NULL, fixed || cut ? KSPGMRES : kind, PCJACOBI, ksp));
  if (fixed) PetscCall(KSPSetNormType(*ksp, KSP_NORM_NONE));
  if (fixed || cut) PetscCall(KSPSetTolerances(*ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fail(PC pc, PETSC_UNUSED Vec x, PETSC_UNUSED Vec y)
{
  SETERRQ(PetscObjectComm((PetscObject)pc), PETSC_ERR_USER, "this preconditioner always fails");
}

static PetscErrorCode FailSetUp(PC pc)
{
  return Fail(pc, NULL, NULL);
}

/* One error in a solve, one in a set-up and one in an application. The solvers live on, as they do in Python. */
static PetscErrorCode CatchErrors(Mat B, KSP failing[2])
{
  Vec b, x;
  PC  pc;
  int errors = 0;

  /* No PetscFunctionBeginUser: an error clears the stack of a debugging PETSc */
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateSolver(B, "failing_", KSPGMRES, PCSHELL, &failing[k]));
    PetscCall(KSPGetPC(failing[k], &pc));
    PetscCall(PCShellSetApply(pc, Fail));
    if (k) PetscCall(PCShellSetSetUp(pc, FailSetUp));
    PetscCall(MatCreateVecs(B, &x, &b));
    PetscCall(VecSet(b, 1));
    errors += KSPSolve(failing[k], b, x) != 0;
    if (!k) errors += PCApply(pc, b, x) != 0;
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
  }
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "caught: %d\n", errors));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveBlock(KSP ksp, PetscInt n)
{
  Mat B, X;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, 3, NULL, &B));
  PetscCall(MatSetRandom(B, NULL));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(const Options *options, PetscInt step, Mat A, KSP ksp[3], Vec u, Vec v)
{
  PC pc;

  PetscFunctionBeginUser;
  if (step == 0 || options->drift != 0) PetscCall(Fill(A, options->m, 0.3 + options->drift * (PetscReal)step, options->singular ? 0 : 0.01));
  if (options->anew) PetscCall(KSPDestroy(&ksp[0]));
  if (!ksp[0]) PetscCall(CreateSolver(A, NULL, KSPPREONLY, PCLU, &ksp[0]));
  if (options->retypes) PetscCall(KSPSetType(ksp[0], KSPPREONLY));
  PetscCall(KSPGetPC(ksp[0], &pc));
  if (options->singular && step == 0) PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONZERO));
  if (step % 2) PetscCall(KSPSetOperators(ksp[0], A, A));
  PetscCall(VecShift(u, 1));
  if (options->block) PetscCall(SolveBlock(ksp[0], options->m * options->m));
  PetscCall(options->block ? VecCopy(u, v) : KSPSolve(ksp[0], u, v));
  PetscCall(VecNormalize(v, NULL));
  PetscCall(KSPSolve(ksp[1], v, u));
  PetscCall(KSPSolve(ksp[2], u, v));
  PetscCall(VecCopy(v, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Options *options)
{
  PetscFunctionBeginUser;
  *options = (Options){.m = 48, .steps = 24, .drift = 1e-4, .third = KSPPREONLY};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-m", &options->m, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &options->steps, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-drift", &options->drift, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-inactive", &options->inactive, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-catch", &options->catches, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-block", &options->block, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-anew", &options->anew, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-retype", &options->retypes, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-singular", &options->singular, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-third", options->third, sizeof(options->third), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Options       options;
  Mat           A, B;
  Vec           u, v;
  KSP           ksp[5] = {NULL};
  KSPType       types[3];
  PetscReal     norm;
  PetscLogStage stage;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ReadOptions(&options));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, options.m * options.m, options.m * options.m, 5, NULL, 4, NULL, &A));
  PetscCall(Fill(A, options.m, 0, 0.5));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &B));
  PetscCall(MatCreateVecs(A, &u, &v));
  PetscCall(CreateSolver(B, "heat_", KSPBCGS, PCJACOBI, &ksp[1]));
  PetscCall(KSPSetTolerances(ksp[1], 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(CreateThird(B, options.third, &ksp[2]));
  if (options.catches) PetscCall(CatchErrors(B, ksp + 3));

  PetscCall(PetscLogStageRegister("Steps", &stage));
  PetscCall(PetscLogStageSetActive(stage, (PetscBool)!options.inactive));
  PetscCall(PetscLogStagePush(stage));
  for (PetscInt step = 0; step < options.steps; step++) PetscCall(Step(&options, step, A, ksp, u, v));
  PetscCall(PetscLogStagePop());

  PetscCall(VecNorm(u, NORM_2, &norm));
  for (int k = 0; k < 3; k++) PetscCall(KSPGetType(ksp[k], &types[k]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "types: %s %s %s\nresult: %.12e\n", types[0], types[1], types[2], (double)norm));
  for (int k = 0; k < 5; k++) PetscCall(KSPDestroy(&ksp[k]));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&v));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(PetscFinalize());
  return 0;
}
