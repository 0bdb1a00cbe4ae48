/*
  The C interface: link the library, choose a solver and its parameters in code, and ask what the solve did.

    mpiexec -n 2 ./convection -beta 300 -da_grid_x 128 -da_grid_y 128

  The problem is -laplace(u) + beta (u_x + u_y) = f on the unit square with u = 0 on the boundary, in central differences.
  Strong convection puts eigenvalues near the imaginary axis, which GBi-CGSTAB(s,L) with L > 1 is made for.
*/
static const char help[] = "Solves a convection-diffusion problem. -beta sets the velocity.\n";

#include <kspshadow.h>
#include <petscdmda.h>

/* The grid holds the interior points. PETSc drops the entries of neighbours outside it. */
static PetscErrorCode Assemble(DM da, PetscReal beta, Mat A)
{
  DMDALocalInfo grid;
  PetscReal     hx, hy;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  hx = 1.0 / (grid.mx + 1);
  hy = 1.0 / (grid.my + 1);
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      const PetscReal   dx = hy / hx, dy = hx / hy, cx = beta * hy / 2, cy = beta * hx / 2;
      const MatStencil  points[] = {{.i = i, .j = j}, {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
      const PetscScalar values[] = {2 * (dx + dy), -dx - cx, -dx + cx, -dy - cy, -dy + cy};

      PetscCall(MatSetValuesStencil(A, 1, points, 5, points, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode Report(KSP ksp)
{
  KSPConvergedReason reason;
  PetscInt           products, restarts;
  PetscReal          residual;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPShadowGetProducts(ksp, &products));
  PetscCall(KSPShadowGetRestarts(ksp, &restarts));
  PetscCall(KSPShadowGetTrueResidualNorm(ksp, &residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reason: %s\nproducts: %" PetscInt_FMT "\nrestarts: %" PetscInt_FMT "\ntrue residual: %.2e\n",
                        KSPConvergedReasons[reason], products, restarts, (double)residual));
  if (reason < 0) {
    const char *cause, *advice;

    PetscCall(KSPShadowGetDiagnosis(ksp, &cause, &advice));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "cause: %s\nadvice: %s\n", cause, advice));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM        da;
  Mat       A;
  Vec       x, b;
  KSP       ksp;
  PC        pc;
  PetscReal beta = 200, error;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(KSPShadowInitializePackage()); /* linking alone registers nothing */
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-beta", &beta, NULL));

  PetscCall(
      DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, 64, 64, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMCreateMatrix(da, &A));
  PetscCall(Assemble(da, beta, A));

  /* The solution is all ones */
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(x, 1));
  PetscCall(MatMult(A, x, b));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHADOW_GBICGSTAB));
  PetscCall(KSPShadowGBiCGStabSetS(ksp, 2));
  PetscCall(KSPShadowGBiCGStabSetEll(ksp, 4));
  PetscCall(KSPSetTolerances(ksp, 1e-9, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(KSPSetFromOptions(ksp)); /* last, so that the command line overrides the choices above */
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(Report(ksp));

  PetscCall(VecShift(x, -1));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error: %.2e\n", (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
