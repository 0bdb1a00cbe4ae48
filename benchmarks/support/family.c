#include "family.h"
#include <gallery/problem.h>
#include <text/words.h>

const char *const groupNames[GROUPS]   = {"small", "medium", "large", "sequences", "varying"};
const PetscInt    groupMembers[GROUPS] = {156, 78, 39, 52, 13};

/* In three dimensions. In two a solve takes more products, so the upper end is halved. */
static const PetscReal unknowns[GROUPS][2] = {{400, 5000}, {5000, 30000}, {40000, 200000}, {2000, 20000}, {2000, 8000}};

/* A parameter is log-uniform between two values of one sign, times a power of the number of grid points in each direction */
typedef struct {
  const char *key;
  PetscReal   from, to, power;
} Range;

typedef struct {
  const char *name;
  PetscInt    dimension;
  int         pcs; /* how many of pcTypes suit it */
  PetscReal   perPoint;
  Range       range[2];
} Kind;

enum {
  TUNING_KINDS = 13
};

// clang-format off
static const Kind kinds[] = {
  {"recirculating",  2, 6, 1, {{"eps", 0.3, 10, -1}, {"upwind", 1, 1, 0}}},
  {"oblique",        3, 6, 1, {{"wind", 0.2, 8, 1}}},
  {"indefinite",     3, 7, 1, {{"wind", 1, 20, 0}, {"beta", -35, -200, 0}}},
  {"anisotropic",    2, 7, 1, {{"eps", 0.003, 0.5, 0}, {"wind", 0.3, 10, 0}}},
  {"markov",         2, 6, 1, {{"load", 0.5, 0.98, 0}, {"discount", 1e-3, 0.1, 0}}},
  {"easy",           3, 7, 1, {{"step", 0.2, 30, 0}, {"wind", 0.1, 2, 1}}},
  {"radial3d",       3, 6, 1, {{"gamma", 0.5, 4, 1}, {"beta", -5, -150, 0}}},
  {"tilted",         2, 6, 1, {{"eps", 0.4, 20, -1}, {"angle", -5, -175, 0}}},
  {"boundary-layer", 2, 6, 1, {{"eps", 0.5, 10, -1}, {"supg", 1, 1, 0}}},
  {"convection3d",   3, 6, 1, {{"wind", 1, 20, 1}}},
  {"radial2d",       2, 6, 1, {{"gamma", 0.3, 3, 1}, {"beta", -5, -100, 0}}},
  {"helmholtz",      2, 7, 1, {{"sigma", 1, 4, 0}}},
  {"exponential",    2, 7, 1, {{"beta", -5, -100, 0}}},
  {"oseen",          2, 5, 3, {{"nu", 0.01, 0.5, 0}}},
  {"radiation",      2, 5, 8, {{"depth", 10, 200, 0}, {"albedo", 0.9, 0.999, 0}}},
  {"plate",          2, 5, 1, {{"flow", 0.01, 0.2, 0}, {"spring", 0.1, 2, 0}}},
  {"graph",          1, 5, 1, {{"damping", 0.95, 0.999, 0}, {"tail", 0.5, 1.2, 0}}},
};
// clang-format on

/* Multigrid would have to be told about several fields, and GAMG fails under strong convection */
static const char *const pcTypes[] = {PCNONE, PCJACOBI, PCSOR, PCILU, PCILU, PCHYPRE, PCGAMG};

static const char *const innerSolvers[] = {"-ksp_ksp_type gmres -ksp_ksp_max_it 4 -ksp_pc_type jacobi",
                                           "-ksp_ksp_type bcgs -ksp_ksp_max_it 2 -ksp_pc_type jacobi",
                                           "-ksp_ksp_type gmres -ksp_ksp_max_it 2 -ksp_pc_type ilu"};

typedef struct {
  Instance stream;
  PetscInt drawn;
} Dice;

