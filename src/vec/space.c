#include <petsc/private/vecimpl.h>
#include <kspshadow/private/space.h>

/* In bytes. Columns up to this size stay in cache as scalars, and without AVX-512 are then read faster than they are unpacked. */
#define SHORT_COLUMN 49152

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
  for (uint64_t index = (first + i) / 4; i + 4 <= count; i += 4) {
    const uint64_t four = Hash(key, index++) | 0x0001000100010001U;

    if (PetscBinaryBigEndian())
      for (int q = 0; q < 4; q++) values[i + q] = Quarter(four, q);
    else memcpy(values + i, &four, sizeof(four));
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

static void DrawScalars(const Space *space, PetscInt column, PetscInt first, PetscInt end, PetscScalar array[])
{
  enum {
    CHUNK = 256
  };
  int16_t values[2 * CHUNK];

  for (PetscInt done = 0, rows; done < end - first; done += rows) {
    PetscReal *const parts = (PetscReal *)(array + done);

    rows = PetscMin(CHUNK, end - first - done);
    Draw(space, column, first + done, rows, values);
    /* A constant count lets the compiler use vector instructions */
    if (rows == CHUNK)
      for (PetscInt i = 0; i < CHUNK * SCALAR_PARTS; i++) parts[i] = values[i] * SPACE_UNIT;
    else
      for (PetscInt i = 0; i < rows * SCALAR_PARTS; i++) parts[i] = values[i] * SPACE_UNIT;
  }
}

/* SLEPc's composite vectors do not */
static PetscBool ShowsEntries(Vec v)
{
  return (PetscBool)(v->petscnative || v->ops->getarray);
}

/* For such a vector, with PETSc's generator, whose numbers depend on the ranks */
static PetscErrorCode DrawUnseen(uint64_t key, Vec v)
{
  PetscRandom random;
  PetscInt    first;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, NULL));
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)v), &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  PetscCall(PetscRandomSetSeed(random, (unsigned long)(Hash(key, (uint64_t)first) >> 32)));
  PetscCall(PetscRandomSeed(random));
  PetscCall(VecSetRandom(v, random));
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a random column into v */
PetscErrorCode SpaceGetColumn(const Space *space, PetscInt column, Vec v)
{
  PetscScalar *array;
  PetscInt     first, end;

  PetscFunctionBegin;
  if (!ShowsEntries(v)) PetscFunctionReturn(DrawUnseen(Hash(space->key, (uint64_t)column), v));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArray(v, &array));
  DrawScalars(space, column, first, end, array);
  PetscCall(VecRestoreArray(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the first SpaceGrow() */
void SpaceBeFrugal(Space *space)
{
  space->frugal = PETSC_TRUE;
}

static PetscErrorCode AllocateColumn(const Space *space, size_t parts, void **column)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc(space->packed ? (parts + SPACE_PADDING) * sizeof(int16_t) : parts * sizeof(PetscReal), column));
  if (space->packed) PetscCall(PetscArrayzero((int16_t *)*column + parts, SPACE_PADDING));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the first columns ready for one of the two back ends. Their form stays the same until SpaceReset(). */
PetscErrorCode SpaceGrow(Space *space, Vec model, PetscBool fused, PetscInt columns)
{
  PetscInt first, end;
  size_t   parts;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(model, &first, &end));
  parts = (size_t)(end - first) * SCALAR_PARTS;
  if (!space->capacity) space->packed = (PetscBool)(fused && (space->frugal || parts * sizeof(PetscReal) > SHORT_COLUMN));
  if (columns > space->capacity) {
    if (fused) PetscCall(PetscRealloc(sizeof(void *) * (size_t)columns, &space->columns));
    else PetscCall(PetscRealloc(sizeof(Vec) * (size_t)columns, &space->vectors));
  }
  for (; space->capacity < columns; space->capacity++) {
    if (fused) PetscCall(AllocateColumn(space, parts, &space->columns[space->capacity]));
    else PetscCall(VecDuplicate(model, &space->vectors[space->capacity]));
  }
  for (; space->drawn < columns; space->drawn++) {
    if (!fused) PetscCall(SpaceGetColumn(space, space->drawn, space->vectors[space->drawn]));
    else if (space->packed) Draw(space, space->drawn, first, end - first, space->columns[space->drawn]);
    else DrawScalars(space, space->drawn, first, end, space->columns[space->drawn]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees all but the first columns */
PetscErrorCode SpaceShrink(Space *space, PetscInt columns)
{
  PetscFunctionBegin;
  for (; space->capacity > columns; space->capacity--) {
    if (space->columns) PetscCall(PetscFree(space->columns[space->capacity - 1]));
    else PetscCall(VecDestroy(&space->vectors[space->capacity - 1]));
  }
  space->drawn = PetscMin(space->drawn, columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpaceReset(Space *space)
{
  PetscFunctionBegin;
  PetscCall(SpaceShrink(space, 0));
  PetscCall(PetscFree(space->columns));
  PetscCall(PetscFree(space->vectors));
  PetscCall(PetscMemzero(space, sizeof(*space)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplies each entry by a random sign, or by a random factor between -1 and 1 if the entries are not shown */
PetscErrorCode VecFlipSigns(Vec v, PetscInt seed)
{
  const uint64_t key = Hash(1, (uint64_t)seed);
  PetscScalar   *array;
  PetscInt       first, end;

  PetscFunctionBegin;
  if (!ShowsEntries(v)) {
    Vec factors;

    PetscCall(VecDuplicate(v, &factors));
    PetscCall(DrawUnseen(key, factors));
    PetscCall(VecPointwiseMult(v, v, factors));
    PetscFunctionReturn(VecDestroy(&factors));
  }
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArray(v, &array));
  for (PetscInt row = first; row < end; row++)
    if (Hash(key, (uint64_t)row) >> 63) array[row - first] = -array[row - first];
  PetscCall(VecRestoreArray(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
