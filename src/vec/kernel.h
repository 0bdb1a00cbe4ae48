/*
  One pass of a sweep over memory: every operation is done on one block of rows before the next block is touched.

  This is a template. The file that includes it defines PACK_BYTES, the width of a SIMD register; TARGET, the attribute that enables its
  instructions; and optionally WIDEN(p), which converts one register's worth of int16_t, and LOAD_SOME(p, n), which reads only n numbers.
  Arrays are treated as real numbers, a complex entry being two neighbouring lanes. The parameters height, width, packs, packed and cold
  are constants wherever a function is inlined, so that the small arrays live in registers.

  A combination adds its terms in turn, and an inner product sums the even and the odd packs apart. So no bit of a result depends on the
  alignment, on the plan, or on what else is in the sweep.
*/
#define INLINE   static inline __attribute__((always_inline)) TARGET
#define OUTLINED static __attribute__((noinline)) TARGET
#define UNROLL   _Pragma("GCC unroll 8")

/* Holds x in a register. GCC would load it again for each use. */
#if defined(__x86_64__)
  #define KEEP(x) __asm__("" : "+v"(x))
#else
  #define KEEP(x) (void)(x)
#endif

typedef PetscReal Pack __attribute__((vector_size(PACK_BYTES), aligned(sizeof(PetscReal)), may_alias));

enum {
  LANES  = PACK_BYTES / sizeof(PetscReal),
  PARTS  = SCALAR_PARTS,
  HEIGHT = SWEEP_TILE_HEIGHT,
  STRIP  = 8, /* packs of a combination in flight */
  SUMS   = 6, /* real sums in flight, with two registers each */
  LINE   = 64 /* bytes */
};

/* How many real numbers ahead a prefetch reaches, for vectors in a cache and for those in memory */
enum {
  WARM_AHEAD = 64,
  COLD_AHEAD = 256
};

INLINE Pack Load(const PetscScalar *array, size_t i)
{
  return *(const Pack *)((const PetscReal *)array + i);
}

/* Asks for the lines that hold these packs */
INLINE void Prefetch(const PetscScalar *array, size_t i, int packs)
{
  UNROLL for (int p = 0; p < packs; p += LINE / PACK_BYTES) __builtin_prefetch((const PetscReal *)array + i + (size_t)p * LANES);
}

