/*
  A sequence of solves: keep one KSP, and `shadow` uses what the earlier solves have found.

    mpiexec -n 2 ./sequence -steps 40 -da_grid_x 128 -da_grid_y 128

  The problem is u_t - laplace(u) + 40 (u_x + u_y) = f on the unit square, in backward Euler steps, with a source f that moves in a circle.
  The program takes the same steps twice: as any program would, and then forgetting before each solve, to show what the memory saves.
*/
static const char help[] = "Takes time steps with and without memory between solves. -steps sets their number.\n";

#include <kspshadow.h>
#include <petscdmda.h>

static const PetscReal timeStep = 0.01, wind = 40;

/* The grid holds the interior points. PETSc drops the entries of neighbours outside it. */
static PetscErrorCode Assemble(DM da, Mat A)
{
  DMDALocalInfo grid;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      const PetscReal   nx = (PetscReal)(grid.mx + 1), ny = (PetscReal)(grid.my + 1);
      const PetscReal   dx = timeStep * nx * nx, dy = timeStep * ny * ny, cx = timeStep * wind * nx / 2, cy = timeStep * wind * ny / 2;
      const MatStencil  points[] = {{.i = i, .j = j}, {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
      const PetscScalar values[] = {1 + 2 * (dx + dy), -dx - cx, -dx + cx, -dy - cy, -dy + cy};

      PetscCall(MatSetValuesStencil(A, 1, points, 5, points, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* b += timeStep f(t) */
static PetscErrorCode AddSource(DM da, PetscReal t, Vec b)
{
  DMDALocalInfo grid;
  PetscScalar **values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDAVecGetArray(da, b, &values));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      const PetscReal x = (PetscReal)(i + 1) / (PetscReal)(grid.mx + 1) - 0.5 - 0.25 * PetscCosReal(5 * t);
      const PetscReal y = (PetscReal)(j + 1) / (PetscReal)(grid.my + 1) - 0.5 - 0.25 * PetscSinReal(5 * t);

      values[j][i] += timeStep * PetscExpReal(-50 * (x * x + y * y));
    }
  }
  PetscCall(DMDAVecRestoreArray(da, b, &values));
  PetscFunctionReturn(0);
}

/* Starts from u = 0, and counts the products of all steps */
static PetscErrorCode TakeSteps(DM da, KSP ksp, PetscInt steps, PetscBool forget, Vec u, PetscInt *total)
{
  Vec      b;
  PetscInt products;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &b));
  PetscCall(VecZeroEntries(u));
  *total = 0;
  for (PetscInt k = 1; k <= steps; k++) {
    PetscCall(VecCopy(u, b));
    PetscCall(AddSource(da, (PetscReal)k * timeStep, b));
    if (forget) PetscCall(KSPShadowForget(ksp)); /* to turn the memory off for good, call KSPShadowSetRecycle() once */
    PetscCall(KSPSolve(ksp, b, u));
    PetscCall(KSPShadowGetProducts(ksp, &products));
    *total += products;
  }
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM        da;
  Mat       A;
  Vec       u, v;
  KSP       ksp;
  PetscInt  steps = 30, with, without;
  PetscReal norm, difference;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCheck(steps > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-steps must be positive, not %" PetscInt_FMT, steps);

  PetscCall(
      DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, 64, 64, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMCreateMatrix(da, &A));
  PetscCall(Assemble(da, A));
  PetscCall(DMCreateGlobalVector(da, &u));
  PetscCall(DMCreateGlobalVector(da, &v));

  /* The memory lives in the KSP, so create it once, outside the loop */
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSHADOW));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(TakeSteps(da, ksp, steps, PETSC_FALSE, u, &with));
  PetscCall(TakeSteps(da, ksp, steps, PETSC_TRUE, v, &without));

  PetscCall(VecNorm(v, NORM_2, &norm));
  PetscCall(VecAXPY(u, -1, v));
  PetscCall(VecNorm(u, NORM_2, &difference));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "products with memory: %" PetscInt_FMT "\nproducts without: %" PetscInt_FMT "\ndifference: %.2e\n", with, without,
                        (double)(difference / norm)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&v));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
