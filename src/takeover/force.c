/*
  The options go into PETSc's database under a prefix of their own, since solvers may share theirs. KSPSetFromOptions() would drop the
  program's viewers and read options that its code has overridden, so only the type's own routine is called.
*/
#include "force.h"
#include <petsc/private/kspimpl.h>

#define KEEP_OPTION "ksp_shadow_keep_pc"

enum {
  OPTION_SIZE = 512
};

typedef struct {
  char text[32];
} Prefix;

/* The same for all KSPs with the same orders, so that the database does not grow with their number */
static Prefix PrivatePrefix(const Orders *orders)
{
  Prefix   prefix;
  uint32_t hash = orders->heading ? 2166136261U : 1;

  for (const char *c = orders->heading ? orders->heading : orders->prefix; *c; c++) hash = (hash ^ (unsigned char)*c) * 16777619U;
  (void)snprintf(prefix.text, sizeof(prefix.text), "kspshadow_%x_", (unsigned)hash);
  return prefix;
}

static PetscErrorCode Insert(KSP ksp, const Orders *orders, const char prefix[], bool withKSPOptions)
{
  const char *name, *value;
  char        option[OPTION_SIZE];

  PetscFunctionBegin;
  for (int position = 0; OrdersNext(orders, &position, &name, &value);) {
    if (!withKSPOptions && strncmp(name, "ksp_", 4) == 0) continue;
    PetscCall(PetscSNPrintf(option, sizeof(option), "-%s%s", prefix ? prefix : "", name));
    PetscCall(PetscOptionsSetValue(((PetscObject)ksp)->options, option, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTypeOptions(KSP ksp)
{
  PetscFunctionBegin;
  if (!ksp->ops->setfromoptions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscObjectOptionsBegin((PetscObject)ksp);
  PetscUseTypeMethod(ksp, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadUnderPrefix(PetscObject object, char prefix[])
{
  char *const    own = object->prefix;
  PetscErrorCode error;

  object->prefix = prefix;
  error          = object->classid == KSP_CLASSID ? ReadTypeOptions((KSP)object) : PCSetFromOptions((PC)object);
  object->prefix = own;
  return error;
}

PetscErrorCode ForcePC(KSP ksp, const Orders *orders)
{
  Prefix      prefix = PrivatePrefix(orders);
  const char *name, *value;
  bool        any = false;
  PC          pc;

  PetscFunctionBegin;
  for (int position = 0; OrdersNext(orders, &position, &name, &value);)
    any = any || (strncmp(name, "ksp_", 4) != 0 && (strstr(name, "pc_") || strstr(name, "mat_")));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(Insert(ksp, orders, prefix.text, true));
  if (OrdersGet(orders, "pc_type")) {
    PetscCall(PCSetType(pc, PCNONE));
    PetscCall(PCSetOptionsPrefix(pc, prefix.text));
    PetscCall(PCSetFromOptions(pc));
  } else {
    /* Its parts read theirs later, under the program's prefix */
    PetscCall(Insert(ksp, orders, ((PetscObject)pc)->prefix, false));
    PetscCall(ReadUnderPrefix((PetscObject)pc, prefix.text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Supports(KSP ksp, KSPNormType norm, PCSide side)
{
  for (int n = 0; n < KSP_NORM_MAX; n++) {
    for (int s = 0; s < PC_SIDE_MAX; s++) {
      if ((norm == KSP_NORM_DEFAULT ? n != KSP_NORM_NONE : n == (int)norm) && (side == PC_SIDE_DEFAULT || s == (int)side) && ksp->normsupporttable[n][s])
        return true;
    }
  }
  return false;
}

static PetscErrorCode ChangeType(KSP ksp, KSPType type)
{
  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, type));
  if (ksp->normtype_set == KSP_NORM_NONE || !Supports(ksp, ksp->normtype_set, PC_SIDE_DEFAULT)) ksp->normtype_set = KSP_NORM_DEFAULT;
  if (!Supports(ksp, ksp->normtype_set, ksp->pc_side_set)) ksp->pc_side_set = PC_SIDE_DEFAULT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A second KSPSetUp() would scale the matrix again, or have a DM make a new one */
static PetscErrorCode Resume(KSP ksp, KSPSetUpStage stage, bool settingUp)
{
  PCSide side;

  PetscFunctionBegin;
  ksp->normtype = ksp->normtype_set;
  ksp->pc_side  = ksp->pc_side_set;
  PetscCall(KSPGetPCSide(ksp, &side)); /* chooses both */
  if (settingUp || ksp->setupstage != KSP_SETUP_NEW) PetscFunctionReturn(PETSC_SUCCESS);
  PetscUseTypeMethod(ksp, setup);
  ksp->setupstage = stage;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForceBack(KSP ksp, KSPType type, PetscInt restart)
{
  const KSPSetUpStage stage = ksp->setupstage;

  PetscFunctionBegin;
  PetscCall(ChangeType(ksp, type));
  if (restart) PetscCall(KSPGMRESSetRestart(ksp, restart));
  PetscCall(ReadTypeOptions(ksp));
  PetscCall(Resume(ksp, stage, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForceKSP(KSP ksp, KSPType type, const Orders *orders, bool keep, bool settingUp)
{
  const PetscObject   object = (PetscObject)ksp;
  const KSPSetUpStage stage  = ksp->setupstage;
  Prefix              prefix = PrivatePrefix(orders), defaults = {"kspshadow_default_"};
  PetscEnum           choice;
  PetscBool           given, same;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare(object, type, &same));
  PetscCall(ChangeType(ksp, type));
  if (keep) {
    PetscCall(PetscOptionsSetValue(object->options, "-kspshadow_default_" KEEP_OPTION, NULL));
    PetscCall(ReadUnderPrefix(object, defaults.text));
    PetscCall(PetscOptionsClearValue(object->options, "-kspshadow_default_" KEEP_OPTION));
  }
  if (!same || keep) PetscCall(ReadTypeOptions(ksp));
  PetscCall(Insert(ksp, orders, prefix.text, true));
  PetscCall(ReadUnderPrefix(object, prefix.text));
  PetscCall(PetscOptionsHasName(object->options, prefix.text, "-ksp_type", &given)); /* marks it as used */
  PetscCall(PetscOptionsGetEnum(object->options, prefix.text, "-ksp_pc_side", PCSides, &choice, &given));
  if (given) PetscCall(KSPSetPCSide(ksp, (PCSide)choice));
  PetscCall(PetscOptionsGetEnum(object->options, prefix.text, "-ksp_norm_type", KSPNormTypes, &choice, &given));
  if (given) PetscCall(KSPSetNormType(ksp, (KSPNormType)choice));
  PetscCall(Resume(ksp, stage, settingUp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForceGetTolerances(KSP ksp, const Orders *orders, PetscReal *rtol, PetscReal *atol, PetscInt *maxIterations)
{
  const Prefix       prefix  = PrivatePrefix(orders);
  const PetscOptions options = ((PetscObject)ksp)->options;

  PetscFunctionBegin;
  if (OrdersGet(orders, "ksp_rtol")) PetscCall(PetscOptionsGetReal(options, prefix.text, "-ksp_rtol", rtol, NULL));
  if (OrdersGet(orders, "ksp_atol")) PetscCall(PetscOptionsGetReal(options, prefix.text, "-ksp_atol", atol, NULL));
  if (OrdersGet(orders, "ksp_max_it")) PetscCall(PetscOptionsGetInt(options, prefix.text, "-ksp_max_it", maxIterations, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForceFindUnused(KSP ksp, const Orders *orders, const char **unused)
{
  const PetscObject object     = (PetscObject)ksp;
  const Prefix      prefix     = PrivatePrefix(orders);
  const char       *prefixes[] = {prefix.text, object->prefix ? object->prefix : ""}, *name, *value;
  char              option[OPTION_SIZE];

  PetscFunctionBegin;
  *unused = NULL;
  for (int position = 0; OrdersNext(orders, &position, &name, &value);) {
    PetscBool used = PETSC_FALSE, found;

    for (int i = 0; i < 2 && !used; i++) {
      PetscCall(PetscSNPrintf(option, sizeof(option), "%s%s", prefixes[i], name));
      PetscCall(PetscOptionsUsed(object->options, option, &used));
    }
    if (!used && !*unused && (strncmp(name, "ksp_", 4) == 0 || strncmp(name, "pc_", 3) == 0 || (orders->heading && orders->named))) *unused = name;
    /* Asking marks our copy as used, or PETSc would warn of an option that the user never gave */
    PetscCall(PetscSNPrintf(option, sizeof(option), "-%s", name));
    if (used || *unused != name) PetscCall(PetscOptionsHasName(object->options, prefix.text, option, &found));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
