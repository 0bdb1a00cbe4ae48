/* Helmholtz problems on (0, pi)^2 */
#include "stencil.h"

/* u_xx + u_yy + sigma^2 u + 0.1 u_x, negated and mapped to the unit square */
static void HelmholtzRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscReal sigma = instance->p[0] * PETSC_PI;

  StencilRow(instance, i, (Operator){.diffusion = {1, 1}, .wind = {-0.1 * PETSC_PI}, .reaction = -sigma * sigma}, row);
}

static PetscScalar HelmholtzSolution(const Instance *instance, PetscInt i)
{
  const PetscReal sigma = instance->p[0];
  const Point     at    = StencilPoint(instance, i);

  return PetscSinReal(PetscSqrtReal(sigma * sigma - 0.5) * PETSC_PI * at.x) * PetscCosReal(PETSC_PI * at.y / 2);
}

/* 2 h i sqrt(k^2 - 1/4): what eliminating a ghost point leaves of the conditions at both ends of the guide */
static PetscScalar WaveguideFlux(const Instance *instance)
{
  const PetscReal k = instance->p[0], h = PETSC_PI / (PetscReal)instance->m;

  return 2 * h * PetscSqrtScalar((PetscScalar)(0.25 - k * k));
}

/* With symmetric=1, a row is halved for each boundary that its point lies on */
static PetscReal WaveguideWeight(const Instance *instance, PetscInt i)
{
  const PetscInt m = instance->m, x = i % (m + 1);

  if (instance->p[1] == 0) return 1;
  return (x == 0 || x == m ? 0.5 : 1) * (i <= m ? 0.5 : 1);
}

/* u_xx + u_yy + k^2 u = 0 on (m + 1) x m points: u_x given at x = 0, radiation at x = pi, u_y = 0 at y = 0, u = 0 at y = pi */
static void WaveguideRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscInt  m = instance->m, x = i % (m + 1), y = i / (m + 1);
  const PetscReal kh = instance->p[0] * PETSC_PI / (PetscReal)m, w = WaveguideWeight(instance, i);

  if (y > 0) RowAdd(row, i - m - 1, -w);
  if (x > 0) RowAdd(row, i - 1, x == m ? -2 * w : -w);
  RowAdd(row, i, w * (4 - kh * kh - (x == m ? WaveguideFlux(instance) : 0)));
  if (x < m) RowAdd(row, i + 1, x == 0 ? -2 * w : -w);
  if (y < m - 1) RowAdd(row, i + m + 1, y == 0 ? -2 * w : -w);
}

static PetscScalar WaveguideRHS(const Instance *instance, PetscInt i)
{
  const PetscInt m = instance->m, x = i % (m + 1), y = i / (m + 1);

  if (x > 0) return 0;
  return -WaveguideWeight(instance, i) * WaveguideFlux(instance) * PetscCosReal(PETSC_PI * (PetscReal)y / (PetscReal)m / 2);
}

// clang-format off
const Problem waveProblems[] = {
  {"helmholtz", "indefinite, with a little convection (Tanio and Sugihara 2009, 5.2)",
   2, {"m", 200}, {{"sigma", 4.16}}, .row = HelmholtzRow, .solution = HelmholtzSolution},
  {"waveguide", "Helmholtz with a radiation condition (Zhang 1997, Example 2)",
   2, {"m", 30}, {{"k", 2.27}, {"symmetric", 0}}, .needsComplex = PETSC_TRUE, .extraLines = 1, .row = WaveguideRow, .rhs = WaveguideRHS},
  {0}
};
// clang-format on
