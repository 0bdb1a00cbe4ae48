/*
  For t590-fresh.sh. It solves the tridiagonal system (-2, 5, -1) with every type, and prints each history and solution to the last bit.
  With -inconsistent it gives a singular system that has no solution to the solver of the options, and says how that ended.
*/
#include <kspshadow.h>
#include <petscversions.h>

static PetscErrorCode CreateTridiagonal(PetscInt n, const PetscScalar row[3], PetscBool periodic, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 3, NULL, A));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = i - 1; j <= i + 1; j++)
      if (periodic || (j >= 0 && j < n)) PetscCall(MatSetValue(*A, i, (j + n) % n, row[j - i + 1], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintBits(const char type[], KSP ksp, Vec x)
{
  const PetscScalar *entries;
  const PetscReal   *history;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(KSPGetResidualHistory(ksp, &history, &n));
  for (PetscInt i = 0; i < n; i++) printf("%s norm %d %a\n", type, (int)i, (double)history[i]);
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArrayRead(x, &entries));
  for (PetscInt i = 0; i < n; i++) printf("%s x %d %a %a\n", type, (int)i, (double)PetscRealPart(entries[i]), (double)PetscImaginaryPart(entries[i]));
  PetscCall(VecRestoreArrayRead(x, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWithEveryType(KSP ksp, Mat A, Vec b, Vec x)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < 20; i++) PetscCall(VecSetValue(x, i, (PetscReal)(i + 1), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(x));
  PetscCall(VecAssemblyEnd(x));
  PetscCall(MatMult(A, x, b));
  PetscCall(KSPSetResidualHistory(ksp, NULL, 200, PETSC_TRUE));
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(KSPSetType(ksp, types[i].name));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(PrintBits(types[i].name, ksp, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveInconsistent(KSP ksp, Vec b, Vec x)
{
  PetscErrorCode error;

  PetscFunctionBeginUser;
  PetscCall(VecSetValue(b, 0, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  for (int raises = 0; raises < 2; raises++) {
    PetscCall(KSPSetErrorIfNotConverged(ksp, (PetscBool)raises));
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    error = KSPSolve(ksp, b, x);
    PetscCall(PetscPopErrorHandler());
    printf("%s\n", error == PETSC_ERR_NOT_CONVERGED ? "raised" : error ? "another error" : "returned");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const PetscScalar tridiagonal[] = {-2, 5, -1}, difference[] = {-1, 1, 0};
  PetscBool         inconsistent = PETSC_FALSE;
  Mat               A;
  Vec               b, x;
  KSP               ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-inconsistent", &inconsistent, NULL));
  PetscCall(CreateTridiagonal(inconsistent ? 4 : 20, inconsistent ? difference : tridiagonal, inconsistent, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(inconsistent ? SolveInconsistent(ksp, b, x) : SolveWithEveryType(ksp, A, b, x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
