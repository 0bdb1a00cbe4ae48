/*
  A frequency sweep under LU. Each frequency has its own matrix, so nearly all of the time goes into factorisations, until `shadow` keeps them.

    ./sweep                                                                     one factorisation for each frequency
    kspshadow run -- ./sweep -ksp_type shadow -ksp_shadow_keep_pc -ksp_view     the same response from a few

  The program knows nothing of kspshadow. In code, the switch is KSPSetType(ksp, KSPSHADOW) and KSPShadowSetKeepPC(ksp, PETSC_TRUE).
  The problem is -laplace(p) - k^2 p = f in a room with soft walls, for a point source. The sweep passes several resonances.
*/
static const char help[] = "Sweeps the response of a room. -frequencies sets their number, and -da_refine the grid.\n";

#include <petscdmda.h>
#include <petscksp.h>

static const PetscReal sides[] = {1.3, 1.1, 1}, lowest = 6, highest = 10;

/* The grid holds the interior points. PETSc drops the entries of neighbours outside it. */
static PetscErrorCode Assemble(DM da, PetscReal wavenumber, Mat A)
{
  DMDALocalInfo grid;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));

  const PetscReal   x = PetscSqr((PetscReal)(grid.mx + 1) / sides[0]), y = PetscSqr((PetscReal)(grid.my + 1) / sides[1]);
  const PetscReal   z        = PetscSqr((PetscReal)(grid.mz + 1) / sides[2]);
  const PetscScalar values[] = {2 * (x + y + z) - wavenumber * wavenumber, -x, -x, -y, -y, -z, -z};

  for (PetscInt k = grid.zs; k < grid.zs + grid.zm; k++) {
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
        const MatStencil points[] = {{k, j, i, 0}, {k, j, i - 1, 0}, {k, j, i + 1, 0}, {k, j - 1, i, 0}, {k, j + 1, i, 0}, {k - 1, j, i, 0}, {k + 1, j, i, 0}};

        PetscCall(MatSetValuesStencil(A, 1, points, 7, points, values, INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Off the centre, so that it excites every mode */
static PetscErrorCode SetSource(DM da, Vec f)
{
  DMDALocalInfo  grid;
  PetscScalar ***values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));

  const PetscInt  i = grid.mx / 5, j = grid.my / 4, k = grid.mz / 3;
  const PetscBool here = (PetscBool)(i >= grid.xs && i < grid.xs + grid.xm && j >= grid.ys && j < grid.ys + grid.ym && k >= grid.zs && k < grid.zs + grid.zm);

  PetscCall(VecZeroEntries(f));
  PetscCall(DMDAVecGetArray(da, f, &values));
  if (here) values[k][j][i] = (PetscReal)(grid.mx * grid.my * grid.mz);
  PetscCall(DMDAVecRestoreArray(da, f, &values));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM        da;
  Mat       A;
  Vec       f, p;
  KSP       ksp;
  PC        pc;
  PetscInt  frequencies = 40;
  PetscReal sum         = 0, norm;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-frequencies", &frequencies, NULL));
  PetscCheck(frequencies > 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-frequencies must be at least 2, not %" PetscInt_FMT, frequencies);

  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, 15, 13, 12, PETSC_DECIDE,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMCreateMatrix(da, &A));
  PetscCall(DMCreateGlobalVector(da, &f));
  PetscCall(DMCreateGlobalVector(da, &p));
  PetscCall(SetSource(da, f));

  /* The factor lives in the KSP, so create that once, outside the loop. An old factor makes the solve iterative, so it needs a tolerance. */
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));

  for (PetscInt step = 0; step < frequencies; step++) {
    PetscCall(Assemble(da, lowest + (highest - lowest) * (PetscReal)step / (PetscReal)(frequencies - 1), A));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(KSPSolve(ksp, f, p));
    PetscCall(VecNorm(p, NORM_2, &norm));
    sum += norm;
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mean response: %.6e\n", (double)sum / (double)frequencies));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&p));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
