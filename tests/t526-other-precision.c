/* Registration refuses a PETSc whose scalars have the same name and another size, as complex ones of another precision do */
#include "tap.h"

static size_t scalarSize = sizeof(PetscScalar);

/* Stands in for PETSc's own, as a library of another precision would answer */
PetscErrorCode PetscDataTypeGetSize(PetscDataType type, size_t *size)
{
  *size = type == PETSC_INT ? sizeof(PetscInt) : scalarSize;
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  const char    *message;
  PetscErrorCode error;
  PetscBool      refused;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  scalarSize = sizeof(PetscScalar) / 2;
  PetscCall(CatchErrors());
  error = KSPShadowInitializePackage();
  PetscCall(EndCatch(&message));
  refused    = (PetscBool)(error == PETSC_ERR_LIB && strstr(message, "another PETSc"));
  scalarSize = sizeof(PetscScalar);
  Expect(refused, "scalars of half the size are refused");
  Expect(KSPShadowInitializePackage() == PETSC_SUCCESS, "and those of the right size accepted");
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "1..2\n"));
  PetscCall(PetscFinalize());
  return 0;
}
