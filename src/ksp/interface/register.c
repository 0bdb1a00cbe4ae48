/* Registers the types with PETSc */
#include <kspshadow/private/methods.h>
#include <kspshadow/private/tally.h>
#include "frame.h"

#define DEFINE_CONSTRUCTOR(method) \
  static PetscErrorCode KSPCreate_##method(KSP ksp) \
  { \
    return FrameCreate(ksp, &(method)); \
  }
FOR_EACH_METHOD(DEFINE_CONSTRUCTOR)

#define TABLE_ROW(method) {&(method), KSPCreate_##method},
static const struct {
  const Method *method;
  PetscErrorCode (*create)(KSP);
} table[] = {FOR_EACH_METHOD(TABLE_ROW)};

#define TYPE_COUNT ((PetscInt)PETSC_STATIC_ARRAY_LENGTH(table))

static PetscBool initialized;

static PetscErrorCode KSPShadowFinalizePackage(void)
{
  PetscFunctionBegin;
  initialized = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not check what a plugin was built for, and its structs change between minor versions */
static PetscErrorCode CheckPetscMatches(void)
{
  PetscInt      major = 0, minor    = 0;
  size_t        intSize, scalarSize = 0;
  PetscDataType scalar;
  PetscBool     found;

  PetscFunctionBegin;
  PetscCall(PetscDataTypeGetSize(PETSC_INT, &intSize));
  PetscCall(PetscDataTypeFromString("scalar", &scalar, &found));
  if (found) PetscCall(PetscDataTypeGetSize(scalar, &scalarSize)); /* the complex types of all precisions have one name */
  if (intSize == sizeof(PetscInt) && found && scalar == PETSC_SCALAR && scalarSize == sizeof(PetscScalar))
    PetscCall(PetscGetVersionNumber(&major, &minor, NULL, NULL));
  PetscCheck(major == PETSC_VERSION_MAJOR && minor == PETSC_VERSION_MINOR, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "This libkspshadow was built for another PETSc. Build it with the PETSC_DIR and PETSC_ARCH of the program");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  KSPShadowInitializePackage - Registers the solvers of kspshadow, for a program that links the library

  Not Collective

  Level: beginner

  Note:
  Call it after `PetscInitialize()` and before `KSPSetType()` or `KSPSetFromOptions()`. A second call does nothing.

.seealso: `KSPShadowGetTypes()`
@*/
PetscErrorCode KSPShadowInitializePackage(void)
{
  PetscFunctionBegin;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckPetscMatches());
  for (PetscInt i = 0; i < TYPE_COUNT; i++) PetscCall(KSPRegister(table[i].method->info.name, table[i].create));
  PetscCall(PetscLogEventRegister("KSPShadowSweep", KSP_CLASSID, &KSPShadow_Sweep));
  PetscCall(PetscRegisterFinalize(KSPShadowFinalizePackage));
  initialized = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  KSPShadowGetTypes - Gets the number of solvers in the suite and a static array that describes them. Either argument may be `NULL`.

  Not Collective

  Level: intermediate

.seealso: `KSPShadowTypeInfo`
@*/
PetscErrorCode KSPShadowGetTypes(PetscInt *n, const KSPShadowTypeInfo *types[])
{
  static KSPShadowTypeInfo infos[TYPE_COUNT];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < TYPE_COUNT; i++) infos[i] = table[i].method->info;
  if (n) *n = TYPE_COUNT;
  if (types) *types = infos;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -dll_append calls this, by a name that PETSc derives from the file name of the library */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_kspshadow(void)
{
  PetscFunctionBegin;
  PetscCall(KSPShadowInitializePackage());
  PetscCall(TallyStartFromOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}
