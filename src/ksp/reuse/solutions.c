/*
  Earlier solutions. A solve starts from the combination that leaves the least residual (Fischer, 1998). Under an old preconditioner that is
  far dearer than A, they are instead multiplied by the new A, and the opening minimises over their span at each step (de Sturler, 1996).
*/
#include "memory.h"

typedef struct {
  PetscScalar gram[MOST_SPANNED][MOST_SPANNED]; /* entry [i][j], i <= j, is C_i^H C_j; row 0 is measured when it is needed */
  PetscBool   owed;                             /* the first C is still to be formed, since its solve was not verified */
  PetscInt    toKeep;                           /* the most to hold after this solve */
  PetscInt    idle;                             /* solves since a guess was of use */
} Guess;

/* Puts x and A x = b - r first, in the vectors of the last pair. r may be NULL. Find() must come between two calls. */
static PetscErrorCode Record(Guess *guess, Shelf *shelf, Sweep *sweep, Vec x, Vec b, Vec r)
{
  const Vec u = shelf->U[shelf->count - 1], c = shelf->C[shelf->count - 1];

  PetscFunctionBegin;
  for (PetscInt j = shelf->count - 1; j > 0; j--) {
    shelf->U[j] = shelf->U[j - 1];
    shelf->C[j] = shelf->C[j - 1];
    for (PetscInt i = 1; i <= j; i++) guess->gram[i][j] = guess->gram[i - 1][j - 1];
  }
  shelf->U[0] = u;
  shelf->C[0] = c;
  PetscCall(SweepSet(sweep, u, {1, x}));
  guess->owed = (PetscBool)!r;
  if (r) PetscCall(SweepSet(sweep, c, {1, b}, {-1, r}));
  PetscCall(SweepRun(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The c that minimises ||r - C c||, and that norm as a share of ||r||. Cholesky's method takes the newest first, and skips what they span. */
static PetscErrorCode Find(Guess *guess, const Shelf *shelf, Sweep *sweep, Vec r, PetscScalar c[], PetscReal *share)
{
  const PetscInt n = shelf->count;
  PetscScalar    R[MOST_SPANNED * MOST_SPANNED];
  PetscReal      norm, left = 1;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) PetscCall(SweepDot(sweep, shelf->C[0], shelf->C[j], &guess->gram[0][j]));
  for (PetscInt j = 0; j < n; j++) PetscCall(SweepDot(sweep, shelf->C[j], r, &c[j]));
  PetscCall(SweepNorm(sweep, r, &norm));
  PetscCall(SweepReduce(sweep));
  *share = 1;
  if (n < 1 || sweep->nonfinite || norm == 0) PetscFunctionReturn(PETSC_SUCCESS);

  for (PetscInt j = 0; j < n; j++) {
    PetscScalar *const column = R + j * MOST_SPANNED;

    for (PetscInt i = 0; i <= j; i++) column[i] = guess->gram[i][j];
    ExtendCholesky(R, MOST_SPANNED, j, RANK_TOLERANCE * PetscRealPart(column[j]));
    for (PetscInt i = 0; i < j; i++) c[j] -= PetscConj(column[i]) * c[i];
    c[j] = column[j] != (PetscScalar)0 ? c[j] / column[j] : 0;
    left -= AbsSquared(c[j] / norm);
  }
  SolveTriangle(R, MOST_SPANNED, n, c);
  *share = PetscSqrtReal(PetscMax(left, PETSC_MACHINE_EPSILON));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the C of pair j orthonormal to those before, unless nothing is left of it. Twice is enough. */
static PetscErrorCode Orthonormalise(const Shelf *shelf, Sweep *sweep, PetscInt j, PetscBool *independent)
{
  const Vec   u = shelf->U[j], c = shelf->C[j];
  PetscScalar dots[MOST_SPANNED];
  PetscReal   norms[2];

  PetscFunctionBegin;
  *independent = PETSC_FALSE;
  for (int pass = 0; pass < 2 && !*independent; pass++) {
    PetscReal left = 1;

    for (PetscInt i = 0; i < j; i++) PetscCall(SweepDot(sweep, shelf->C[i], c, &dots[i]));
    PetscCall(SweepNorm(sweep, c, &norms[pass]));
    PetscCall(SweepReduce(sweep));
    if (sweep->nonfinite || !(norms[pass] > RANK_TOLERANCE * norms[0])) break;
    for (PetscInt i = 0; i < j; i++) left -= AbsSquared(dots[i] / norms[pass]);
    *independent = (PetscBool)(2 * left > 1);

    const PetscReal scale = *independent ? 1 / (norms[pass] * PetscSqrtReal(left)) : 1;

    PetscCall(SweepSet(sweep, c, {scale, c}));
    PetscCall(SweepExtend(sweep, -scale, j, dots, shelf->C));
    PetscCall(SweepSet(sweep, u, {scale, u}));
    PetscCall(SweepExtend(sweep, -scale, j, dots, shelf->U));
  }
  if (sweep->nonfinite) SweepDiscard(sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes them pairs for the opening: C = A U is orthonormal. The first k still span the k newest solutions. */
static PetscErrorCode Span(Memory *memory)
{
  Store *const store = &memory->stores[KEPT_SOLUTIONS];
  Guess *const guess = store->data;
  Shelf *const shelf = &store->shelf;
  Sweep *const sweep = memory->op->sweep;
  PetscInt     n     = 0;

  PetscFunctionBegin;
  PetscCall(SweepRun(sweep));
  for (PetscInt j = 0; j < shelf->count; j++) PetscCall(OperatorApplyMatrix(memory->op, shelf->U[j], shelf->C[j]));
  for (PetscInt j = 0; j < shelf->count; j++) {
    const Vec u = shelf->U[j], c = shelf->C[j];
    PetscBool independent;

    shelf->U[j] = shelf->U[n];
    shelf->C[j] = shelf->C[n];
    shelf->U[n] = u;
    shelf->C[n] = c;
    PetscCall(Orthonormalise(shelf, sweep, n, &independent));
    for (PetscInt i = 0; i <= n; i++) guess->gram[i][n] = i == n ? 1 : 0;
    if (independent) n++;
  }
  PetscCall(SweepRun(sweep));
  PetscCall(MemoryShelve(memory, KEPT_SOLUTIONS, n));
  OperatorKeepScale(memory->op);
  store->probation           = (Probation){0};
  guess->idle                = 0;
  memory->use.spanned        = n;
  memory->use.productsBefore = memory->op->products;
  PetscCall(PetscInfo(memory->op->ksp, "Minimising over %" PetscInt_FMT " earlier solutions\n", n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As many as can be spanned for the cost of one application of M, or 0 if that is too few, or if the solve is not one for it */
static PetscInt MostToSpan(const Memory *memory)
{
  const Engine   *engine = memory->engine;
  const Operator *op     = memory->op;
  PetscInt        n      = PetscMin((engine->pool.budget.total - engine->pool.budget.frame) / 4, MOST_SPANNED);

  if (!engine->settings->keepPC || !op->right || op->projected || op->differenced || op->cost.mayVary || op->ksp->calc_sings) return 0;
  if (RunIsPipelined(&engine->run) || !engine->settings->maxRestarts || engine->settings->flexible == KSP_SHADOW_FLEXIBLE_TRUE) return 0;
  while ((PetscReal)n * (op->cost.matrix + (PetscReal)n) > op->cost.pc) n--;
  return 2 * n >= MOST_SPANNED ? n : 0;
}

/* Starts from the best combination if that looks worth a product, and has at most site.size kept. They rest if they are long idle. */
static PetscErrorCode Apply(Memory *memory, Site site)
{
  Engine *const   engine = memory->engine;
  Store *const    store  = &memory->stores[KEPT_SOLUTIONS];
  Guess *const    guess  = store->data;
  const Shelf    *shelf  = &store->shelf;
  const PetscReal before = engine->residual.norms.own;
  PetscScalar     c[MOST_SPANNED];
  PetscReal       share = 1, after = before;

  PetscFunctionBegin;
  guess->toKeep = MostToSpan(memory);
  if (guess->toKeep && memory->old) PetscFunctionReturn(Span(memory));
  guess->toKeep = PetscMax(guess->toKeep, site.size);
  if (shelf->count && guess->owed) PetscCall(OperatorApplyMatrix(memory->op, shelf->U[0], shelf->C[0]));
  if (shelf->count) PetscCall(Find(guess, shelf, &engine->sweep, engine->residual.plain, c, &share));
  if (engine->sweep.nonfinite) SweepDiscard(&engine->sweep);

  const PetscBool tries = (PetscBool)(!store->probation.rest && -PetscLog10Real(share) * EffortPerDigit(memory->plain) >= LEAST_SAVING);

  if (tries) {
    PetscCall(SolutionRestate(&engine->solution, PETSC_TRUE, shelf->count, c, shelf->U));
    PetscCall(ProgressLeap(&engine->progress, engine->run.r));
    after = PetscMax(engine->residual.norms.own, PETSC_MACHINE_EPSILON * before);
    PetscCall(PetscInfo(memory->op->ksp, "%" PetscInt_FMT " earlier solutions lower the residual %.3g times\n", shelf->count, (double)(before / after)));
  }
  memory->use.gain           = before / after;
  memory->use.solutions      = memory->use.gain > 1 ? shelf->count : 0;
  memory->use.productsBefore = memory->op->products;
  memory->use.startNorm      = after;
  guess->idle                = memory->use.solutions || store->probation.rest ? 0 : guess->idle + 1;
  if (guess->idle > MOST_PAIRS) ProbationFail(&store->probation);
  else ProbationNoteRest(&store->probation, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(Memory *memory)
{
  const KSP       ksp      = memory->op->ksp;
  const Residual *residual = &memory->engine->residual;
  Store *const    store    = &memory->stores[KEPT_SOLUTIONS];
  Guess *const    guess    = store->data;
  const PetscBool usable   = (PetscBool)(residual->scale == 1 && (residual->vector || !memory->engine->settings->verify));

  PetscFunctionBegin;
  PetscCall(MemoryShelve(memory, KEPT_SOLUTIONS, usable && store->probation.rest <= 1 ? PetscMin(store->shelf.count + 1, guess->toKeep) : 0));
  if (store->shelf.count) PetscCall(Record(guess, &store->shelf, memory->op->sweep, ksp->vec_sol, ksp->vec_rhs, residual->vector ? residual->plain : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Kind keptSolutions = {.name = "earlier solutions", .dataSize = sizeof(Guess), .apply = Apply, .close = Close};
