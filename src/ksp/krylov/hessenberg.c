/* The opening's H = Q R, applied to the coefficients of vectors in V. An array has steps + 1 entries. */
#include "opening.h"

PetscScalar *TriangleColumn(PetscScalar *triangle, PetscInt k)
{
  return triangle + (size_t)k * (size_t)(k + 1) / 2;
}

void OpeningApplyQ(const Opening *o, PetscScalar x[])
{
  for (PetscInt q = o->steps - 1; q >= o->first; q--) {
    const Rotation    g     = o->rotations[q];
    const PetscScalar upper = x[q];

    x[q]     = g.c * upper - g.s * x[q + 1];
    x[q + 1] = g.s * upper + PetscConj(g.c) * x[q + 1];
  }
}

/* With the first so many rotations */
void OpeningApplyQAdjoint(const Opening *o, PetscInt rotations, PetscScalar x[])
{
  for (PetscInt q = o->first; q < rotations; q++) {
    const Rotation    g     = o->rotations[q];
    const PetscScalar upper = x[q];

    x[q]     = PetscConj(g.c) * upper + g.s * x[q + 1];
    x[q + 1] = g.c * x[q + 1] - g.s * upper;
  }
}

/* The last entry is taken to be 0 */
void OpeningApplyH(const Opening *o, PetscScalar x[])
{
  for (PetscInt q = 0; q < o->steps; q++) {
    const PetscScalar *r = TriangleColumn(o->R, q), entry = x[q];

    for (PetscInt p = 0; p < q; p++) x[p] += entry * r[p];
    x[q] = entry * r[q];
  }
  x[o->steps] = 0;
  OpeningApplyQ(o, x);
}

/* The last entry is left alone */
void OpeningSolveR(const Opening *o, PetscScalar x[])
{
  for (PetscInt q = o->steps - 1; q >= 0; q--) {
    const PetscScalar *r = TriangleColumn(o->R, q), entry = x[q] / r[q];

    x[q] = entry;
    for (PetscInt p = 0; p < q; p++) x[p] -= entry * r[p];
  }
}
