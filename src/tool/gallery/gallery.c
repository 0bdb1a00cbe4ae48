/* Turns gallery:NAME:key=value,... into a distributed system */
#include "gallery.h"
#include "system/rows.h"
#include "text/words.h"

const Problem *GalleryProblem(int index)
{
  const Problem *const tables[] = {convectionProblems, waveProblems, algebraicProblems, coupledProblems};

  for (int t = 0; t < LENGTH(tables); t++) {
    for (const Problem *problem = tables[t]; problem->name; problem++) {
      if (index-- == 0) return problem;
    }
  }
  return NULL;
}

double GalleryUnknowns(const Problem *problem)
{
  const double m = (double)problem->size.value;

  return (double)PetscMax(problem->fields, 1) * (m + (double)problem->extraLines) * pow(m, (double)problem->dimension - 1);
}

static PetscErrorCode FindProblem(MPI_Comm comm, const char name[], Problem *problem)
{
  Nearest        nearest = {.typed = name};
  const Problem *entry;

  PetscFunctionBeginUser;
  for (int i = 0; (entry = GalleryProblem(i)) && strcmp(entry->name, name) != 0; i++) NearestOffer(&nearest, entry->name);
  PetscCheck(entry, comm, PETSC_ERR_USER_INPUT, "the gallery has no problem '%s'%s", name, nearest.hint[0] ? nearest.hint : "; see kspshadow list");
  PetscCheck(!entry->needsComplex || PetscDefined(USE_COMPLEX), comm, PETSC_ERR_USER_INPUT, "gallery:%s is complex, but this PETSc has real scalars", name);
  *problem = *entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseRHS(MPI_Comm comm, const char choice[], Problem *problem)
{
  const PetscBool random = (PetscBool)(strcmp(choice, "random") == 0);

  PetscFunctionBeginUser;
  PetscCheck(random || strcmp(choice, "ones") == 0, comm, PETSC_ERR_USER_INPUT, "gallery:%s: rhs must be ones or random, not '%s'", problem->name, choice);
  problem->rhs      = random ? GalleryRandomRHS : NULL;
  problem->solution = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies one key=value to a copy of the table's entry */
static PetscErrorCode SetParameter(MPI_Comm comm, char setting[], Problem *problem, Parameter *seed)
{
  Parameter *known[GALLERY_MAX_PARAMETERS + 2], *found = NULL;
  char      *text = strchr(setting, '='), *end, keys[128] = "";
  int        count = 0;

  PetscFunctionBeginUser;
  PetscCheck(text, comm, PETSC_ERR_USER_INPUT, "gallery:%s: expected key=value, not '%s'", problem->name, setting);
  *text++ = '\0';
  if (strcmp(setting, "rhs") == 0) {
    PetscCall(ChooseRHS(comm, text, problem));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  known[count++] = &problem->size;
  for (int k = 0; k < GALLERY_MAX_PARAMETERS && problem->parameters[k].key; k++) known[count++] = &problem->parameters[k];
  known[count++] = seed;
  for (int k = 0; k < count; k++) {
    if (strcmp(known[k]->key, setting) == 0) found = known[k];
    Append(keys, sizeof(keys), "%s, ", known[k]->key);
  }
  PetscCheck(found, comm, PETSC_ERR_USER_INPUT, "gallery:%s has no parameter '%s'; it has %srhs", problem->name, setting, keys);
  found->value = (PetscReal)strtod(text, &end);
  PetscCheck(end != text && !*end && !PetscIsInfOrNanReal(found->value), comm, PETSC_ERR_USER_INPUT, "gallery:%s: %s must be a number, not '%s'", problem->name,
             setting, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsWhole(PetscReal x, PetscReal least)
{
  return (PetscBool)(x >= least && x < 1e15 && x == PetscFloorReal(x));
}

static PetscErrorCode Parse(MPI_Comm comm, const char description[], Problem *problem, Instance *instance, PetscInt *n)
{
  Parameter seed = {"seed", 1};
  char      text[512], *rest = text;
  double    m, unknowns;

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(text, description, sizeof(text)));
  PetscCall(FindProblem(comm, strsep(&rest, ":"), problem));
  while (rest) PetscCall(SetParameter(comm, strsep(&rest, ",:"), problem, &seed));

  m        = (double)problem->size.value;
  unknowns = GalleryUnknowns(problem);
  PetscCheck(IsWhole(problem->size.value, 1), comm, PETSC_ERR_USER_INPUT, "gallery:%s: %s must be a positive integer, not %g", problem->name, problem->size.key,
             m);
  PetscCheck(IsWhole(seed.value, 0), comm, PETSC_ERR_USER_INPUT, "gallery:%s: seed must be an integer from 0 up", problem->name);
  PetscCheck(unknowns < (double)PETSC_MAX_INT / 2, comm, PETSC_ERR_USER_INPUT, "gallery:%s: %g unknowns are too many for this PETSc's indices", problem->name,
             unknowns);
  *n        = (PetscInt)unknowns;
  *instance = (Instance){.m = (PetscInt)m, .dimension = problem->dimension, .seed = (PetscInt64)seed.value};
  for (int k = 0; k < GALLERY_MAX_PARAMETERS; k++) instance->p[k] = problem->parameters[k].value;
  PetscCheck(!problem->blockSize || *n % problem->blockSize == 0, comm, PETSC_ERR_USER_INPUT, "gallery:%s: %s must be a multiple of %" PetscInt_FMT,
             problem->name, problem->size.key, problem->blockSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GenerateMatrix(MPI_Comm comm, const Problem *problem, const Instance *instance, PetscInt n, System *system)
{
  PetscLayout layout;
  Row         row = {0};
  Rows        rows;
  PetscInt64  most;

  PetscFunctionBeginUser;
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, n, 1, &layout));
  for (PetscInt i = layout->rstart; i < layout->rend && row.count < PETSC_MAX_INT; i++) problem->row(instance, i, &row);
  PetscCallMPI(MPI_Allreduce(&row.count, &most, 1, MPIU_INT64, MPI_MAX, comm));
  PetscCheck(most < PETSC_MAX_INT, comm, PETSC_ERR_USER_INPUT, "gallery:%s has too many entries on one rank for this PETSc's indices", problem->name);

  PetscCall(RowsCreate(layout->n, (PetscInt)row.count, &rows));
  row = (Row){.column = rows.column, .value = rows.value};
  for (PetscInt i = 0; i < rows.count; i++) {
    problem->row(instance, layout->rstart + i, &row);
    rows.start[i + 1] = (PetscInt)row.count;
  }
  PetscCall(RowsAssemble(comm, &rows, system));
  PetscCall(RowsDestroy(&rows));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GenerateRHS(const Problem *problem, const Instance *instance, System *system)
{
  PetscScalar (*entry)(const Instance *, PetscInt) = problem->rhs ? problem->rhs : problem->solution;
  PetscScalar *values;
  PetscInt     first, end;
  Vec          v;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &v));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayWrite(v, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = entry ? entry(instance, i) : 1.0;
  PetscCall(VecRestoreArrayWrite(v, &values));
  if (problem->rhs) PetscCall(VecCopy(v, system->b));
  else PetscCall(MatMult(system->A, v, system->b));
  PetscCall(VecDestroy(&v));
  Append(system->rhsOrigin, sizeof(system->rhsOrigin), "%s", !entry ? "A*1" : entry == GalleryRandomRHS ? "random" : "the problem's own");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalleryGenerate(MPI_Comm comm, const char description[], System *system)
{
  Problem  problem;
  Instance instance;
  PetscInt n = 0;

  PetscFunctionBeginUser;
  PetscCall(Parse(comm, description, &problem, &instance, &n));
  PetscCall(GenerateMatrix(comm, &problem, &instance, n, system));
  PetscCall(GenerateRHS(&problem, &instance, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
