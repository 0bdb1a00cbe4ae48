#include <kspshadow/private/space.h>

/* The finalizer of SplitMix64 (Steele, Lea and Flood, 2014) */
static inline uint64_t Hash(uint64_t key, uint64_t index)
{
  uint64_t z = key + (index + 1) * 0x9E3779B97F4A7C15U;

  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
  return z ^ (z >> 31);
}

/* One hash gives four consecutive values. They are odd, so never 0 or -1. */
static inline int16_t Quarter(uint64_t hash, uint64_t index)
{
  return (int16_t)((hash >> (16 * (index % 4))) | 1);
}

/* Box and Muller's transform, with a standard deviation of 1/8 so that no value leaves (-1, 1) */
static int16_t Gaussian(uint64_t hash)
{
  const PetscReal u = ((PetscReal)(hash >> 40) + 1) / (1 << 24), v = (PetscReal)(hash & 0xFFFFFF) / (1 << 24);

  return (int16_t)((int)(PetscSqrtReal(-2 * PetscLogReal(u)) * PetscCosReal(2 * PETSC_PI * v) / (8 * SPACE_UNIT)) | 1);
}

static void DrawUniform(uint64_t key, uint64_t first, size_t count, int16_t values[])
{
  size_t i = 0;

  for (; i < count && (first + i) % 4; i++) values[i] = Quarter(Hash(key, (first + i) / 4), first + i);
  for (; i + 4 <= count; i += 4) {
    const uint64_t hash = Hash(key, (first + i) / 4);

    values[i]     = Quarter(hash, 0);
    values[i + 1] = Quarter(hash, 1);
    values[i + 2] = Quarter(hash, 2);
    values[i + 3] = Quarter(hash, 3);
  }
  for (; i < count; i++) values[i] = Quarter(Hash(key, (first + i) / 4), first + i);
}

/* The real and imaginary parts of some rows of a column */
static void Draw(const Space *space, PetscInt column, PetscInt firstRow, PetscInt rows, int16_t values[])
{
  const uint64_t key = Hash(space->key, (uint64_t)column), first = (uint64_t)firstRow * SCALAR_PARTS;
  const size_t   count = (size_t)rows * SCALAR_PARTS;

  if (space->type == KSP_SHADOW_SPACE_GAUSSIAN) {
    for (size_t i = 0; i < count; i++) values[i] = Gaussian(Hash(key, first + i));
    return;
  }
  DrawUniform(key, first, count, values);
  if (space->type == KSP_SHADOW_SPACE_SIGNS)
    for (size_t i = 0; i < count; i++) values[i] = values[i] < 0 ? -16384 : 16384;
}

/* Chooses the random columns; each draw of a seed gives other ones. Columns that are already right are kept. */
PetscErrorCode SpaceSelect(Space *space, KSPShadowSpaceType type, PetscInt seed, PetscInt draw)
{
  const uint64_t key = Hash(Hash(0, (uint64_t)seed), (uint64_t)draw);

  PetscFunctionBegin;
  if (type == KSP_SHADOW_SPACE_RESIDUAL) type = KSP_SHADOW_SPACE_UNIFORM;
  if (key != space->key || type != space->type) space->drawn = 0;
  space->key      = key;
  space->type     = type;
  space->residual = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a random column into v */
PetscErrorCode SpaceGetColumn(const Space *space, PetscInt column, Vec v)
{
  enum {
    CHUNK = 512
  };
  int16_t      values[2 * CHUNK];
  PetscScalar *array;
  PetscInt     first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArray(v, &array));
  for (PetscInt done = 0, rows; done < end - first; done += rows) {
    PetscReal *parts = (PetscReal *)(array + done);

    rows = PetscMin(CHUNK, end - first - done);
    Draw(space, column, first + done, rows, values);
    for (PetscInt i = 0; i < rows * SCALAR_PARTS; i++) parts[i] = values[i] * SPACE_UNIT;
  }
  PetscCall(VecRestoreArray(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the first columns ready for use. The form, packed or not, stays the same until SpaceReset(). */
PetscErrorCode SpaceGrow(Space *space, Vec model, PetscBool packed, PetscInt columns)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(model, &first, &end));
  if (columns > space->capacity) {
    if (packed) PetscCall(PetscRealloc(sizeof(int16_t *) * (size_t)columns, &space->packed));
    else PetscCall(PetscRealloc(sizeof(Vec) * (size_t)columns, &space->vectors));
  }
  for (; space->capacity < columns; space->capacity++) {
    if (packed) PetscCall(PetscMalloc1((size_t)(end - first) * SCALAR_PARTS, &space->packed[space->capacity]));
    else PetscCall(VecDuplicate(model, &space->vectors[space->capacity]));
  }
  for (; space->drawn < columns; space->drawn++) {
    if (packed) Draw(space, space->drawn, first, end - first, space->packed[space->drawn]);
    else PetscCall(SpaceGetColumn(space, space->drawn, space->vectors[space->drawn]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpaceReset(Space *space)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < space->capacity; j++) {
    if (space->packed) PetscCall(PetscFree(space->packed[j]));
    else PetscCall(VecDestroy(&space->vectors[j]));
  }
  PetscCall(PetscFree(space->packed));
  PetscCall(PetscFree(space->vectors));
  PetscCall(PetscMemzero(space, sizeof(*space)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplies each entry by a random sign */
PetscErrorCode VecFlipSigns(Vec v, PetscInt seed)
{
  const uint64_t key = Hash(1, (uint64_t)seed);
  PetscScalar   *array;
  PetscInt       first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArray(v, &array));
  for (PetscInt row = first; row < end; row++)
    if (Hash(key, (uint64_t)row) >> 63) array[row - first] = -array[row - first];
  PetscCall(VecRestoreArray(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
