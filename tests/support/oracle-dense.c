/* The oracles' random system, and their algebra */
#include "oracle.h"
#include "gallery/gallery.h"
#include <kspshadow/private/space.h>

static PetscScalar RandomEntry(const Instance *instance, int i, int j)
{
  const PetscReal spread = PetscSqrtReal(12 / (PetscReal)SCALAR_PARTS);
  PetscScalar     entry  = GalleryRandom(instance, i, 2 * j) - (PetscReal)0.5;

#if defined(PETSC_USE_COMPLEX)
  entry += PETSC_i * (GalleryRandom(instance, i, 2 * j + 1) - (PetscReal)0.5);
#endif
  return spread * entry;
}

PetscErrorCode DenseCreate(int seed, Dense *dense)
{
  const Instance instance = {.seed = seed};
  System *const  system   = &dense->system;
  Space          space    = {0};
  Vec            v;

  PetscFunctionBeginUser;
  dense->seed = seed;
  *system     = (System){.n = ORDER};
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, ORDER, ORDER, ORDER, NULL, &system->A));
  for (int i = 0; i < ORDER; i++) {
    dense->b.at[i] = RandomEntry(&instance, i, ORDER);
    for (int j = 0; j < ORDER; j++) {
      dense->rows[i].at[j] = RandomEntry(&instance, i, j) / PetscSqrtReal(ORDER) + (i == j ? (PetscReal)1.2 : 0);
      PetscCall(MatSetValue(system->A, i, j, dense->rows[i].at[j], INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, ORDER, dense->b.at, &system->b));

  PetscCall(SpaceSelect(&space, KSP_SHADOW_SPACE_UNIFORM, seed, 0));
  for (int j = 0; j < MAX_SHADOWS; j++) {
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, ORDER, dense->shadow[j].at, &v));
    PetscCall(SpaceGetColumn(&space, j, v));
    PetscCall(VecDestroy(&v));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseDestroy(Dense *dense)
{
  PetscFunctionBeginUser;
  PetscCall(SystemDestroy(&dense->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Column Plus(Column y, PetscScalar a, Column x)
{
  for (int i = 0; i < ORDER; i++) y.at[i] += a * x.at[i];
  return y;
}

PetscScalar Inner(Column conjugated, Column other)
{
  PetscScalar sum = 0;

  for (int i = 0; i < ORDER; i++) sum += PetscConj(conjugated.at[i]) * other.at[i];
  return sum;
}

PetscReal Length(Column x)
{
  return PetscSqrtReal(PetscRealPart(Inner(x, x)));
}

Column Times(const Dense *dense, Column x)
{
  Column y = {{0}};

  for (int i = 0; i < ORDER; i++)
    for (int j = 0; j < ORDER; j++) y.at[i] += dense->rows[i].at[j] * x.at[j];
  return y;
}

Column TimesAdjoint(const Dense *dense, Column x)
{
  Column y = {{0}};

  for (int i = 0; i < ORDER; i++)
    for (int j = 0; j < ORDER; j++) y.at[j] += PetscConj(dense->rows[i].at[j]) * x.at[i];
  return y;
}

/* Gauss-Jordan elimination on the rows of [Q^H W, Q^H v] */
Column Project(int n, const Column Q[], const Column W[], Column v, PetscScalar c[])
{
  Column rows[ORDER] = {{{0}}};

  for (int i = 0; i < n; i++)
    for (int j = 0; j <= n; j++) rows[i].at[j] = Inner(Q[i], j < n ? W[j] : v);
  for (int k = 0; k < n; k++) {
    for (int i = k + 1; i < n; i++) {
      const Column row = rows[i];

      if (PetscAbsScalar(row.at[k]) <= PetscAbsScalar(rows[k].at[k])) continue;
      rows[i] = rows[k];
      rows[k] = row;
    }
    for (int i = 0; i < n; i++)
      if (i != k) rows[i] = Plus(rows[i], -rows[i].at[k] / rows[k].at[k], rows[k]);
  }
  for (int k = 0; k < n; k++) {
    c[k] = rows[k].at[n] / rows[k].at[k];
    v    = Plus(v, -c[k], W[k]);
  }
  return v;
}

Column PolynomialOne(void)
{
  return (Column){{1}};
}

Column PolynomialShift(Column p)
{
  Column shifted = {{0}};

  for (int i = 1; i < ORDER; i++) shifted.at[i] = p.at[i - 1];
  return shifted;
}

Column PolynomialApply(const Dense *dense, Column p, Column x)
{
  Column y = {{0}};

  for (int i = ORDER - 1; i >= 0; i--) y = Plus(Times(dense, y), p.at[i], x);
  return y;
}

Column PolynomialMinimise(const Dense *dense, Column p, int degree, Column x)
{
  Column      powers[ORDER] = {PolynomialApply(dense, p, x)}, shifted = p;
  PetscScalar gamma[ORDER];

  for (int j = 0; j < degree; j++) powers[j + 1] = Times(dense, powers[j]);
  Project(degree, powers + 1, powers + 1, powers[0], gamma);
  for (int j = 0; j < degree; j++) {
    shifted = PolynomialShift(shifted);
    p       = Plus(p, -gamma[j], shifted);
  }
  return p;
}
