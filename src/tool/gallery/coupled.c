/* Problems of other kinds than scalar convection and diffusion. No rule of the solvers is tuned on them, so that they can judge the rules. */
#include "problem.h"

enum {
  OSEEN_FIELDS = 3,
  DIRECTIONS   = 8,
  LINKS        = 6
};

/* The node at (dx, dy) from another on an m x m grid, or -1 outside */
static PetscInt Neighbour(PetscInt m, PetscInt node, int dx, int dy)
{
  const PetscInt x = node % m + dx, y = node / m + dy;

  return x < 0 || x >= m || y < 0 || y >= m ? -1 : y * m + x;
}

/*
  -nu Laplace v + w . grad v + grad p = f and div v - (h^2 / (8 nu)) Laplace p = g around a vortex w, with (v_x, v_y, p) at each node.
  The differences are central, and the rows are multiplied by h^2.
*/
static void OseenRow(const Instance *instance, PetscInt i, Row *row)
{
  static const int offsets[5][2] = {{0, -1}, {-1, 0}, {0, 0}, {1, 0}, {0, 1}};
  const PetscInt   m = instance->m, node = i / OSEEN_FIELDS, field = i % OSEEN_FIELDS, pressure = OSEEN_FIELDS - 1, ix = node % m, iy = node / m;
  const PetscReal  h = 1 / (PetscReal)(m + 1), nu = instance->p[0], x = 2 * h * (PetscReal)(ix + 1) - 1, y = 2 * h * (PetscReal)(iy + 1) - 1;
  const PetscReal  wind[2] = {2 * y * (1 - x * x), -2 * x * (1 - y * y)}, diffusion = field == pressure ? h * h / (8 * nu) : nu;

  for (int k = 0; k < 5; k++) {
    const PetscInt  other = Neighbour(m, node, offsets[k][0], offsets[k][1]), axis = offsets[k][1] != 0;
    const PetscReal slope = h / 2 * offsets[k][axis];

    if (other == node) RowAdd(row, i, 4 * diffusion);
    if (other == node || other < 0) continue;
    if (field == pressure) RowAdd(row, OSEEN_FIELDS * other + axis, slope);
    RowAdd(row, OSEEN_FIELDS * other + field, -diffusion + (field == pressure ? 0 : slope * wind[axis]));
    if (field == axis) RowAdd(row, OSEEN_FIELDS * other + pressure, slope);
  }
}

/*
  Radiation in eight directions: omega . grad psi + sigma psi = albedo sigma mean(psi) + q, upwind and multiplied by h, with nothing
  coming in. sigma is depth on the dark squares of a 4 x 4 board, and a tenth of that on the others.
*/
static void RadiationRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscInt  m = instance->m, node = i / DIRECTIONS, direction = i % DIRECTIONS, square = 4 * (node % m) / m + 4 * (node / m) / m;
  const PetscReal angle = 2 * PETSC_PI * ((PetscReal)direction + 0.5) / DIRECTIONS, cx = PetscCosReal(angle), cy = PetscSinReal(angle);
  const PetscReal sigma = instance->p[0] * (square % 2 ? 0.1 : 1) / (PetscReal)m, scattered = instance->p[1] * sigma / DIRECTIONS;
  const PetscInt  fromX = Neighbour(m, node, cx > 0 ? -1 : 1, 0), fromY = Neighbour(m, node, 0, cy > 0 ? -1 : 1);

  if (cy > 0 && fromY >= 0) RowAdd(row, DIRECTIONS * fromY + direction, -cy);
  if (cx > 0 && fromX >= 0) RowAdd(row, DIRECTIONS * fromX + direction, -cx);
  for (PetscInt d = 0; d < DIRECTIONS; d++) RowAdd(row, DIRECTIONS * node + d, (d == direction ? PetscAbsReal(cx) + PetscAbsReal(cy) + sigma : 0) - scattered);
  if (cx < 0 && fromX >= 0) RowAdd(row, DIRECTIONS * fromX + direction, cx);
  if (cy < 0 && fromY >= 0) RowAdd(row, DIRECTIONS * fromY + direction, cy);
}

/* Laplace^2 w + flow w_x + spring w on a grid of unit spacing, with w = 0 on two layers around it: 13 points, of both signs */
static void PlateRow(const Instance *instance, PetscInt i, Row *row)
{
  for (int dy = -2; dy <= 2; dy++) {
    for (int dx = abs(dy) - 2; dx <= 2 - abs(dy); dx++) {
      const PetscInt  other    = Neighbour(instance->m, i, dx, dy);
      const int       distance = abs(dx) + abs(dy);
      const PetscReal bending  = distance == 0 ? 20 + instance->p[1] : distance == 1 ? -8 : dx && dy ? 2 : 1;

      if (other >= 0) RowAdd(row, other, bending + (distance == 1 ? instance->p[0] * dx / 2 : 0));
    }
  }
}

/*
  I - damping P for a walk on a random directed graph. The nodes lie on a ring. Each has 2 to 6 links of random weight, whose lengths
  have a heavy tail, so that most are short and a few cross the ring.
*/
static void GraphRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscInt n = instance->m, links = 2 + (PetscInt)((LINKS - 1) * GalleryRandom(instance, i, 0));
  PetscInt       target[LINKS + 1] = {i};
  PetscReal      weight[LINKS + 1] = {0}, total = 0;

  for (PetscInt k = 1; k <= links; k++) {
    const PetscInt length = (PetscInt)fmod(pow((double)GalleryRandom(instance, i, 2 * k), -1 / (double)PetscMax(instance->p[1], 0.1)), (double)n);

    target[k] = (i + (k % 2 ? length : n - length)) % n;
    weight[k] = PetscSqr(GalleryRandom(instance, i, 2 * k + 1));
    total += weight[k];
  }
  /* In ascending order, with the links to one node summed */
  for (PetscInt last = -1, next; last < n; last = next) {
    PetscReal sum = 0;

    next = n;
    for (PetscInt k = 0; k <= links; k++) next = target[k] > last ? PetscMin(next, target[k]) : next;
    for (PetscInt k = 0; k <= links; k++) sum += target[k] == next ? weight[k] : 0;
    if (next < n) RowAdd(row, next, (next == i) - instance->p[0] * sum / total);
  }
}

// clang-format off
const Problem coupledProblems[] = {
  {"oseen", "incompressible flow around a vortex: two velocities and a pressure",
   2, {"m", 130}, {{"nu", 0.02}}, .fields = OSEEN_FIELDS, .row = OseenRow},
  {"radiation", "radiation in eight directions, coupled by scattering",
   2, {"m", 90}, {{"depth", 100}, {"albedo", 0.999}}, .fields = DIRECTIONS, .row = RadiationRow, .rhs = GalleryRandomRHS},
  {"plate", "a plate on springs in an air flow, with a 13-point stencil",
   2, {"m", 240}, {{"flow", 0.05}, {"spring", 0.2}}, .row = PlateRow, .rhs = GalleryRandomRHS},
  {"graph", "a damped walk on a random directed graph",
   1, {"n", 60000}, {{"damping", 0.997}, {"tail", 0.8}}, .row = GraphRow, .rhs = GalleryRandomRHS},
  {0}
};
// clang-format on
