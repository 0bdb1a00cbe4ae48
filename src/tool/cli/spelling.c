#include "spelling.h"
#include "failure.h"
#include "trial/vocabulary.h"

enum {
  NEAR_MISS = 2 /* edits */
};

/* PETSc reads these as it ends, or not through its options database */
static const char *const latePrefixes[] = {"-log_",    "-options_",  "-malloc_",         "-memory_", "-objects_",
                                           "-mpidump", "-citations", "-get_total_flops", "-prefix_", NULL};

/* The classes whose options the vocabulary lacks, so that a right one cannot be told from a wrong one */
static const char *const otherPrefixes[] = {"-mat_", "-matload_", "-vec_", "-sf_", "-viewer_", "-draw_", "-snes_", "-ts_", "-dm_", NULL};

static const char *const commonSolvers[]         = {KSPGMRES, KSPLGMRES, KSPBCGSL, KSPGCR, KSPRICHARDSON};
static const char *const commonPreconditioners[] = {PCILU, PCLU, PCSOR, PCJACOBI, PCBJACOBI, PCASM};

PetscErrorCode SpellingCheckTypes(const Arguments *arguments)
{
  PetscFunctionBeginUser;
  for (int i = 1; i < arguments->petscCount; i++) {
    const char     *option = arguments->petsc[i], *value = arguments->petsc[i + 1];
    const PetscBool pc = EndsWith(option, "pc_type"), nestedKSP = EndsWith(option, "_ksp_type");

    if (!IsOption(option) || !(pc || EndsWith(option, "ksp_type") || strcmp(option, "-ksp_rtol") == 0)) continue;
    PetscCheck(value && !IsOption(value), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s needs a value", option);
    if (pc && (option[1] == 'p' || EndsWith(option, "_pc_type"))) PetscCall(VocabularyCheckType(PETSC_COMM_WORLD, PCList, "preconditioner", value));
    if (nestedKSP) PetscCall(VocabularyCheckType(PETSC_COMM_WORLD, KSPList, "solver", value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LearnCommonOptions(PC pc)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;
  PCType                   type;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count; i++) PetscCall(VocabularyLearn(types[i].name, PCNONE));
  for (int i = 0; i < LENGTH(commonSolvers); i++) PetscCall(VocabularyLearn(commonSolvers[i], PCNONE));
  for (int i = 0; i < LENGTH(commonPreconditioners); i++) PetscCall(VocabularyLearn(KSPGMRES, commonPreconditioners[i]));
  PetscCall(PCGetType(pc, &type));
  /* Not every preconditioner can be configured without a matrix; then its options are missing only from the suggestions */
  (void)VocabularyLearn(KSPGMRES, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool StartsWithAny(const char option[], const char *const prefixes[])
{
  while (*prefixes && !StartsWith(option, *prefixes)) prefixes++;
  return (PetscBool)(*prefixes != NULL);
}

/* Where the option of a nested solver starts, as at pc_type in -sub_pc_type */
static const char *AfterPrefix(const char option[])
{
  for (const char *c = option; *c; c++) {
    if ((*c == '-' || *c == '_') && (StartsWith(c + 1, "pc_") || StartsWith(c + 1, "ksp_"))) return c + 1;
  }
  return option + 1;
}

static PetscErrorCode JudgeUnused(const char option[], PetscBool solved)
{
  const char *stem       = AfterPrefix(option), *known;
  Nearest     nearest    = {.typed = option};
  char        plain[128] = "";

  PetscFunctionBeginUser;
  Append(plain, sizeof(plain), "-%s", stem);
  if (VocabularyHas(plain) || StartsWithAny(option, otherPrefixes)) {
    if (solved) Warn("warning: %s has no effect in this run", option);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  OfferOwnOptions(&nearest);
  for (int i = 0; (known = VocabularyOption(i)); i++) {
    char prefixed[256] = "";

    Append(prefixed, sizeof(prefixed), "%.*s%s", (int)(stem - option), option, known + 1);
    NearestOffer(&nearest, prefixed);
  }
  if (!solved && !(nearest.hint[0] && nearest.distance <= NEAR_MISS)) PetscFunctionReturn(PETSC_SUCCESS);
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "unknown option %s%s", option,
          nearest.hint[0] ? nearest.hint : ", or not one of this solver and preconditioner");
}

PetscErrorCode SpellingCheckOptions(const Arguments *arguments, PC pc, PetscBool solved)
{
  PetscBool learned = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (int i = 1; i < arguments->petscCount; i++) {
    const char *option = arguments->petsc[i];
    PetscBool   used;
    int         usedAnywhere;

    if (!IsOption(option) || StartsWithAny(option, latePrefixes)) continue;
    PetscCall(PetscOptionsUsed(NULL, option + 1, &used));
    usedAnywhere = used;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &usedAnywhere, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
    if (usedAnywhere) continue;
    if (!learned) PetscCall(LearnCommonOptions(pc));
    learned = PETSC_TRUE;
    PetscCall(JudgeUnused(option, solved));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
