/* Scaling A or b by 2^100 or 2^-100 changes no count of any type. As printed, the composite steps' tests hold up to the 29th power of ||b||. */
#include "oracle-trace.h"

static PetscErrorCode CheckSolver(const System *system, const char solver[])
{
  const char *const name = Text("%s:atol=0", solver);
  Trial             plain, scaled;
  int               changed = 0;

  PetscFunctionBeginUser;
  PetscCall(Attempt(system, name, &plain));
  for (int k = 0; k < 9; k++) {
    const PetscReal a = PetscPowRealInt(0x1p100, k / 3 - 1), b = PetscPowRealInt(0x1p100, k % 3 - 1);

    PetscCall(MatScale(system->A, a));
    PetscCall(VecScale(system->b, b));
    PetscCall(Attempt(system, name, &scaled));
    PetscCall(MatScale(system->A, 1 / a));
    PetscCall(VecScale(system->b, 1 / b));
    changed += !scaled.converged || scaled.iterations != plain.iterations || scaled.products != plain.products;
  }
  Expect(!changed, "%s takes %d iterations, with %d exceptions among the scaled systems", solver, (int)plain.iterations, changed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char *const        variants[] = {"cscgs:step=exact", "gbicgstab:ell=8", "mlbicgstab:variant=lean:kappa=0.7", "gpbicg:omega=0.1", "cscgs:smoothing=mr"};
  const KSPShadowTypeInfo *types;
  PetscInt                 count;
  System                   system;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:radial2d:m=16,gamma=40", &system));
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt t = 0; t < count; t++) {
    char solver[64];

    PetscCall(PetscSNPrintf(solver, sizeof(solver), "%s:space=residual", types[t].name));
    PetscCall(CheckSolver(&system, types[t].name));
    PetscCall(CheckSolver(&system, solver));
  }
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) PetscCall(CheckSolver(&system, variants[i]));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