/* The first n lanes, and zeros */
INLINE Pack LoadSome(const PetscScalar *array, size_t i, int n)
{
#if defined(LOAD_SOME)
  return LOAD_SOME((const PetscReal *)array + i, n);
#else
  Pack x = {0};

  UNROLL for (int l = 0; l < LANES - 1; l++) x[l] = l < n ? ((const PetscReal *)array)[i + l] : 0;
  return x;
#endif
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

/* Each complex entry times i is Swapped(x) * Signs() */
INLINE Pack Swapped(Pack x)
{
  Pack swapped = x;

  UNROLL for (int l = 0; l < LANES; l++) swapped[l] = x[l ^ 1];
  return swapped;
}

INLINE Pack Signs(void)
{
  Pack signs = {0};

  UNROLL for (int l = 0; l < LANES; l++) signs[l] = l % 2 ? 1 : -1;
  return signs;
}

INLINE Pack PlusTerm(Pack y, PetscScalar c, Pack x)
{
  y += PetscRealPart(c) * x;
  if (PARTS == 2) y += (PetscImaginaryPart(c) * Signs()) * Swapped(x);
  return y;
}

/* Copied out of the sweep, since the compiler must assume that a store to a vector changes anything in memory */
typedef struct {
  const PetscScalar *const *v;
  const PetscScalar        *c;
  PetscScalar              *target;
  PetscInt                  count;
} Combination;

/* Adds the terms from <= j < to of each combination to its strip */
INLINE void AddTerms(Pack y[][STRIP], const Combination sum[], int height, PetscInt from, PetscInt to, size_t i, int packs, PetscBool cold)
{
  for (PetscInt j = from; j < to; j++) {
    if (cold || height > 1) Prefetch(sum->v[j], i + (cold ? COLD_AHEAD : WARM_AHEAD), packs);
    UNROLL for (int p = 0; p < packs; p++)
    {
      Pack x = Load(sum->v[j], i + (size_t)p * LANES);

      if (height * PARTS > 1) KEEP(x);
      UNROLL for (int h = 0; h < height; h++) y[h][p] = PlusTerm(y[h][p], sum[h].c[j], x);
    }
  }
}

/*
  Alone, a combination takes the terms from <= j < to, and finds the sum of the earlier ones in its target. In a tile those are the shared
  terms, and each combination reads its later ones after the combination before is stored.
*/
INLINE void CombineStrip(const Combination sum[], int height, PetscInt from, PetscInt to, size_t i, int packs, PetscBool cold)
{
  Pack y[HEIGHT][STRIP];

  UNROLL for (int h = 0; h < height; h++)
  {
    UNROLL for (int p = 0; p < packs; p++) y[h][p] = (Pack){0};
    if (height > 1) AddTerms(y + h, sum + h, 1, 0, from, i, packs, cold);
    else if (from) UNROLL for (int p = 0; p < packs; p++) y[h][p] = Load(sum->target, i + (size_t)p * LANES);
  }
  AddTerms(y, sum, height, from, to, i, packs, cold);
  UNROLL for (int h = 0; h < height; h++)
  {
    if (height > 1) AddTerms(y + h, sum + h, 1, to, sum[h].count, i, packs, cold);
    if (cold) Prefetch(sum[h].target, i + COLD_AHEAD, packs);
    UNROLL for (int p = 0; p < packs; p++)((Pack *)((PetscReal *)sum[h].target + i))[p] = y[h][p];
  }
}

/* From memory, two lines of each operand in turn keep all the streams going */
INLINE void Combine(const Sweep *sweep, const SweepOp op[], int height, PetscInt from, PetscInt to, size_t i, size_t end, PetscBool cold)
{
  const int   packs = PetscMin(height == 1 ? STRIP : STRIP / 2, cold ? 2 * LINE / PACK_BYTES : STRIP);
  Combination sum[HEIGHT];

  UNROLL for (int h = 0; h < height; h++) sum[h] = (Combination){sweep->arrays + op[h].first, sweep->coefficients + op[h].first, op[h].array, op[h].count};
  for (; i + (size_t)packs * LANES <= end; i += (size_t)packs * LANES) CombineStrip(sum, height, from, to, i, packs, cold);
  if (i == end) return;
  for (; packs > 4 && i + (size_t)4 * LANES <= end; i += (size_t)4 * LANES) CombineStrip(sum, height, from, to, i, 4, cold);
  for (; packs > 2 && i + (size_t)2 * LANES <= end; i += (size_t)2 * LANES) CombineStrip(sum, height, from, to, i, 2, cold);
  if (i < end) CombineStrip(sum, height, from, to, i, 1, cold);
}

INLINE void CombineAlone(const Sweep *sweep, const SweepOp *op, size_t i, size_t end, PetscBool cold)
{
  Combine(sweep, op, 1, 0, op->tile.to, i, end, cold);
  for (PetscInt j = op->tile.to; j < op->count; j += SWEEP_STREAMS) Combine(sweep, op, 1, j, PetscMin(j + SWEEP_STREAMS, op->count), i, end, cold);
}

/* The lanes of the even and of the odd packs that add up to the real part of a sum and, after them, those of the imaginary part */
INLINE Pack *Partials(const Sweep *sweep, PetscInt slot)
{
  return (Pack *)sweep->partials + (size_t)slot * 2 * PARTS;
}

INLINE PetscBool IsPacked(const Sweep *sweep, const SweepOp *op)
{
  return (PetscBool)(op->kind == SWEEP_PROJECT && sweep->space->packed);
}

INLINE const void *Operand(const Sweep *sweep, const SweepOp *op, PetscInt j)
{
  return op->kind == SWEEP_PROJECT ? sweep->space->columns[op->first + j] : (const void *)sweep->arrays[op->first + j];
}

/* The real part of a^H b is the sum of a b over the lanes, and the imaginary part that of -a (i b). The signs wait for the total. */
INLINE void DotPack(Pack sum[][SUMS], const void *const a[], PetscBool packed, int width, const PetscScalar *const b[], int height, size_t i)
{
  Pack y[HEIGHT];

  UNROLL for (int h = 0; h < height; h++)
  {
    y[h] = Load(b[h], i);
    KEEP(y[h]);
  }
  UNROLL for (int w = 0; w < width; w++)
  {
    Pack x = packed ? LoadPacked(a[w], i) : Load(a[w], i);

    if (height * PARTS > 1) KEEP(x);
    UNROLL for (int h = 0; h < height; h++)
    {
      sum[h][w * PARTS] += x * y[h];
      if (PARTS == 2) sum[h][w * PARTS + PARTS - 1] += x * Swapped(y[h]);
    }
  }
}

INLINE void PrefetchPanel(const void *const a[], PetscBool packed, int width, const PetscScalar *const b[], int height, size_t i)
{
  UNROLL for (int h = 0; h < height; h++) Prefetch(b[h], i, 2);
  UNROLL for (int w = 0; w < width; w++)
  {
    if (packed) __builtin_prefetch((const int16_t *)a[w] + i);
    else Prefetch(a[w], i, 2);
  }
}

/* Adds to the partial sums of the operands from j to j + width - 1 with each vector */
INLINE void DotPanel(const Sweep *sweep, const SweepOp op[], PetscBool packed, int height, PetscInt j, int width, size_t i, size_t end, PetscBool cold)
{
  const void        *a[SUMS];
  const PetscScalar *b[HEIGHT];
  Pack              *partials[HEIGHT], even[HEIGHT][SUMS], odd[HEIGHT][SUMS];

  UNROLL for (int w = 0; w < width; w++) a[w] = Operand(sweep, op, j + w);
  UNROLL for (int h = 0; h < height; h++)
  {
    b[h]        = op[h].array;
    partials[h] = Partials(sweep, op[h].slot + j);
    UNROLL for (int k = 0; k < width * PARTS; k++)
    {
      even[h][k] = partials[h][2 * k];
      odd[h][k]  = partials[h][2 * k + 1];
    }
  }
  for (; i + (size_t)2 * LANES <= end; i += (size_t)2 * LANES) {
    if (cold) PrefetchPanel(a, packed, width, b, height, i + COLD_AHEAD);
    DotPack(even, a, packed, width, b, height, i);
    DotPack(odd, a, packed, width, b, height, i + LANES);
  }
  if (i < end) DotPack(even, a, packed, width, b, height, i);
  UNROLL for (int h = 0; h < height; h++) UNROLL for (int k = 0; k < width * PARTS; k++)
  {
    partials[h][2 * k]     = even[h][k];
    partials[h][2 * k + 1] = odd[h][k];
  }
}

/* The operands from <= j < to, in the widest panels that fit the registers */
INLINE void DotPanels(const Sweep *sweep, const SweepOp op[], PetscBool packed, int height, PetscInt from, PetscInt to, size_t i, size_t end, PetscBool cold)
{
  const int widest = SUMS / (height * PARTS);

  for (; from + widest <= to; from += widest) DotPanel(sweep, op, packed, height, from, widest, i, end, cold);
  if (widest > 1 && to - from == 1) DotPanel(sweep, op, packed, height, from, 1, i, end, cold);
  else if (widest > 2 && to - from == 2) DotPanel(sweep, op, packed, height, from, 2, i, end, cold);
  else if (widest > 3 && to - from == 3) DotPanel(sweep, op, packed, height, from, 3, i, end, cold);
  else if (widest > 4 && to - from == 4) DotPanel(sweep, op, packed, height, from, 4, i, end, cold);
  else if (widest > 5 && to - from == 5) DotPanel(sweep, op, packed, height, from, 5, i, end, cold);
}

INLINE void Dots(const Sweep *sweep, const SweepOp op[], int height, PetscInt from, PetscInt to, size_t i, size_t end, PetscBool cold)
{
  if (IsPacked(sweep, op)) DotPanels(sweep, op, PETSC_TRUE, height, from, to, i, end, cold);
  else DotPanels(sweep, op, PETSC_FALSE, height, from, to, i, end, cold);
}

OUTLINED void DotsAlone(const Sweep *sweep, const SweepOp *op, PetscInt from, size_t i, size_t end)
{
  if (sweep->cold) Dots(sweep, op, 1, from, op->count, i, end, PETSC_TRUE);
  else Dots(sweep, op, 1, from, op->count, i, end, PETSC_FALSE);
}

INLINE void RunTileOfHeight(const Sweep *sweep, const SweepOp op[], int height, size_t i, size_t end, PetscBool cold)
{
  if (op->kind == SWEEP_COMBINE) Combine(sweep, op, height, op->tile.from, op->tile.to, i, end, cold);
  else Dots(sweep, op, height, 0, op->tile.to, i, end, cold);
  for (int h = 0; op->kind != SWEEP_COMBINE && h < height; h++) DotsAlone(sweep, op + h, op->tile.to, i, end);
}

OUTLINED void RunTile(const Sweep *sweep, const SweepOp op[], size_t i, size_t end)
{
  const PetscBool pair = (PetscBool)(HEIGHT > 2 && op->tile.height == 2);

  if (pair && sweep->cold) RunTileOfHeight(sweep, op, 2, i, end, PETSC_TRUE);
  else if (pair) RunTileOfHeight(sweep, op, 2, i, end, PETSC_FALSE);
  else if (sweep->cold) RunTileOfHeight(sweep, op, HEIGHT, i, end, PETSC_TRUE);
  else RunTileOfHeight(sweep, op, HEIGHT, i, end, PETSC_FALSE);
}

INLINE void RunBlock(const Sweep *sweep, size_t i, size_t end)
{
  for (const SweepOp *op = sweep->ops, *last = op + sweep->nops; op < last; op += op->tile.height) {
    if (op->tile.height > 1) RunTile(sweep, op, i, end);
    else if (op->kind != SWEEP_COMBINE) DotsAlone(sweep, op, 0, i, end);
    else if (sweep->cold) CombineAlone(sweep, op, i, end, PETSC_TRUE);
    else CombineAlone(sweep, op, i, end, PETSC_FALSE);
  }
}

/* The last n real numbers, which do not fill a pack */
INLINE void CombineRest(const Sweep *sweep, const SweepOp *op, size_t i, int n)
{
  Pack y = {0};

  for (PetscInt t = op->first; t < op->first + op->count; t++) y = PlusTerm(y, sweep->coefficients[t], LoadSome(sweep->arrays[t], i, n));
  UNROLL for (int l = 0; l < LANES - 1; l++)
  {
    if (l < n) ((PetscReal *)op->array)[i + l] = y[l];
  }
}

/* The sum of the even lanes, plus sign times that of the odd ones */
INLINE PetscReal Total(Pack x, PetscReal sign)
{
  PetscReal even = x[0], odd = x[1];

  UNROLL for (int l = 2; l < LANES; l += 2)
  {
    even += x[l];
    odd += x[l + 1];
  }
  return even + sign * odd;
}

/* Takes in the last n real numbers, and totals the sums */
INLINE void FinishSums(const Sweep *sweep, const SweepOp *op, size_t i, int n)
{
  const PetscBool  packed   = IsPacked(sweep, op);
  const PetscReal  unit     = packed ? SPACE_UNIT : 1;
  const Pack      *partials = Partials(sweep, op->slot);
  PetscReal *const sums     = (PetscReal *)(sweep->sums + op->slot);
  Pack             x = {0}, y = {0};

  if (n) y = LoadSome(op->array, i, n);
  for (PetscInt j = 0; j < op->count; j++, partials += 2 * PARTS) {
    if (n && packed) x = LoadPacked(Operand(sweep, op, j), i);
    else if (n) x = LoadSome(Operand(sweep, op, j), i, n);
    sums[j * PARTS] = unit * Total(partials[0] + partials[1] + x * y, 1);
    if (PARTS == 2) sums[j * PARTS + 1] = unit * Total(partials[2] + partials[3] + x * Swapped(y), -1);
  }
}

static TARGET void Run(const Sweep *sweep, size_t rows)
{
  const SweepOp *const last   = sweep->ops + sweep->nops;
  const size_t         length = rows * PARTS / LANES * LANES, block = sweep->block;
  const int            rest = (int)(rows * PARTS - length);

  for (const SweepOp *op = sweep->ops; op < last; op++) {
    if (op->kind != SWEEP_COMBINE) memset(Partials(sweep, op->slot), 0, sizeof(Pack) * 2 * PARTS * (size_t)op->count);
  }
  for (size_t i = 0; i < length; i += block) RunBlock(sweep, i, PetscMin(i + block, length));
  for (const SweepOp *op = sweep->ops; op < last; op++) {
    if (op->kind != SWEEP_COMBINE) FinishSums(sweep, op, length, rest);
    else if (rest) CombineRest(sweep, op, length, rest);
  }
}
