/* The BiCG-like methods from which the papers derive theirs. Two of them take powers of A^H, which serves only for a few steps. */
#include "oracle.h"

void OracleBiCG(const Dense *dense, Column shadow, int steps, BiCG *bicg)
{
  Column *const r = bicg->r, *const R = bicg->R;
  Column p = dense->b, P = PolynomialOne(), rt = shadow, pt = shadow;

  r[0] = p;
  R[0] = P;
  for (int k = 0; k < steps; k++) {
    const PetscScalar rho = Inner(rt, r[k]), alpha = rho / Inner(pt, Times(dense, p));

    r[k + 1]       = Plus(r[k], -alpha, Times(dense, p));
    R[k + 1]       = Plus(R[k], -alpha, PolynomialShift(P));
    rt             = Plus(rt, -PetscConj(alpha), TimesAdjoint(dense, pt));
    bicg->alpha[k] = alpha;
    bicg->beta[k]  = Inner(rt, r[k + 1]) / rho;
    p              = Plus(r[k + 1], bicg->beta[k], p);
    P              = Plus(R[k + 1], bicg->beta[k], P);
    pt             = Plus(rt, PetscConj(bicg->beta[k]), pt);
  }
}

/* Only residuals are wanted, so W = A U stands for U. The shadow block of step k is (A^H)^k times the first. */
void OracleGBiCG(const Dense *dense, int s, int steps, Column r[])
{
  Column      shadow[MAX_SHADOWS], W[MAX_SHADOWS], basis[MAX_SHADOWS];
  PetscScalar c[MAX_SHADOWS];

  r[0] = dense->b;
  for (int j = 0; j < s; j++) {
    shadow[j] = dense->shadow[j];
    W[j]      = Times(dense, j ? W[j - 1] : r[0]);
  }
  for (int k = 0; k < steps; k++) {
    r[k + 1] = Project(s, shadow, W, r[k], c);
    for (int j = 0; j < s; j++) basis[j] = W[j];
    for (int j = 0; j < s; j++) {
      const Column v = Times(dense, j ? W[j - 1] : r[k + 1]);

      W[j]     = Project(s, shadow, basis, v, c);
      basis[j] = v;
    }
    for (int j = 0; j < s; j++) shadow[j] = TimesAdjoint(dense, shadow[j]);
  }
}

/* p[k] is the paper's p_{k+1}, and w[k] its A g_k */
void OracleMLBiCG(const Dense *dense, int n, int steps, Column r[])
{
  Column p[ORDER], w[ORDER];

  r[0] = dense->b;
  for (int k = 0; k < steps; k++) {
    p[k] = k < n ? dense->shadow[k] : TimesAdjoint(dense, p[k - n]);
    w[k] = Times(dense, r[k]);
    for (int s = PetscMax(k - n, 0); s < k; s++) w[k] = Plus(w[k], -Inner(p[s], w[k]) / Inner(p[s], w[s]), w[s]);
    r[k + 1] = Plus(r[k], -Inner(p[k], r[k]) / Inner(p[k], w[k]), w[k]);
  }
}
