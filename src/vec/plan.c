/* How a kernel goes through a sweep: its tiles, the length of its blocks, and whether it prefetches. A plan changes the speed, and no bit of a result. */
#include "kernels.h"

/* Fewer operands in common do not repay the shorter strips of a tile */
#define LEAST_SHARED 4

/* In bytes: vectors from which a wide operation outgrows the cache, and from which any sweep does */
#define MEDIUM_VECTOR 65536
#define LONG_VECTOR   786432

/* In bytes: a solver's vectors from which prefetching repays its instructions. The matrix takes the rest of the cache. */
#define COLD_STORAGE 6291456

static inline Vec Operand(const Sweep *sweep, const SweepOp *op, PetscInt j)
{
  return sweep->vectors[op->first + j];
}

static inline PetscBool Share(const Sweep *sweep, const SweepOp op[], PetscInt height, PetscInt j)
{
  for (PetscInt h = 1; h < height; h++)
    if (op->kind == SWEEP_PROJECT ? op[h].first != op->first : Operand(sweep, op + h, j) != Operand(sweep, op, j)) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Whether one of the combinations reads, as its term j, what an earlier one writes */
static inline PetscBool Depend(const Sweep *sweep, const SweepOp op[], PetscInt height, PetscInt j)
{
  for (PetscInt h = 1; op->kind == SWEEP_COMBINE && h < height; h++)
    for (PetscInt earlier = 0; earlier < h; earlier++)
      if (Operand(sweep, op + h, j) == op[earlier].vector) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The tile of this height at op. Combinations may begin with terms of their own, such as the target. */
static inline SweepTile Overlap(const Sweep *sweep, const SweepOp op[], PetscInt height)
{
  PetscInt count = op->count, from = 0, to;

  for (PetscInt h = 1; h < height; h++) count = op[h].kind == op->kind ? PetscMin(count, op[h].count) : 0;
  while (op->kind == SWEEP_COMBINE && from + LEAST_SHARED <= count && !Share(sweep, op, height, from) && !Depend(sweep, op, height, from)) from++;
  for (to = from; to < count && Share(sweep, op, height, to) && !Depend(sweep, op, height, to);) to++;
  return (SweepTile){height, from, to};
}

/* A long combination takes a few terms at a time and keeps their sum in the target, so the first go must take in the target's old value */
static SweepTile Alone(const Sweep *sweep, const SweepOp *op, size_t bytes)
{
  PetscInt to = op->count;

  if (op->kind == SWEEP_COMBINE && bytes >= MEDIUM_VECTOR && to > SWEEP_STREAMS + 2) {
    while (to > SWEEP_STREAMS && Operand(sweep, op, to - 1) != op->vector) to--;
  }
  return (SweepTile){1, 0, to};
}

static SweepTile ChooseTile(const Sweep *sweep, const SweepOp op[], size_t bytes)
{
  const PetscInt left = (PetscInt)(sweep->ops + sweep->nops - op);

  if (op->count >= LEAST_SHARED && left > 1) {
    const SweepTile full = Overlap(sweep, op, SWEEP_TILE_HEIGHT > 2 && left > 2 ? SWEEP_TILE_HEIGHT : 2);
    const SweepTile tile = full.to - full.from >= LEAST_SHARED ? full : Overlap(sweep, op, 2);

    if (tile.to - tile.from >= LEAST_SHARED) return tile;
  }
  return Alone(sweep, op, bytes);
}

/* Delays each projection until the next, unless its vector changes on the way. Together they unpack each column once. */
static void GatherProjections(Sweep *sweep)
{
  SweepOp *next = NULL;

  for (PetscInt i = sweep->nops - 1; i >= 0; i--) {
    SweepOp *op = sweep->ops + i;

    if (op->kind != SWEEP_PROJECT) continue;
    for (; next && op + 1 < next && !(op[1].kind == SWEEP_COMBINE && op[1].vector == op->vector); op++) {
      const SweepOp projection = op[0];

      op[0] = op[1];
      op[1] = projection;
    }
    next = op;
  }
}

/* AMD's processors with AVX2 follow a few streams best by themselves, if each is touched often */
static inline PetscBool FollowsStreams(void)
{
#if defined(HAVE_X86_KERNELS)
  return (PetscBool)(__builtin_cpu_is("amd") && !__builtin_cpu_supports("avx512f"));
#else
  return PETSC_FALSE;
#endif
}

/*
  Long blocks have the least overhead, and let a wide operation follow a few streams at a time. Short ones keep all the streams of a narrow
  sweep going while it computes. Tiles of combinations lie between, since they want their sources to stay in the nearest caches.
*/
void SweepPlan(Sweep *sweep, size_t rows)
{
  const size_t bytes  = rows * sizeof(PetscScalar);
  PetscInt     widest = 0, work = 0, tiledWork = 0;

  GatherProjections(sweep);
  for (SweepOp *op = sweep->ops; op < sweep->ops + sweep->nops; op += op->tile.height) {
    op->tile = ChooseTile(sweep, op, bytes);
    widest   = PetscMax(widest, op->count);
    work += op->count * op->tile.height;
    if (op->kind == SWEEP_COMBINE && op->tile.height > 1) tiledWork += op->count * op->tile.height;
  }

  const PetscBool streaming = (PetscBool)(bytes >= LONG_VECTOR && widest <= SWEEP_STREAMS + 2), unaided = (PetscBool)(streaming && FollowsStreams());

  sweep->cold = (PetscBool)(!unaided && bytes * (size_t)sweep->stored >= COLD_STORAGE);
  if (unaided) sweep->block = 64;
  else if (2 * tiledWork > work) sweep->block = 256;
  else sweep->block = streaming ? 128 : 2048;
}
