/* Prints each type of the suite, and whether it needs the transpose */
#include <kspshadow.h>

int main(int argc, char **argv)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 n;

  PetscFunctionBeginUser;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowGetTypes(&n, &types));
  for (PetscInt i = 0; i < n; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s:%s\n", types[i].name, types[i].needsTranspose ? "transpose" : "forward"));
  PetscCall(PetscFinalize());
  return 0;
}
