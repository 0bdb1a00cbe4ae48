/*
  Our solvers on the family of support/family.h: counts for yardstick.py to price, or a race against PETSc's solvers.

    yardstick [-judging] [-groups small,large] [-from 0] [-to 10] [-solvers shadow,...] [-clock ROUNDS]
    yardstick -system FILE [...]     a matrix, without a preconditioner and with ILU
    yardstick -race [...]            the lines that race.h describes

  Without -race, a line has the columns of yardstick.py's Count. Its seconds are 0 unless -clock is given.
*/
#include <family.h>
#include <traffic.h>

enum {
  MOST_ITERATIONS = 4000
};

/* The solvers take turns, and the clock sees none of the counting */
static PetscErrorCode Count(Race *race)
{
  Traffic   traffic[RACE_MAX_OURS] = {0};
  double    product[2]             = {0};
  PetscInt  rounds                 = 0;
  PetscBool failed;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-clock", &rounds, NULL));
  PetscCall(RaceCreatePC(race, &pc, &failed));
  if (!failed) PetscCall(RaceTimeProduct(race->system, pc, race->system->n < 40000 ? 30 : 8, product));
  for (int i = 0; i < race->count && !failed; i++) {
    TrafficCount(&traffic[i]);
    PetscCall(RaceLap(race, pc, 0, &race->runner[i]));
    TrafficCount(NULL);
    race->runner[i].seconds = rounds ? PETSC_MAX_REAL : 0;
  }
  for (PetscInt round = 0; round < rounds && !failed; round++)
    for (Runner *r = race->runner; r < race->runner + race->count; r++)
      if (r->solved) PetscCall(RaceLap(race, pc, 0, r));
  for (int i = 0; i < race->count && !failed; i++) {
    const Runner *r        = &race->runner[i];
    PetscInt64    products = 0;

    for (PetscInt k = 0; k < r->solves; k++) products += r->products[k];
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s (%s)\t%s\t%d\t%" PetscInt_FMT "\t%" PetscInt64_FMT "\t%" PetscInt64_FMT "\t%" PetscInt64_FMT "\t%" PetscInt_FMT,
                          race->name, race->pcType, r->solver, (int)r->solved, race->system->n, products, r->applications, r->reductions, r->vectors));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\t%.6e\t%.6e\t%.6e\t%.6e\t%.4e\t%.4e\t%.4e\n", traffic[i].sweeps, traffic[i].terms, traffic[i].read,
                          traffic[i].written, product[0], product[1], r->seconds));
  }
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(const Member *member)
{
  Race      race   = {.rtol = member->rtol};
  PetscBool racing = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-race", &racing, NULL));
  PetscCall(PetscOptionsInsertString(NULL, member->options));
  PetscCall(RaceEnterOurs(&race, KSPSHADOW));
  if (!racing) race.mostIterations = MOST_ITERATIONS;
  else if (*member->options) RaceEnterRival(&race, KSPFGMRES, NULL);
  else if (member->sequence.solves > 1) RaceEnterSequenceRivals(&race);
  else RaceEnterRivals(&race);
  PetscCall(CourseRace(&member->sequence, NULL, &race, racing ? RaceRun : Count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureFile(const char path[])
{
  const char *const slash  = strrchr(path, '/');
  Member            member = {.sequence = {.name = member.name, .source = path, .pcType = PCNONE, .solves = 1}, .options = ""};

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(member.name, sizeof(member.name), "corpus/%s", slash ? slash + 1 : path));
  PetscCall(Measure(&member));
  member.sequence.pcType = PCILU;
  PetscCall(Measure(&member));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureGroup(const char name[])
{
  PetscBool judging = PETSC_FALSE, found;
  PetscInt  group, from = 0, to;
  Member    member;

  PetscFunctionBeginUser;
  PetscCall(PetscEListFind(GROUPS, groupNames, name, &group, &found));
  PetscCheck(found, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "there is no group '%s', only small, medium, large, sequences and varying", name);
  to = groupMembers[group];
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-judging", &judging, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-from", &from, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-to", &to, NULL));
  for (PetscInt index = PetscMax(from, 0); index < to; index++) {
    PetscCall(FamilyDraw(judging, (Group)group, index, &member));
    PetscCall(Measure(&member));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char     path[PETSC_MAX_PATH_LEN] = "", *groups[GROUPS];
  PetscInt n                        = GROUPS;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-system", path, sizeof(path), NULL));
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-groups", groups, &n, NULL));
  if (*path) PetscCall(MeasureFile(path));
  for (PetscInt i = 0; i < (n || *path ? n : GROUPS); i++) PetscCall(MeasureGroup(n ? groups[i] : groupNames[i]));
  for (PetscInt i = 0; i < n; i++) PetscCall(PetscFree(groups[i]));
  PetscCall(PetscFinalize());
  return 0;
}
