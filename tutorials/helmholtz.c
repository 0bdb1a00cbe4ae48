/*
  A complex, indefinite system, left to the automatic solver. It needs kspshadow built against a complex PETSc.

    mpiexec -n 2 ./helmholtz -k 30 -ksp_view

  The problem is -laplace(u) - k^2 u = 0 on the unit square with the absorbing condition du/dn - i k u = g, in finite differences.
  g lets in the plane wave exp(i k x), so that is the solution. Its discretisation error grows as k^3 h^2.
*/
static const char help[] = "Solves the Helmholtz equation. -k sets the wave number and -n the grid points a side.\n";

#include <kspshadow.h>

/* At the boundary, the absorbing condition gives the missing neighbour: u(outside) = u(opposite) + 2 h (i k u + g) */
static PetscErrorCode Assemble(PetscInt n, PetscReal k, Mat A, Vec b, Vec wave)
{
  const PetscInt    di[] = {1, -1, 0, 0}, dj[] = {0, 0, 1, -1};
  const PetscReal   h   = 1.0 / (n - 1);
  const PetscScalar ikh = PETSC_i * k * h;
  PetscInt          first, last;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt row = first; row < last; row++) {
    const PetscInt    i = row % n, j = row / n;
    const PetscScalar u        = PetscExpScalar(ikh * i);
    PetscScalar       diagonal = 4 + ikh * ikh, source = 0;

    for (PetscInt d = 0; d < 4; d++) {
      PetscInt offset = di[d] + n * dj[d];

      if (i + di[d] < 0 || i + di[d] == n || j + dj[d] < 0 || j + dj[d] == n) {
        offset = -offset;
        diagonal -= 2 * ikh;
        source += 2 * ikh * (di[d] - 1) * u; /* 2 h g */
      }
      PetscCall(MatSetValue(A, row, row + offset, -1, ADD_VALUES));
    }
    PetscCall(MatSetValue(A, row, row, diagonal, ADD_VALUES));
    PetscCall(VecSetValue(b, row, source, INSERT_VALUES));
    PetscCall(VecSetValue(wave, row, u, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscCall(VecAssemblyBegin(wave));
  PetscCall(VecAssemblyEnd(wave));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Mat                A;
  Vec                x, b, wave;
  KSP                ksp;
  KSPConvergedReason reason;
  PetscInt           n = 65, products;
  PetscReal          k = 12, error;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCheck(PetscDefined(USE_COMPLEX), PETSC_COMM_WORLD, PETSC_ERR_SUP, "This tutorial needs a PETSc with complex scalars");
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-k", &k, NULL));

  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, NULL, 4, NULL, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &wave));
  PetscCall(Assemble(n, k, A, b, wave));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHADOW));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPShadowGetProducts(ksp, &products));
  PetscCall(VecAXPY(x, -1, wave));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reason: %s\nproducts: %" PetscInt_FMT "\nerror: %.2e\n", KSPConvergedReasons[reason], products, (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&wave));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
