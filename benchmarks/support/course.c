#include "course.h"
#include <gallery/problem.h>

static const Instance randomness = {.seed = 12};

PetscErrorCode RandomRHS(const Course *course, PetscInt k)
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

PetscErrorCode PointSource(const Course *course, PetscInt k)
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
PetscErrorCode TimeStep(const Course *course, PetscInt k)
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
PetscErrorCode ArnoldiStep(const Course *course, PetscInt k)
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

PetscErrorCode FileColumn(const Course *course, PetscInt k)
{
  return RHSFileTake(course->file, k + 1, course->system);
}

static PetscErrorCode Drift(const Course *course, PetscInt k)
{
  PetscFunctionBeginUser;
  PetscCall(VecAXPBY(course->diagonal[1], 1 + course->sequence->drift * (PetscReal)k, 0, course->diagonal[0]));
  PetscCall(MatDiagonalSet(course->system->A, course->diagonal[1], INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAll(Lap *lap, const void *context)
{
  const Course *course = context;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < course->solves && lap->runner->solved; k++) {
    if (course->sequence->drift != 0) PetscCall(Drift(course, k));
    if (course->sequence->next) PetscCall(course->sequence->next(course, k));
    PetscCall(LapSolve(lap, course->system, course->x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CourseRace(const Sequence *sequence, const char rhs[], Race *race, PetscErrorCode (*start)(Race *))
{
  System  system;
  RHSFile file   = {0};
  Course  course = {.sequence = sequence, .system = &system, .file = &file, .solves = sequence->solves};
  Race    filled = *race;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, sequence->source, &system));
  PetscCall(MatShift(system.A, sequence->shift));
  if (rhs) {
    PetscCall(RHSFileOpen(&system, rhs, &file));
    course.solves = PetscMin(file.columns, RACE_MAX_SOLVES);
  }
  PetscCall(VecDuplicate(system.b, &course.x));
  PetscCall(VecDuplicateVecs(system.b, course.solves, &course.past));
  PetscCall(VecDuplicateVecs(system.b, 2, &course.diagonal));
  PetscCall(MatGetDiagonal(system.A, course.diagonal[0]));
  filled.name    = sequence->name;
  filled.pcType  = sequence->pcType;
  filled.system  = &system;
  filled.run     = SolveAll;
  filled.context = &course;
  PetscCall(start(&filled));
  PetscCall(VecDestroyVecs(2, &course.diagonal));
  PetscCall(VecDestroyVecs(course.solves, &course.past));
  PetscCall(VecDestroy(&course.x));
  RHSFileClose(&file);
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
