/* A user's program, which knows nothing of kspshadow. It makes -solves solves with a tridiagonal matrix; the other options are below. */
#include <petscksp.h>
#include <petscversions.h>

static PetscErrorCode CreateMatrix(MPI_Comm comm, PetscBool symmetric, Mat *A)
{
  const PetscInt n = 64;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    if (i > 0) PetscCall(MatSetValue(*A, i, i - 1, symmetric ? -1 : -2, INSERT_VALUES));
    if (i < n - 1) PetscCall(MatSetValue(*A, i, i + 1, -1, INSERT_VALUES));
    PetscCall(MatSetValue(*A, i, i, 4, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      prefix[64] = "", say[256] = "";
  PetscBool ownType = PETSC_FALSE, ownLog = PETSC_FALSE, eachRank = PETSC_FALSE, transposed = PETSC_FALSE, scaled = PETSC_FALSE, symmetric = PETSC_FALSE;
  PetscInt  solves = 3;
  Mat       A;
  Vec       x, b;
  KSP       ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-solves", &solves, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-own_prefix", prefix, sizeof(prefix), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-say", say, sizeof(say), NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-own_type", &ownType, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-own_log", &ownLog, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-each_rank", &eachRank, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-transposed", &transposed, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-scaled", &scaled, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-symmetric", &symmetric, NULL));
  if (ownLog) PetscCall(PetscLogDefaultBegin());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "says [%s]\n", say));

  PetscCall(CreateMatrix(eachRank ? PETSC_COMM_SELF : PETSC_COMM_WORLD, symmetric, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  if (scaled) {
    /* A tiny first row, which is all that the residual under Jacobi sees */
    PetscCall(VecSet(b, 1));
    PetscCall(VecSetValue(b, 0, 1e-6, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(b));
    PetscCall(VecAssemblyEnd(b));
    PetscCall(MatDiagonalScale(A, b, NULL));
  }
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), &ksp));
  if (prefix[0]) PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  if (ownType) PetscCall(KSPSetType(ksp, KSPCGS));
  for (PetscInt k = 0; k < solves; k++) {
    PetscCall(VecSet(b, (PetscScalar)(k + 1)));
    PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
  }
  if (ownLog) PetscCall(PetscLogView(PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