static PetscReal Uniform(Dice *dice)
{
  return GalleryRandom(&dice->stream, dice->drawn++, 0);
}

static int OneOf(Dice *dice, int n)
{
  return (int)(Uniform(dice) * (PetscReal)n);
}

static PetscReal Between(Dice *dice, PetscReal from, PetscReal to)
{
  return from * PetscPowReal(to / from, Uniform(dice));
}

/* The operator of half the sequences with a one-level preconditioner drifts, as in Newton's method */
static void DrawCourse(Dice *dice, const Kind *kind, PetscBool mayDrift, Member *member)
{
  static const struct {
    const char *name;
    PetscErrorCode (*next)(const Course *, PetscInt);
  } courses[]              = {{"random", RandomRHS}, {"sources", PointSource}, {"arnoldi", ArnoldiStep}, {"steps", TimeStep}, {"steps", TimeStep}};
  Sequence *const sequence = &member->sequence;
  const int       course   = OneOf(dice, kind->perPoint == 1 ? LENGTH(courses) : 3);

  sequence->next      = courses[course].next;
  sequence->dimension = kind->dimension;
  sequence->solves    = (PetscInt)Between(dice, 6, 32);
  if (sequence->next == TimeStep) sequence->shift = Between(dice, 1e-5, 0.1);
  if (mayDrift && OneOf(dice, 2)) sequence->drift = Between(dice, 1e-6, 1e-3);
  Append(member->name, sizeof(member->name), " %d %s%s", (int)sequence->solves, courses[course].name, sequence->drift != 0 ? " drifting" : "");
}

/* The judging part gives every other member to its own four kinds */
static const Kind *KindOf(PetscBool judging, PetscInt index)
{
  if (!judging) return &kinds[index % TUNING_KINDS];
  return index % 2 ? &kinds[index / 2 % TUNING_KINDS] : &kinds[TUNING_KINDS + index / 2 % (LENGTH(kinds) - TUNING_KINDS)];
}

PetscErrorCode FamilyDraw(PetscBool judging, Group group, PetscInt index, Member *member)
{
  const Kind    *kind = KindOf(judging, index);
  Dice           dice = {.stream.seed = (2 * (PetscInt64)index + (judging ? 1 : 0)) * GROUPS + group};
  const PetscInt m    = (PetscInt)PetscPowReal(Between(&dice, unknowns[group][0], unknowns[group][1] / (kind->dimension == 2 ? 2 : 1)) / kind->perPoint,
                                               1 / (PetscReal)kind->dimension);
  const int      pc   = OneOf(&dice, kind->pcs);

  PetscFunctionBeginUser;
  *member = (Member){
      .sequence = {.name = member->name, .source = member->source, .pcType = pcTypes[pc], .solves = 1}, .rtol = OneOf(&dice, 3) ? 1e-8 : 1e-5, .options = ""};
  Append(member->source, sizeof(member->source), "gallery:%s:%s=%d", kind->name, kind->dimension > 1 ? "m" : "n", (int)m);
  for (const Range *range = kind->range; range < kind->range + 2 && range->key; range++)
    Append(member->source, sizeof(member->source), ",%s=%.3g", range->key,
           (double)(Between(&dice, range->from, range->to) * PetscPowReal((PetscReal)m, range->power)));
  if (OneOf(&dice, 2)) Append(member->source, sizeof(member->source), ",rhs=random");
  Append(member->name, sizeof(member->name), "%s/%s %g", groupNames[group], member->source + strlen("gallery:"), (double)member->rtol);
  if (group == GROUP_VARYING) {
    member->sequence.pcType = PCKSP;
    member->options         = innerSolvers[OneOf(&dice, LENGTH(innerSolvers))];
  }
  if (group >= GROUP_SEQUENCES) DrawCourse(&dice, kind, (PetscBool)(group == GROUP_SEQUENCES && pc < LENGTH(pcTypes) - 2), member);
  PetscFunctionReturn(PETSC_SUCCESS);
}
