/* Convection-diffusion problems */
#include "stencil.h"

/* u_xx + u_yy + u_zz + wind u_x, negated */
static void Convection3DRow(const Instance *instance, PetscInt i, Row *row)
{
  StencilRow(instance, i, (Operator){.diffusion = {1, 1, 1}, .wind = {-instance->p[0]}}, row);
}

static PetscScalar Convection3DSolution(const Instance *instance, PetscInt i)
{
  const Point at = StencilPoint(instance, i);

  return PetscExpReal(at.x * at.y * at.z) * PetscSinReal(PETSC_PI * at.x) * PetscSinReal(PETSC_PI * at.y) * PetscSinReal(PETSC_PI * at.z);
}

/* -Laplace u + gamma (x u_x + y u_y + z u_z) + beta u */
static void RadialRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscReal gamma = instance->p[0], beta = instance->p[1];
  const Point     at = StencilPoint(instance, i);

  StencilRow(instance, i, (Operator){.diffusion = {1, 1, 1}, .wind = {gamma * at.x, gamma * at.y, gamma * at.z}, .reaction = beta}, row);
}

/* -eps Laplace u + cos(angle) u_x + sin(angle) u_y */
static void TiltedRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscReal eps = instance->p[0], angle = instance->p[1] * PETSC_PI / 180;

  StencilRow(instance, i, (Operator){.diffusion = {eps, eps}, .wind = {PetscCosReal(angle), PetscSinReal(angle)}}, row);
}

/* -Laplace u + 2 exp(2 (x^2 + y^2)) u_x + beta u */
static void ExponentialRow(const Instance *instance, PetscInt i, Row *row)
{
  const Point at = StencilPoint(instance, i);

  StencilRow(instance, i, (Operator){.diffusion = {1, 1}, .wind = {2 * PetscExpReal(2 * (at.x * at.x + at.y * at.y))}, .reaction = instance->p[0]}, row);
}

/* -eps Laplace u + w . grad u, with the vortex w = (2y (1 - x^2), -2x (1 - y^2)) in coordinates that run from -1 to 1 */
static void RecirculatingRow(const Instance *instance, PetscInt i, Row *row)
{
  const Point     at  = StencilPoint(instance, i);
  const PetscReal eps = instance->p[0], x = 2 * at.x - 1, y = 2 * at.y - 1;

  StencilRow(instance, i, (Operator){.diffusion = {eps, eps}, .wind = {2 * y * (1 - x * x), -2 * x * (1 - y * y)}, .upwind = (PetscBool)(instance->p[1] != 0)},
             row);
}

/* -Laplace u + wind (6, -3, 2) / 7 . grad u + beta u */
static void ObliqueRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscReal w = instance->p[0] / 7;

  StencilRow(instance, i, (Operator){.diffusion = {1, 1, 1}, .wind = {6 * w, -3 * w, 2 * w}, .reaction = instance->p[1]}, row);
}

/* -eps u_xx - u_yy + wind u_x */
static void AnisotropicRow(const Instance *instance, PetscInt i, Row *row)
{
  StencilRow(instance, i, (Operator){.diffusion = {instance->p[0], 1}, .wind = {instance->p[1]}}, row);
}

/* One backward Euler step of u_t = Laplace u - wind (u_x + u_y + u_z), of length step h^2 */
static void TimeStepRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscReal step = instance->p[0], w = step * instance->p[1], points = (PetscReal)(instance->m + 1);

  StencilRow(instance, i, (Operator){.diffusion = {step, step, step}, .wind = {w, w, w}, .reaction = points * points}, row);
}

