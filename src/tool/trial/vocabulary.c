/* PETSc keeps no list of its options, but prints them under -help. So configure a scratch KSP under -help and listen. */
#include "vocabulary.h"
#include "text/words.h"

enum {
  MAX_OPTIONS = 2048,
  MAX_NAME    = 80
};

static char options[MAX_OPTIONS][MAX_NAME];
static int  optionCount;

/* PETSc prints the help for a prefix only once, so each scratch KSP gets a new one */
static char prefix[32];
static int  prefixCount;

const char *VocabularyOption(int index)
{
  return index < optionCount ? options[index] : NULL;
}

PetscBool VocabularyHas(const char option[])
{
  for (int i = 0; i < optionCount; i++) {
    if (strcmp(options[i], option) == 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode Listen(PETSC_UNUSED FILE *file, const char format[], va_list arguments)
{
  char line[2 * MAX_NAME], option[MAX_NAME] = "", *name;

  (void)vsnprintf(line, sizeof(line), format, arguments);
  name = line + strspn(line, " \n");
  if (*name++ != '-' || !StartsWith(name, prefix)) return PETSC_SUCCESS;
  name += strlen(prefix);
  Append(option, sizeof(option), "-%.*s", (int)strcspn(name, " :<[\n"), name);
  if (optionCount < MAX_OPTIONS && !VocabularyHas(option)) memcpy(options[optionCount++], option, MAX_NAME);
  return PETSC_SUCCESS;
}

static PetscErrorCode Configure(KSPType kspType, PCType pcType)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(PetscSNPrintf(prefix, sizeof(prefix), "scratch%d_", prefixCount++));
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetType(ksp, kspType));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, pcType));
  PetscCall(KSPSetFromOptions(ksp));
  /* Some releases look for -ksp_converged_reason only here, at the end of a solve */
  PetscCall(KSPConvergedReasonViewFromOptions(ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VocabularyLearn(KSPType kspType, PCType pcType)
{
  PetscErrorCode (*const print)(FILE *, const char[], va_list) = PetscVFPrintf;
  PetscErrorCode error;
  PetscOptions   scratch;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(&scratch));
  PetscCall(PetscOptionsSetValue(scratch, "-help", NULL));
  PetscCall(PetscOptionsPush(scratch));
  PetscVFPrintf = Listen;
  error         = Configure(kspType, pcType);
  PetscVFPrintf = print;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&scratch));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VocabularyCheckType(MPI_Comm comm, PetscFunctionList list, const char kind[], const char name[])
{
  Nearest      nearest = {.typed = name};
  const char **names;
  int          count, found = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscFunctionListGet(list, &names, &count));
  for (int i = 0; i < count && names[i]; i++) {
    found |= strcmp(names[i], name) == 0;
    NearestOffer(&nearest, names[i]);
  }
  PetscCall(PetscFree(names));
  PetscCheck(found, comm, PETSC_ERR_USER_INPUT, "unknown %s '%s'%s", kind, name, nearest.hint);
  PetscFunctionReturn(PETSC_SUCCESS);
}
