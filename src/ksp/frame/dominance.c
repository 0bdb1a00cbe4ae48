#include "dominance.h"

#define SAMPLES 32

/* So many times the size of an ordinary row */
#define DOMINANT 1000

/* Steps by the golden ratio spread over the rows, and fall into no period of a grid or of its fields */
static PetscInt SampledRow(PetscInt i, PetscInt size)
{
  const double place = (double)(i + 1) * 0.6180339887498949;

  return (PetscInt)((place - floor(place)) * (double)size);
}

static PetscErrorCode SampleEntries(Vec v, PetscReal sizes[])
{
  const PetscScalar *array;
  PetscInt           first, end, size;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetSize(v, &size));
  PetscCall(VecGetArrayRead(v, &array));
  for (PetscInt i = 0; i < SAMPLES; i++) {
    const PetscInt row = SampledRow(i, size);

    if (row >= first && row < end) sizes[i] = PetscAbsScalar(array[row - first]);
  }
  PetscCall(VecRestoreArrayRead(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of a row is its largest entry */
static PetscErrorCode SampleRows(Mat A, PetscReal sizes[])
{
  PetscInt first, end, size;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetSize(A, &size, NULL));
  for (PetscInt i = 0; i < SAMPLES; i++) {
    const PetscInt     row = SampledRow(i, size);
    const PetscScalar *values;
    PetscInt           n;

    if (row < first || row >= end) continue;
    PetscCall(MatGetRow(A, row, &n, NULL, &values));
    for (PetscInt j = 0; j < n; j++) sizes[i] = PetscMax(sizes[i], PetscAbsScalar(values[j]));
    PetscCall(MatRestoreRow(A, row, &n, NULL, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gathers the samples of all ranks, and gives their lower quartile, which holds while up to three in four are penalised */
static PetscErrorCode LowerQuartile(KSP ksp, PetscReal sizes[], PetscReal *quartile)
{
  PetscInt first = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, sizes, SAMPLES, MPIU_REAL, MPIU_SUM, PetscObjectComm((PetscObject)ksp)));
  PetscCall(PetscSortReal(SAMPLES, sizes));
  while (first < SAMPLES - 1 && sizes[first] == 0) first++;
  *quartile = sizes[first + (SAMPLES - 1 - first) / 4];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum {
  SHOWS_NOTHING,
  SHOWS_DIAGONAL,
  SHOWS_ROWS
} Shown;

/* Other kinds of matrix may offer a diagonal and then fail to form it, when a part of them has none */
static PetscErrorCode WhatIsShown(Mat A, Shown *shown)
{
  PetscBool     rows, diagonal;
  MatFactorType factor;

  PetscFunctionBegin;
  PetscCall(MatGetFactorType(A, &factor));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &rows, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &diagonal, MATSEQAIJ, MATMPIAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQSELL, MATMPISELL, MATSEQDENSE,
                                          MATMPIDENSE, MATIS, ""));
  *shown = factor != MAT_FACTOR_NONE ? SHOWS_NOTHING : rows ? SHOWS_ROWS : diagonal ? SHOWS_DIAGONAL : SHOWS_NOTHING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRowSize(Dominance *dominance, KSP ksp)
{
  PetscReal sizes[SAMPLES];
  Shown     shown, other;
  Mat       A, P;
  Vec       diagonal;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, &P));
  PetscCall(WhatIsShown(A, &shown));
  PetscCall(WhatIsShown(P, &other));
  if (other > shown) A = P;
  shown              = PetscMax(shown, other);
  dominance->rowSize = 0;
  if (shown == SHOWS_NOTHING) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArrayzero(sizes, SAMPLES));
  if (shown == SHOWS_ROWS) PetscCall(SampleRows(A, sizes));
  else {
    PetscCall(MatCreateVecs(A, NULL, &diagonal));
    PetscCall(MatGetDiagonal(A, diagonal));
    PetscCall(SampleEntries(diagonal, sizes));
    PetscCall(VecDestroy(&diagonal));
  }
  PetscCall(LowerQuartile(ksp, sizes, &dominance->rowSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the end of a solve */
PetscErrorCode DominanceFind(Dominance *dominance, const Operator *op, PetscReal bnorm, PetscReal xnorm, PetscBool *found)
{
  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (!(xnorm > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (dominance->version != op->changes.versions.matrices) PetscCall(MeasureRowSize(dominance, op->ksp));
  dominance->version = op->changes.versions.matrices;
  *found             = (PetscBool)(dominance->rowSize > 0 && bnorm / xnorm / DOMINANT > dominance->rowSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}
