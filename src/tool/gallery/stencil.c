#include "stencil.h"

Point StencilPoint(const Instance *instance, PetscInt i)
{
  const PetscInt  m = instance->m, ix = i % m, iy = i / m % m, iz = i / m / m;
  const PetscReal h = 1 / (PetscReal)(m + 1);

  return (Point){h * (PetscReal)(ix + 1), h * (PetscReal)(iy + 1), h * (PetscReal)(iz + 1)};
}

void StencilRow(const Instance *instance, PetscInt i, Operator op, Row *row)
{
  const PetscInt  m = instance->m, dimension = instance->dimension == 3 ? 3 : 2, stride[3] = {1, m, m * m};
  const PetscReal h        = 1 / (PetscReal)(m + 1);
  PetscReal       diagonal = op.reaction * h * h, before[3], after[3];

  for (PetscInt d = 0; d < dimension; d++) {
    /* Upwinding is central differencing with h |wind| / 2 more diffusion */
    const PetscReal drift = op.wind[d] * h / 2, diffusion = op.diffusion[d] + (op.upwind ? PetscAbsReal(drift) : 0);

    before[d] = -diffusion - drift;
    after[d]  = -diffusion + drift;
    diagonal += 2 * diffusion;
  }
  for (PetscInt d = dimension - 1; d >= 0; d--) {
    if (i / stride[d] % m > 0) RowAdd(row, i - stride[d], before[d]);
  }
  RowAdd(row, i, diagonal);
  for (PetscInt d = 0; d < dimension; d++) {
    if (i / stride[d] % m < m - 1) RowAdd(row, i + stride[d], after[d]);
  }
}