/*
  The coupling of a node to its neighbour at (dx, dy) for -eps Laplace u + w . grad u with bilinear elements on (-1, 1)^2.
  On a uniform grid it is a sum of tensor products of the one-dimensional matrices.
*/
static PetscReal BilinearCoupling(const Instance *instance, int dx, int dy)
{
  const PetscReal eps = instance->p[0], h = 2 / (PetscReal)(instance->m + 1), wx = -0.5, wy = PetscSqrtReal(0.75);
  const PetscReal stiffness[] = {-1 / h, 2 / h, -1 / h}, mass[] = {h / 6, 2 * h / 3, h / 6}, slope[] = {-0.5, 0, 0.5};
  const PetscReal xx = stiffness[dx + 1] * mass[dy + 1], yy = mass[dx + 1] * stiffness[dy + 1], xy = -slope[dx + 1] * slope[dy + 1];
  /* Streamline diffusion, where the element's Peclet number along the wind exceeds 1 */
  const PetscReal delta = instance->p[1] != 0 ? PetscMax(h / wy / 2 - eps, 0) : 0;

  return eps * (xx + yy) + wx * slope[dx + 1] * mass[dy + 1] + wy * mass[dx + 1] * slope[dy + 1] + delta * (wx * wx * xx + 2 * wx * wy * xy + wy * wy * yy);
}

static void BoundaryLayerRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscInt m = instance->m;

  for (int k = 0; k < 9; k++) {
    const int      dx = k % 3 - 1, dy = k / 3 - 1;
    const PetscInt x = i % m + dx, y = i / m + dy;

    if (x >= 0 && x < m && y >= 0 && y < m) RowAdd(row, y * m + x, BilinearCoupling(instance, dx, dy));
  }
}

/* u = 1 on the right side and on the right half of the bottom, and 0 on the rest of the boundary */
static PetscScalar BoundaryLayerRHS(const Instance *instance, PetscInt i)
{
  const PetscInt m = instance->m;
  PetscReal      b = 0;

  for (int k = 0; k < 9; k++) {
    const int      dx = k % 3 - 1, dy = k / 3 - 1;
    const PetscInt x = i % m + dx, y = i / m + dy;

    if ((x == m && y < m) || (y < 0 && 2 * x > m - 1)) b -= BilinearCoupling(instance, dx, dy);
  }
  return b;
}

// clang-format off
const Problem convectionProblems[] = {
  {"convection3d", "strong convection, nearly skew-symmetric (Tanio and Sugihara 2009, 5.1)",
   3, {"m", 50}, {{"wind", 1000}}, .row = Convection3DRow, .solution = Convection3DSolution},
  {"boundary-layer", "bilinear elements, constant wind (van Gijzen and Sonneveld 2008, 5.2)",
   2, {"m", 255}, {{"eps", 0.01}, {"supg", 0}}, .row = BoundaryLayerRow, .rhs = BoundaryLayerRHS},
  {"tilted", "mild convection at an angle (Szeto 1994, Example 4.2)",
   2, {"m", 40}, {{"eps", 0.1}, {"angle", -30}}, .row = TiltedRow, .rhs = GalleryRandomRHS},
  {"radial2d", "radial wind, with high residual peaks (Szeto 1994, Examples 4.4, 6.2 and 7.4)",
   2, {"m", 63}, {{"gamma", 100}, {"beta", -100}}, .row = RadialRow, .rhs = GalleryRandomRHS},
  {"radial3d", "radial wind (Szeto 1994, Example 4.5; Example 3.2 is m=25,gamma=40,beta=-240)",
   3, {"m", 15}, {{"gamma", 50}, {"beta", -100}}, .row = RadialRow, .rhs = GalleryRandomRHS},
  {"exponential", "exponentially growing wind, indefinite (Szeto 1994, Example 6.3)",
   2, {"m", 40}, {{"beta", -100}}, .row = ExponentialRow, .rhs = GalleryRandomRHS},
  {"recirculating", "convection around a vortex",
   2, {"m", 300}, {{"eps", 0.005}, {"upwind", 1}}, .row = RecirculatingRow},
  {"oblique", "convection across all three grid directions",
   3, {"m", 56}, {{"wind", 200}, {"beta", 0}}, .row = ObliqueRow},
  {"indefinite", "weak convection, with eigenvalues on both sides of zero",
   3, {"m", 44}, {{"wind", 5}, {"beta", -200}}, .row = ObliqueRow},
  {"anisotropic", "weak diffusion along the wind, strong across it",
   2, {"m", 300}, {{"eps", 0.01}, {"wind", 1}}, .row = AnisotropicRow},
  {"easy", "one implicit time step of convection and diffusion, solved in about 20 products",
   3, {"m", 60}, {{"step", 0.4}, {"wind", 30}}, .row = TimeStepRow, .rhs = GalleryRandomRHS},
  {0}
};
// clang-format on
