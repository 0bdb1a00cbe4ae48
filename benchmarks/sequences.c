/*
  Sequences of solves with one operator on one KSP, against the fastest of nine settings of PETSc's solvers.

    sequences -list
    sequences -name NAME [-solvers shadow,...] [-count] [-alone]
    sequences -system FILE -rhs FILE [...]

  race.h describes the lines that it prints. With -count the only rival is unrestarted GMRES, and with -alone there is none.
  The last form takes the columns of a file, under ILU.
*/
#include <gallery/problem.h>
#include <race.h>
#include <text/words.h>

typedef struct Sequence Sequence;

typedef struct {
  const Sequence *sequence;
  System         *system;
  RHSFile        *file;
  PetscInt        solves;
  Vec            *past; /* the right-hand sides so far */
  Vec             x;    /* the last solution */
} Course;

struct Sequence {
  const char *name, *source, *pcType;
  PetscInt    solves;
  /* Sets the system's b for solve k. It may depend on the solver's own earlier solutions, as it would in a program. */
  PetscErrorCode (*next)(const Course *course, PetscInt k);
  PetscInt  dimension; /* of the grid, for time steps */
  PetscReal shift;     /* added to the diagonal; for time steps it is h^2 / dt */
};

static const Instance randomness = {.seed = 12};

