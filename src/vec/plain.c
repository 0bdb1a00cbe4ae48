/* The plain back end: a sweep as Vec calls, for any vector type */
#include <kspshadow/private/sweep.h>

static PetscErrorCode Combine(Vec y, PetscInt n, PetscScalar c[], Vec v[])
{
  PetscScalar own    = 0;
  PetscInt    others = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    if (v[i] == y) own += c[i];
    else {
      c[others]   = c[i];
      v[others++] = v[i];
    }
  }
  /* y may hold NaN from an earlier solve, so it is overwritten, not scaled by zero */
  if (own == (PetscScalar)0 && others) {
    own = c[--others];
    PetscCall(VecCopy(v[others], y));
  }
  if (own == (PetscScalar)0) PetscCall(VecZeroEntries(y));
  else PetscCall(VecScale(y, own));
  if (others) PetscCall(VecMAXPY(y, others, c, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc hands evenly spaced vectors to gemv, which rejects the spacing 0 of a vector that is listed twice in a row */
static PetscErrorCode MultiDot(Vec x, PetscInt n, const Vec y[], PetscScalar sums[])
{
  PetscFunctionBegin;
  for (PetscInt first = 0, end = 1; first < n; first = end++) {
    while (end < n && y[end] != y[end - 1]) end++;
    PetscCall(VecMDot(x, end - first, y + first, sums + first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Norms too are inner products: a nest vector's cached norm can be stale, and its split-phase reductions are wrong on several ranks */
PetscErrorCode SweepRun_Plain(Sweep *sweep)
{
  PetscFunctionBegin;
  for (const SweepOp *op = sweep->ops; op < sweep->ops + sweep->nops; op++) {
    const Vec *const operands = op->kind == SWEEP_PROJECT ? sweep->space->vectors : sweep->vectors;

    if (op->kind == SWEEP_COMBINE) PetscCall(Combine(op->vector, op->count, sweep->coefficients + op->first, sweep->vectors + op->first));
    else if (op->count == 1) PetscCall(VecDot(op->vector, operands[op->first], sweep->sums + op->slot));
    else PetscCall(MultiDot(op->vector, op->count, operands + op->first, sweep->sums + op->slot));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
