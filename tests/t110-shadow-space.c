/* The shadow space depends on the seed, the draw, the column and the global row, and on nothing else. Each type has its distribution. */
/* ranks: 1 2 3 */
#include "tap.h"
#include <kspshadow/private/space.h>

enum {
  ROWS  = 4001,
  PARTS = ROWS * SCALAR_PARTS
};

static const char *const names[] = {"uniform", "signs", "gaussian"};

/* Every rank draws the whole column */
static PetscErrorCode DrawWhole(KSPShadowSpaceType type, PetscInt seed, PetscInt draw, PetscInt column, PetscScalar whole[])
{
  Space space = {0};
  Vec   v;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, ROWS, whole, &v));
  PetscCall(SpaceSelect(&space, type, seed, draw));
  PetscCall(SpaceGetColumn(&space, column, v));
  PetscCall(VecDestroy(&v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shares are odd, so that a rank starts in the middle of a hash. The space has held another seed, and has grown since. */
static PetscErrorCode CheckShares(KSPShadowSpaceType type)
{
  static PetscScalar whole[ROWS];
  const PetscInt     last = PetscGlobalSize - 1, rows = PetscGlobalRank < last ? 601 : ROWS - 601 * last;
  const PetscScalar *share;
  Space              space = {0};
  PetscInt           first, wrong = 0;
  Vec                model;

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, rows, ROWS, &model));
  PetscCall(VecGetOwnershipRange(model, &first, NULL));
  PetscCall(SpaceSelect(&space, type, 4, 0));
  PetscCall(SpaceGrow(&space, model, PETSC_FALSE, 2));
  PetscCall(SpaceSelect(&space, type, 5, 0));
  PetscCall(SpaceGrow(&space, model, PETSC_FALSE, 1));
  PetscCall(SpaceGrow(&space, model, PETSC_FALSE, 3));
  for (PetscInt j = 0; j < 3; j++) {
    PetscCall(DrawWhole(type, 5, 0, j, whole));
    PetscCall(VecGetArrayRead(space.vectors[j], &share));
    for (PetscInt i = 0; i < rows; i++) wrong += share[i] != whole[first + i];
    PetscCall(VecRestoreArrayRead(space.vectors[j], &share));
  }
  Expect(!wrong, "%s: %d entries differ from those on one rank", names[type], (int)wrong);
  PetscCall(SpaceReset(&space));
  PetscCall(VecDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean of a^power b over the real and imaginary parts, with b shifted by some parts */
static PetscReal Mean(const PetscScalar a[], int power, const PetscScalar b[], int shift)
{
  PetscReal sum = 0;

  for (int i = 0; i < PARTS; i++) sum += PetscPowRealInt(((const PetscReal *)a)[i], power) * ((const PetscReal *)b)[(i + shift) % PARTS];
  return sum / PARTS;
}

/* Correlations of independent values have a standard deviation of 0.016 at this length */
static PetscErrorCode CheckDistribution(KSPShadowSpaceType type, PetscReal expectedKurtosis)
{
  static PetscScalar column[ROWS], other[ROWS];
  PetscReal          variance, kurtosis, correlation;

  PetscFunctionBeginUser;
  PetscCall(DrawWhole(type, 1, 0, 0, column));
  variance    = Mean(column, 1, column, 0);
  kurtosis    = Mean(column, 3, column, 0) / variance / variance;
  correlation = PetscAbsReal(Mean(column, 0, column, 0)) / PetscSqrtReal(variance);
  for (int shift = 1; shift <= 4; shift++) correlation = PetscMax(correlation, PetscAbsReal(Mean(column, 1, column, shift)) / variance);
  for (int changed = 0; changed < 3; changed++) {
    PetscCall(DrawWhole(type, 1 + (changed == 0), changed == 1, changed == 2, other));
    correlation = PetscMax(correlation, PetscAbsReal(Mean(column, 1, other, 0)) / variance);
  }
  Expect(PetscAbsReal(kurtosis / expectedKurtosis - 1) < 0.1, "%s has a kurtosis of %.2f", names[type], (double)kurtosis);
  Expect(correlation < 0.07, "and no bias, nor a correlation between rows, seeds, draws or columns: at most %.3f", (double)correlation);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const PetscReal kurtosis[] = {1.8, 1, 3};

  PetscFunctionBeginUser;
  for (int type = KSP_SHADOW_SPACE_UNIFORM; type <= KSP_SHADOW_SPACE_GAUSSIAN; type++) {
    PetscCall(CheckShares((KSPShadowSpaceType)type));
    PetscCall(CheckDistribution((KSPShadowSpaceType)type, kurtosis[type]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
