/*
  Newton-Krylov: SNES solves each Newton step with IDR(s), only as accurately as the step deserves (Eisenstat and Walker).

    mpiexec -n 2 ./newton -snes_monitor -ksp_converged_reason
    mpiexec -n 2 ./newton -snes_mf_operator          the Jacobian's action by finite differences

  The problem is the steady Burgers equation -nu laplace(u) + u (u_x + u_y) = 0 on the unit square. Its solution, which also gives
  the boundary values, is the front u = -tanh((x + y - 0.5) / (2 nu)).
*/
static const char help[] = "Solves the steady Burgers equation. -nu sets the viscosity.\n";

#include <kspshadow.h>
#include <petscdmda.h>
#include <petscsnes.h>

static PetscReal Front(const DMDALocalInfo *grid, PetscInt i, PetscInt j, PetscReal nu)
{
  return -PetscTanhReal((i / (grid->mx - 1.0) + j / (grid->my - 1.0) - 0.5) / (2 * nu));
}

/* SNES gets the Jacobian from this function by colouring */
static PetscErrorCode Residual(DMDALocalInfo *grid, void *in, void *out, void *viscosity)
{
  PetscScalar   **u = in, **f = out;
  const PetscReal nu = *(PetscReal *)viscosity, hx = 1.0 / (grid->mx - 1), hy = 1.0 / (grid->my - 1);

  PetscFunctionBeginUser;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      if (i == 0 || j == 0 || i == grid->mx - 1 || j == grid->my - 1) {
        f[j][i] = u[j][i] - Front(grid, i, j, nu);
      } else {
        const PetscScalar diffusion = (2 * u[j][i] - u[j][i - 1] - u[j][i + 1]) * hy / hx + (2 * u[j][i] - u[j - 1][i] - u[j + 1][i]) * hx / hy;
        const PetscScalar slope     = (u[j][i + 1] - u[j][i - 1]) * hy / 2 + (u[j + 1][i] - u[j - 1][i]) * hx / 2;

        f[j][i] = diffusion + u[j][i] * slope / nu;
      }
    }
  }
  PetscFunctionReturn(0);
}

/* Overwrites x with its difference from the front */
static PetscErrorCode SubtractFront(DM da, PetscReal nu, Vec x)
{
  DMDALocalInfo grid;
  PetscScalar **u;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDAVecGetArray(da, x, &u));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) u[j][i] -= Front(&grid, i, j, nu);
  }
  PetscCall(DMDAVecRestoreArray(da, x, &u));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM                  da;
  Vec                 x;
  SNES                snes;
  KSP                 ksp;
  SNESConvergedReason reason;
  PetscReal           nu = 0.1, error;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-nu", &nu, NULL));

  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 49, 49, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDASNESSetFunctionLocal(da, INSERT_VALUES, Residual, &nu));
  PetscCall(DMCreateGlobalVector(da, &x));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, da));
  PetscCall(SNESKSPSetUseEW(snes, PETSC_TRUE));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPSHADOW_IDRS));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, x));

  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SubtractFront(da, nu, x));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reason: %s\nerror: %.2e\n", SNESConvergedReasons[reason], (double)error));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
