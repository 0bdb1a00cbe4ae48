#include "lineup.h"
#include "text/words.h"
#include <ctype.h>

static const char *const rivals[] = {KSPGMRES, KSPBCGS, KSPBCGSL, KSPTFQMR};

static PetscErrorCode Enter(Lineup *lineup, const char name[])
{
  PetscFunctionBeginUser;
  PetscCheck(lineup->count < LINEUP_MAX, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s has more than %d names", lineup->option, LINEUP_MAX);
  PetscCall(PetscStrncpy(lineup->name[lineup->count++], name, sizeof(lineup->name[0])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterDefaults(Lineup *lineup)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count; i++) PetscCall(Enter(lineup, types[i].name));
  for (int i = 0; i < LENGTH(rivals); i++) PetscCall(Enter(lineup, rivals[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A comma starts the next solver, except before key=value (gbicgstab:s=4,ell=2) or a number (gpbicg:hybrid=2,1) */
static PetscErrorCode EnterList(Lineup *lineup, const char list[])
{
  char name[SOLVER_MAX_NAME + 1] = "", *copy, *rest;

  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(list, &copy));
  for (rest = copy; rest;) {
    const char *item = strsep(&rest, ", "), *joint = "";

    if (!item[0]) continue;
    if (name[0] && item[strcspn(item, ":=")] == '=') joint = ":";
    else if (strchr(name, '=') && isdigit((unsigned char)item[0])) joint = ",";
    else if (name[0]) {
      PetscCall(Enter(lineup, name));
      name[0] = '\0';
    }
    Append(name, sizeof(name), "%s%s", joint, item);
  }
  PetscCall(PetscFree(copy));
  PetscCheck(name[0], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s needs a list of %s", lineup->option,
             strcmp(lineup->option, "-pcs") == 0 ? "preconditioners" : "solvers");
  PetscCall(Enter(lineup, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LineupParse(const char option[], const char list[], Lineup *lineup)
{
  PetscFunctionBeginUser;
  lineup->option = option;
  lineup->count  = 0;
  if (list) PetscCall(EnterList(lineup, list));
  else PetscCall(EnterDefaults(lineup));
  PetscFunctionReturn(PETSC_SUCCESS);
}
