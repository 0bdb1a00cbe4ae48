/*
  Time to solution against the rival: the fastest of eight of PETSc's solvers that solves the system, picked with hindsight.

    speed -system SOURCE -pcs none,ilu [-solvers shadow,...] [-count] [-alone] [-rival cg]

  race.h describes the lines that it prints. With -count the rivals are four of those, and unrestarted GMRES. With -alone there are none,
  and with -rival that one.
*/
#include <race.h>

#define MOST_PCS 8

int main(int argc, char **argv)
{
  char      source[PETSC_MAX_PATH_LEN] = SYSTEM_DEFAULT, *pcs[MOST_PCS], rival[64] = "";
  PetscInt  npcs  = MOST_PCS;
  PetscBool count = PETSC_FALSE, alone = PETSC_FALSE;
  System    system;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-system", source, sizeof(source), NULL));
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-pcs", pcs, &npcs, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-alone", &alone, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-rival", rival, sizeof(rival), NULL));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &system));
  if (strncmp(source, "gallery:", 8) != 0) {
    Vec ones;

    /* The same right-hand side whatever the file's format */
    PetscCall(VecDuplicate(system.b, &ones));
    PetscCall(VecSet(ones, 1));
    PetscCall(MatMult(system.A, ones, system.b));
    PetscCall(VecDestroy(&ones));
  }
  for (PetscInt i = 0; i < npcs; i++) {
    Race race = {.name = source, .pcType = pcs[i], .system = &system, .run = LapSolveOnce, .context = &system, .countOnly = count};

    PetscCall(RaceEnterOurs(&race, count ? KSPSHADOW "," KSPSHADOW ":product_cost=1000" : KSPSHADOW));
    if (*rival) RaceEnterRival(&race, rival, NULL);
    else if (!alone) RaceEnterRivals(&race);
    PetscCall(RaceRun(&race));
    PetscCall(PetscFree(pcs[i]));
  }
  PetscCall(SystemDestroy(&system));
  PetscCall(PetscFinalize());
  return 0;
}
