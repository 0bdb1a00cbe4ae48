/*
  Sequences of solves with one operator on one KSP, against the fastest of nine settings of PETSc's solvers.

    sequences -list
    sequences -name NAME [-solvers shadow,...] [-count] [-alone]
    sequences -system FILE -rhs FILE [...]

  race.h describes the lines that it prints. With -count the only rival is unrestarted GMRES, and with -alone there is none.
  The last form takes the columns of a file, under ILU.
*/
#include <course.h>
#include <text/words.h>

// clang-format off
static const Sequence sequences[] = {
  {"long-steps",        "gallery:recirculating:m=128",      PCILU,    20, TimeStep, 2, 5e-6, 0},
  {"medium-steps",      "gallery:tilted:m=128,eps=0.02",    PCILU,    30, TimeStep, 2, 6e-4, 0},
  {"short-steps",       "gallery:oblique:m=28,wind=30",     PCILU,    60, TimeStep, 3, 2, 0},
  {"sources-2d",        "gallery:helmholtz:m=100",          PCILU,    12, PointSource, 0, 0, 0},
  {"sources-3d",        "gallery:indefinite:m=24",          PCILU,    12, PointSource, 0, 0, 0},
  {"random-jacobi",     "gallery:oblique:m=28,wind=40",     PCJACOBI, 12, RandomRHS, 0, 0, 0},
  {"random-ilu",        "gallery:recirculating:m=128",      PCILU,    10, RandomRHS, 0, 0, 0},
  {"random-gamg",       "gallery:anisotropic:m=128",        PCGAMG,   12, RandomRHS, 0, 0, 0},
  {"random-hypre",      "gallery:recirculating:m=128",      PCHYPRE,  16, RandomRHS, 0, 0, 0},
  {"arnoldi-markov",    "gallery:markov:m=120,discount=0",  PCILU,    20, ArnoldiStep, 0, 0.01, 0},
  {"arnoldi-convection", "gallery:tilted:m=100",            PCILU,    20, ArnoldiStep, 0, 0, 0},
};
// clang-format on

/* rhs names the file of a sequence that comes from one */
static PetscErrorCode Measure(const Sequence *sequence, const char rhs[])
{
  Race      race  = {0};
  PetscBool alone = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-count", &race.countOnly, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-alone", &alone, NULL));
  PetscCall(RaceEnterOurs(&race, KSPSHADOW "," KSPSHADOW ":recycle=0"));
  if (!alone && race.countOnly) RaceEnterRival(&race, FULL_GMRES, NULL);
  else if (!alone) RaceEnterSequenceRivals(&race);
  PetscCall(CourseRace(sequence, rhs, &race, RaceRun));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureNamed(const char name[])
{
  Nearest nearest = {.typed = name};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(sequences); i++) {
    if (strcmp(sequences[i].name, name) == 0) PetscFunctionReturn(Measure(&sequences[i], NULL));
    NearestOffer(&nearest, sequences[i].name);
  }
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "there is no sequence '%s'%s", name, nearest.hint);
}

int main(int argc, char **argv)
{
  char      source[PETSC_MAX_PATH_LEN] = "", rhs[PETSC_MAX_PATH_LEN] = "", name[64] = "";
  PetscBool list = PETSC_FALSE;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-system", source, sizeof(source), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-rhs", rhs, sizeof(rhs), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-name", name, sizeof(name), NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-list", &list, NULL));
  for (int i = 0; i < LENGTH(sequences) && list; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", sequences[i].name));
  if (source[0]) PetscCall(Measure(&(Sequence){.name = source, .source = source, .pcType = PCILU, .next = FileColumn}, rhs));
  else if (!list) PetscCall(MeasureNamed(name));
  PetscCall(PetscFinalize());
  return 0;
}
