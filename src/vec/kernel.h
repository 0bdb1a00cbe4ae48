/*
  One pass of a sweep over memory: every operation is done on one block of rows before the next block is touched.

  This is a template. The file that includes it defines PACK_BYTES, the width of a SIMD register; TARGET, the attribute that enables its
  instructions; and optionally WIDEN(p), which converts one register's worth of int16_t. Arrays are treated as real numbers, a complex
  entry being two neighbouring lanes. The order of every sum is fixed, whatever the alignment, so results repeat to the bit.
*/
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLL _Pragma("GCC unroll 8")

typedef PetscReal Pack __attribute__((vector_size(PACK_BYTES), aligned(sizeof(PetscReal)), may_alias));

enum {
  LANES = PACK_BYTES / sizeof(PetscReal),
  STRIP = 8 / SCALAR_PARTS /* packs in flight, which fills 8 registers */
};

INLINE Pack Load(const PetscScalar *array, size_t i)
{
  return *(const Pack *)((const PetscReal *)array + i);
}

INLINE Pack LoadPacked(const int16_t *array, size_t i)
{
#if defined(WIDEN)
  return WIDEN(array + i);
#else
  Pack x = {0};

  UNROLL for (int l = 0; l < LANES; l++) x[l] = array[i + l];
  return x;
#endif
}

/* Each complex entry times i */
INLINE Pack TimesI(Pack x)
{
  Pack swapped = x, sign = x;

  UNROLL for (int l = 0; l < LANES; l++)
  {
    swapped[l] = x[l ^ 1];
    sign[l]    = l % 2 ? 1 : -1;
  }
  return swapped * sign;
}

INLINE void CombinePacks(const SweepOp *op, const PetscScalar *c, const PetscScalar *const *v, size_t i, int packs)
{
  Pack re[STRIP], im[STRIP];

  UNROLL for (int p = 0; p < packs; p++) re[p] = im[p] = (Pack){0};
  for (PetscInt t = 0; t < op->count; t++) {
    const PetscScalar *source = v[t];

    UNROLL for (int p = 0; p < packs; p++)
    {
      const Pack x = Load(source, i + (size_t)p * LANES);

      re[p] += PetscRealPart(c[t]) * x;
      if (SCALAR_PARTS == 2) im[p] += PetscImaginaryPart(c[t]) * x;
    }
  }
  Pack *const y = (Pack *)((PetscReal *)op->target + i);
  UNROLL for (int p = 0; p < packs; p++)
  {
    if (SCALAR_PARTS == 2) re[p] += TimesI(im[p]);
    y[p] = re[p];
  }
}

INLINE void Combine(const Sweep *sweep, const SweepOp *op, size_t i, size_t end)
{
  const PetscScalar        *c = sweep->coefficients + op->first;
  const PetscScalar *const *v = sweep->arrays + op->first;

  for (; i + (size_t)STRIP * LANES <= end; i += (size_t)STRIP * LANES) CombinePacks(op, c, v, i, STRIP);
  for (; i < end; i += LANES) CombinePacks(op, c, v, i, 1);
}

/* Adds to the partial sums of a^H b, whose real part is the sum of a b over the lanes and whose imaginary part that of (i a) b */
INLINE void Dot(const void *a, PetscBool packed, const PetscScalar *b, size_t i, size_t end, Pack partial[2])
{
  Pack re[4] = {partial[0]}, im[4] = {{0}};

  if (SCALAR_PARTS == 2) im[0] = partial[1];
  for (; i + (size_t)4 * LANES <= end; i += (size_t)4 * LANES) {
    UNROLL for (int p = 0; p < 4; p++)
    {
      const size_t at = i + (size_t)p * LANES;
      const Pack   x = packed ? LoadPacked(a, at) : Load(a, at), y = Load(b, at);

      re[p] += x * y;
      if (SCALAR_PARTS == 2) im[p] += TimesI(x) * y;
    }
  }
  for (; i < end; i += LANES) {
    const Pack x = packed ? LoadPacked(a, i) : Load(a, i), y = Load(b, i);

    re[0] += x * y;
    if (SCALAR_PARTS == 2) im[0] += TimesI(x) * y;
  }
  partial[0] = (re[0] + re[1]) + (re[2] + re[3]);
  if (SCALAR_PARTS == 2) partial[1] = (im[0] + im[1]) + (im[2] + im[3]);
}

INLINE Pack *Partial(const Sweep *sweep, PetscInt slot)
{
  return (Pack *)sweep->partials + 2 * (size_t)slot;
}

INLINE void RunBlock(const Sweep *sweep, size_t i, size_t end)
{
  for (const SweepOp *op = sweep->ops, *last = op + sweep->nops; op < last; op++) {
    if (op->kind == SWEEP_COMBINE) Combine(sweep, op, i, end);
    else if (op->kind == SWEEP_DOT) Dot(op->left, PETSC_FALSE, op->right, i, end, Partial(sweep, op->slot));
    else
      for (PetscInt j = 0; j < op->count; j++) Dot(sweep->space->packed[op->first + j], PETSC_TRUE, op->right, i, end, Partial(sweep, op->slot + j));
  }
}

INLINE PetscScalar FromParts(PetscReal re, PetscReal im)
{
  const union {
    PetscReal   parts[2];
    PetscScalar scalar;
  } number = {{re, im}};

  return number.scalar;
}

/* Does an operation on the last rows, which do not fill a pack, and totals its sums */
INLINE void Finish(const Sweep *sweep, const SweepOp *op, size_t first, size_t rows)
{
  if (op->kind == SWEEP_COMBINE) {
    for (size_t row = first; row < rows; row++) {
      PetscScalar y = 0;

      for (PetscInt t = op->first; t < op->first + op->count; t++) y += sweep->coefficients[t] * sweep->arrays[t][row];
      op->target[row] = y;
    }
    return;
  }
  for (PetscInt j = 0; j < op->count; j++) {
    const Pack    *partial = Partial(sweep, op->slot + j);
    const int16_t *column  = op->kind == SWEEP_PROJECT ? sweep->space->packed[op->first + j] : NULL;
    PetscScalar    sum     = 0;

    UNROLL for (int l = 0; l < LANES; l++) sum += FromParts(partial[0][l], partial[1][l]);
    for (size_t row = first; row < rows; row++)
      sum += PetscConj(column ? FromParts(column[row * SCALAR_PARTS], column[(row + 1) * SCALAR_PARTS - 1]) : op->left[row]) * op->right[row];
    sweep->sums[op->slot + j] = column ? sum * SPACE_UNIT : sum;
  }
}

/* Long blocks have less overhead in cache, and short ones keep all streams from memory going */
INLINE size_t BlockLength(size_t length)
{
  if (length < 16384) return 512;
  return length < 131072 ? 128 : 64;
}

static TARGET void Run(const Sweep *sweep, size_t rows)
{
  const size_t length = rows * SCALAR_PARTS / LANES * LANES;
  const size_t block  = BlockLength(length);
  size_t       i      = 0;

  for (const SweepOp *op = sweep->ops; op < sweep->ops + sweep->nops; op++)
    for (PetscInt j = 0; op->kind != SWEEP_COMBINE && j < op->count; j++) Partial(sweep, op->slot + j)[0] = Partial(sweep, op->slot + j)[1] = (Pack){0};
  for (; i + block <= length; i += block) RunBlock(sweep, i, i + block);
  RunBlock(sweep, i, length);
  for (const SweepOp *op = sweep->ops; op < sweep->ops + sweep->nops; op++) Finish(sweep, op, length / SCALAR_PARTS, rows);
}
