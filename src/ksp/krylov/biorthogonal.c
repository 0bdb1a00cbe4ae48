/*
  The bi-orthogonal step of van Gijzen and Sonneveld (2008, Figure 2), at any level. Their G is U[i + 1] here.

  It departs from the paper in how, not in what. The paper makes each new g orthogonal to p_1, ..., p_{k-1} in turn, at one reduction each.
  Here P^H g is taken once, from the raw product, and the multipliers come from the triangular M. The columns stay raw until the level
  ends, and so does y; that halves the memory traffic.
*/
#include <kspshadow/private/cycle.h>

/* T(:,k) = e_k - T alpha(:,k) */
void CycleExtendT(Cycle *cycle, PetscInt k)
{
  const PetscScalar *alpha = CycleColumn(cycle, cycle->alpha, k);
  PetscScalar       *t     = CycleColumn(cycle, cycle->T, k);

  for (PetscInt q = 0; q < k; q++) {
    const PetscScalar *earlier = CycleColumn(cycle, cycle->T, q), a = alpha[q];

    t[q] = -a;
    for (PetscInt i = 0; i < q; i++) t[i] -= a * earlier[i];
  }
  t[k]        = 1;
  cycle->z[k] = 0;
}

/* Solves the lower triangular M(first:end,first:end) c = v(first:end), and leaves v(end:rows) - M c in v */
void CycleEliminate(const Cycle *cycle, PetscScalar *M, PetscInt first, PetscInt end, PetscInt rows, PetscScalar v[], PetscScalar c[])
{
  for (PetscInt q = first; q < end; q++) {
    const PetscScalar *m = CycleColumn(cycle, M, q), quotient = v[q] / m[q];

    v[q] = 0;
    c[q] = quotient;
    for (PetscInt i = q + 1; i < rows; i++) v[i] -= quotient * m[i];
  }
}

/* M(:,k) holds P^H g for a raw column. Makes the true column orthogonal to p_1, ..., p_{k-1}, and the residual to p_k, in the small arrays. */
PetscErrorCode CycleAbsorbColumn(Cycle *cycle, PetscInt k, PetscScalar *beta)
{
  PetscScalar *const m = CycleColumn(cycle, cycle->M, k), *const t = CycleColumn(cycle, cycle->T, k);

  PetscFunctionBegin;
  CycleEliminate(cycle, cycle->M, 0, k, cycle->s, m, CycleColumn(cycle, cycle->alpha, k));
  CycleExtendT(cycle, k);
  RunCall(cycle->run, RunDivide(cycle->run, "a pivot of P^H G", cycle->f[k], m[k], cycle->norm, beta));
  for (PetscInt i = k + 1; i < cycle->s; i++) cycle->f[i] -= *beta * m[i];
  for (PetscInt i = 0; i <= k; i++) cycle->z[i] += *beta * t[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* s products, s reductions, s iterations. At level i each reads (i + 1)(s + 1) + 1 vectors and P, and writes 2 (i + 1); looking ahead, i is one more. */
PetscErrorCode CycleBiorthogonalStep(Cycle *cycle)
{
  Run *const     run   = cycle->run;
  Sweep *const   sweep = run->sweep;
  Vec *const    *U     = cycle->U;
  const PetscInt s = cycle->s, i = cycle->level;
  PetscScalar    beta;

  PetscFunctionBegin;
  if (cycle->pipelined) RunCall(run, CycleLookAhead(cycle));
  for (PetscInt k = 0, top = i + cycle->ahead; k < s; k++) {
    const PetscInt old = PetscMax(cycle->known - k, 0);

    /* u_k = r - U c, where M c = f; at level 0, U stands for the paper's U - omega G */
    PetscCall(PetscArraycpy(cycle->c + k, cycle->f + k, old));
    CycleEliminate(cycle, cycle->M, k, cycle->known, cycle->known, cycle->c, cycle->c);
    for (PetscInt j = 0; j <= top; j++) {
      PetscCall(SweepSet(sweep, U[j][k], {1, cycle->r[j]}));
      PetscCall(SweepExtend(sweep, -1, old, cycle->c + k, U[j] + k));
    }
    if (i > 0) PetscCall(SweepNorm(sweep, U[1][k], &cycle->norm));

    if (!cycle->ahead) RunCall(run, RunMult(run, U[i][k], U[i + 1][k]));
    if (i == 0) PetscCall(SweepNorm(sweep, U[1][k], &cycle->norm));
    PetscCall(SweepProject(sweep, U[i + 1][k], s, CycleColumn(cycle, cycle->M, k)));
    RunCall(run, CycleReduceBehind(cycle, U[i + 1][k], U[top + 1][k]));

    /* r = r - beta g_k and x = x + beta u_k, with the true columns */
    RunCall(run, CycleAbsorbColumn(cycle, k, &beta));
    for (PetscInt j = 0; j <= top; j++) {
      PetscCall(SweepSet(sweep, cycle->r[j], {1, cycle->r[j]}));
      PetscCall(SweepExtend(sweep, -beta, k + 1, CycleColumn(cycle, cycle->T, k), U[j + 1]));
    }
    PetscCall(RunDeferArray(run, k + 1, cycle->z, U[0]));
    cycle->peak = PetscMax(cycle->peak, RunNorm(run));
    PetscCall(RunMark(run, cycle->r[0]));
  }
  cycle->known = s;
  cycle->raw   = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
