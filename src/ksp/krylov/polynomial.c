/* The stabilising polynomial 1 - gamma_1 B - ... - gamma_d B^d, from the Gram matrix of r[0], ..., r[d] */
#include <kspshadow/private/cycle.h>

#define GRAM(i, j) cycle->gram[(i) + (j) * (cycle->maxLevel + 1)]

/* Between r and B r, after CycleRaise() */
PetscReal CycleCosine(const Cycle *cycle)
{
  const PetscReal norms = PetscSqrtReal(PetscRealPart(GRAM(0, 0))) * PetscSqrtReal(PetscRealPart(GRAM(1, 1)));

  return norms > 0 ? PetscAbsScalar(GRAM(0, 1)) / norms : 0;
}

/*
  Gram-Schmidt on r[1], r[2], ... in the Gram matrix, up to the degree or the first dependent vector. With q_p the orthogonalised r[p],
  entry (p,j) becomes q_p^H r[j]. Gives the degree reached, and the norm of what is left of r[0] before the last vector is taken out.
*/
static void Orthogonalise(Cycle *cycle, PetscInt *degree, PetscReal *left)
{
  const PetscReal whole  = PetscRealPart(GRAM(0, 0));
  PetscReal       square = whole, squares[MAX_DEGREE + 1];

  for (PetscInt p = 1; p <= *degree; p++) {
    squares[p] = PetscRealPart(GRAM(p, p));
    GRAM(p, 0) = PetscConj(GRAM(0, p));
  }
  for (PetscInt p = 1; p < *degree; p++) {
    const PetscReal sigma = PetscRealPart(GRAM(p, p));

    for (PetscInt i = p + 1; sigma > 0 && i <= *degree; i++) {
      const PetscScalar tau = PetscConj(GRAM(p, i)) / sigma;

      GRAM(i, 0) -= tau * GRAM(p, 0);
      for (PetscInt j = i; j <= *degree; j++) GRAM(i, j) -= tau * GRAM(p, j);
    }
    if (sigma > 0 && PetscRealPart(GRAM(p + 1, p + 1)) > RANK_TOLERANCE * squares[p + 1]) square -= AbsSquared(GRAM(p, 0) / PetscSqrtReal(sigma));
    else *degree = p;
  }
  *left = PetscSqrtReal(PetscMax(square, PETSC_MACHINE_EPSILON * whole));
}

/* Applies the polynomial to r, U, M and f at every level that remains, and replaces raw columns by true ones in the same pass */
static PetscErrorCode Apply(Cycle *cycle, PetscInt degree, const PetscScalar gamma[], PetscReal nextNorm)
{
  Run *const   run   = cycle->run;
  Sweep *const sweep = run->sweep;

  PetscFunctionBegin;
  PetscCall(RunKeepBest(run, nextNorm));
  PetscCall(RunStepTerms(run, 0, NULL));
  PetscCall(SweepExtend(sweep, 1, degree, gamma + 1, cycle->r));
  cycle->level -= degree;
  for (PetscInt j = 0; j <= cycle->level + cycle->ahead; j++) {
    if (degree && (j <= cycle->level || !cycle->renewing)) {
      PetscCall(SweepSet(sweep, cycle->r[j], {1, cycle->r[j]}));
      PetscCall(SweepExtend(sweep, -1, degree, gamma + 1, cycle->r + j + 1));
    }
    for (PetscInt k = degree ? 0 : 1; k < cycle->s && (degree || cycle->raw); k++) {
      PetscCall(SweepSet(sweep, cycle->U[j][k], {1, cycle->U[j][k]}));
      for (PetscInt p = 1; p <= degree; p++) PetscCall(SweepAppend(sweep, TERMS({-gamma[p], cycle->U[j + p][k]})));
      if (cycle->raw) PetscCall(SweepExtend(sweep, -1, k, CycleColumn(cycle, cycle->alpha, k), cycle->U[j]));
    }
  }
  cycle->raw = PETSC_FALSE;

  for (PetscInt k = 0; k < cycle->s; k++) {
    PetscScalar *const m = CycleColumn(cycle, cycle->M, k);

    cycle->f[k] = CycleColumn(cycle, cycle->projections, cycle->level)[k];
    for (PetscInt p = 1; p <= degree; p++) cycle->f[k] -= gamma[p] * CycleColumn(cycle, cycle->projections, cycle->level + p)[k];
    for (PetscInt i = 0; degree && i < cycle->s; i++) m[i] *= -gamma[degree];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After CycleRaise(), stays at that level and gets ready for the next step */
PetscErrorCode CycleSettleLevel(Cycle *cycle)
{
  const PetscScalar one[] = {1};

  return Apply(cycle, 0, one, RunNorm(cycle->run));
}

/* After CycleRaise(), one iteration that minimises the residual. It lowers the degree where the r[j] are dependent, and then ends above level 0. */
PetscErrorCode CycleMinimise(Cycle *cycle, PetscReal kappa, PetscInt *degree)
{
  Run *const  run = cycle->run;
  PetscScalar gamma[MAX_DEGREE + 1];
  PetscReal   left, lastNorm, nextNorm, rho = 0;
  PetscInt    d = *degree;

  PetscFunctionBegin;
  Orthogonalise(cycle, &d, &left);
  *degree  = d;
  lastNorm = PetscSqrtReal(PetscRealPart(GRAM(d, d)));
  RunCall(run, RunStabilise(run, GRAM(d, 0), lastNorm, left, kappa, &gamma[d]));
  nextNorm = NormAfterStep(left, gamma[d], GRAM(d, 0), lastNorm);
  for (PetscInt p = d - 1; p >= 1; p--) {
    gamma[p] = GRAM(p, 0);
    for (PetscInt j = p + 1; j <= d; j++) gamma[p] -= GRAM(p, j) * gamma[j];
    gamma[p] /= PetscRealPart(GRAM(p, p));
  }

  PetscCall(Apply(cycle, d, gamma, nextNorm));
  PetscCall(RunMark(run, cycle->r[0]));
  for (PetscInt k = 0; k < cycle->s; k++) rho = PetscMax(rho, PetscAbsScalar(cycle->f[k]));
  if (cycle->level == 0) PetscCall(RunCheckLanczos(run, rho, nextNorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