static PetscErrorCode RandomRHS(const Course *course, PetscInt k)
{
  PetscScalar *b;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(course->system->b, &first, &end));
  PetscCall(VecGetArrayWrite(course->system->b, &b));
  for (PetscInt i = first; i < end; i++) b[i - first] = GalleryRandom(&randomness, i, k) - 0.5;
  PetscCall(VecRestoreArrayWrite(course->system->b, &b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PointSource(const Course *course, PetscInt k)
{
  const Vec b = course->system->b;

  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(b));
  PetscCall(VecSetValue(b, (PetscInt)(GalleryRandom(&randomness, k, 0) * (PetscReal)course->system->n), 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Backward Euler from rest, with a Gaussian source that wanders through the domain: b = shift u + f(t) */
static PetscErrorCode TimeStep(const Course *course, PetscInt k)
{
  const PetscInt dimension = course->sequence->dimension, m = (PetscInt)lround(pow((double)course->system->n, 1 / (double)dimension));
  PetscScalar   *b;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(course->system->b, &first, &end));
  PetscCall(VecGetArrayWrite(course->system->b, &b));
  for (PetscInt i = first; i < end; i++) {
    PetscReal squared = 0;

    for (PetscInt d = 0, rest = i; d < dimension; d++, rest /= m)
      squared += PetscSqr((PetscReal)(rest % m + 1) / (PetscReal)(m + 1) - 0.5 - 0.3 * PetscSinReal(0.1 * (PetscReal)(k * (d + 2) + 10 * d) / 2));
    b[i - first] = PetscExpReal(-squared / 0.01);
  }
  PetscCall(VecRestoreArrayWrite(course->system->b, &b));
  if (k > 0) PetscCall(VecAXPY(course->system->b, course->sequence->shift, course->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Arnoldi's process on the inverse: the last solution, made orthogonal to all the right-hand sides so far */
static PetscErrorCode ArnoldiStep(const Course *course, PetscInt k)
{
  const Vec   b = course->system->b;
  PetscScalar h[RACE_MAX_SOLVES];

  PetscFunctionBeginUser;
  if (k == 0) PetscCall(RandomRHS(course, k));
  else PetscCall(VecCopy(course->x, b));
  for (int pass = 0; pass < 2 && k > 0; pass++) {
    PetscCall(VecMDot(b, k, course->past, h));
    for (PetscInt j = 0; j < k; j++) h[j] = -h[j];
    PetscCall(VecMAXPY(b, k, h, course->past));
  }
  PetscCall(VecNormalize(b, NULL));
  PetscCall(VecCopy(b, course->past[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileColumn(const Course *course, PetscInt k)
{
  return RHSFileTake(course->file, k + 1, course->system);
}

// clang-format off
static const Sequence sequences[] = {
  {"long-steps",        "gallery:recirculating:m=128",      PCILU,    20, TimeStep, 2, 5e-6},
  {"medium-steps",      "gallery:tilted:m=128,eps=0.02",    PCILU,    30, TimeStep, 2, 6e-4},
  {"short-steps",       "gallery:oblique:m=28,wind=30",     PCILU,    60, TimeStep, 3, 2},
  {"sources-2d",        "gallery:helmholtz:m=100",          PCILU,    12, PointSource, 0, 0},
  {"sources-3d",        "gallery:indefinite:m=24",          PCILU,    12, PointSource, 0, 0},
  {"random-jacobi",     "gallery:oblique:m=28,wind=40",     PCJACOBI, 12, RandomRHS, 0, 0},
  {"random-ilu",        "gallery:recirculating:m=128",      PCILU,    10, RandomRHS, 0, 0},
  {"random-gamg",       "gallery:anisotropic:m=128",        PCGAMG,   12, RandomRHS, 0, 0},
  {"random-hypre",      "gallery:recirculating:m=128",      PCHYPRE,  16, RandomRHS, 0, 0},
  {"arnoldi-markov",    "gallery:markov:m=120,discount=0",  PCILU,    20, ArnoldiStep, 0, 0.01},
  {"arnoldi-convection", "gallery:tilted:m=100",            PCILU,    20, ArnoldiStep, 0, 0},
};
// clang-format on

static PetscErrorCode SolveAll(Lap *lap, const void *context)
{
  const Course *course = context;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < course->solves && lap->runner->solved; k++) {
    PetscCall(course->sequence->next(course, k));
    PetscCall(LapSolve(lap, course->system, course->x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void EnterRivals(Race *race)
{
  static const char *const rivals[] = {KSPBCGS,  "bcgs:guess_type=fischer",  "bcgs:guess_type=pod", KSPTFQMR, KSPLGMRES,
                                       KSPGMRES, "gmres:guess_type=fischer", "gmres:guess_type=pod"};

  if (race->countOnly) RaceEnterRival(race, FULL_GMRES, NULL);
  for (int i = 0; i < LENGTH(rivals) && !race->countOnly; i++) RaceEnterRival(race, rivals[i], NULL);
  if (!race->countOnly && !PetscDefined(USE_COMPLEX)) RaceEnterRival(race, FORCED_DGMRES, NULL);
}

/* rhs names the file of a sequence that comes from one */
static PetscErrorCode Measure(const Sequence *sequence, const char rhs[])
{
  System    system;
  RHSFile   file   = {0};
  Course    course = {.sequence = sequence, .system = &system, .file = &file, .solves = sequence->solves};
  Race      race   = {.name = sequence->name, .pcType = sequence->pcType, .system = &system, .run = SolveAll, .context = &course};
  PetscBool alone  = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-count", &race.countOnly, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-alone", &alone, NULL));
  PetscCall(RaceEnterOurs(&race, KSPSHADOW "," KSPSHADOW ":recycle=0"));
  if (!alone) EnterRivals(&race);
  PetscCall(SystemLoad(PETSC_COMM_WORLD, sequence->source, &system));
  PetscCall(MatShift(system.A, sequence->shift));
  if (rhs) {
    PetscCall(RHSFileOpen(&system, rhs, &file));
    course.solves = PetscMin(file.columns, RACE_MAX_SOLVES);
  }
  PetscCall(VecDuplicate(system.b, &course.x));
  PetscCall(VecDuplicateVecs(system.b, course.solves, &course.past));
  PetscCall(RaceRun(&race));
  PetscCall(VecDestroyVecs(course.solves, &course.past));
  PetscCall(VecDestroy(&course.x));
  RHSFileClose(&file);
  PetscCall(SystemDestroy(&system));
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
