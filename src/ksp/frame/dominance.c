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
static PetscErrorCode LowerQuartile(KSP ksp, PetscReal sizes[], PetscBool ofNonzeros, PetscReal *quartile)
{
  PetscInt first = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, sizes, SAMPLES, MPIU_REAL, MPIU_SUM, PetscObjectComm((PetscObject)ksp)));
  PetscCall(PetscSortReal(SAMPLES, sizes));
  while (ofNonzeros && first < SAMPLES - 1 && sizes[first] == 0) first++;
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
  PetscBool rows, diagonal;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &rows, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, ""));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &diagonal, MATSEQAIJ, MATMPIAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQSELL, MATMPISELL, MATSEQDENSE,
                                          MATMPIDENSE, MATIS, ""));
  *shown = rows ? SHOWS_ROWS : diagonal ? SHOWS_DIAGONAL : SHOWS_NOTHING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRowSize(Dominance *dominance, KSP ksp)
{
  PetscReal        sizes[SAMPLES];
  PetscObjectState state;
  Shown            shown, other;
  Mat              A, P;
  Vec              diagonal;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, &P));
  PetscCall(WhatIsShown(A, &shown));
  PetscCall(WhatIsShown(P, &other));
  if (other > shown) A = P;
  shown = PetscMax(shown, other);
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  if (dominance->id == ((PetscObject)A)->id && dominance->state == state) PetscFunctionReturn(PETSC_SUCCESS);
  dominance->id      = ((PetscObject)A)->id;
  dominance->state   = state;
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
  PetscCall(LowerQuartile(ksp, sizes, PETSC_TRUE, &dominance->rowSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a good part of the entries of b is negligible beside the rest */
static PetscErrorCode IsConcentrated(KSP ksp, PetscReal bnorm, PetscBool *concentrated)
{
  PetscReal sizes[SAMPLES] = {0}, ordinary;
  PetscInt  size;

  PetscFunctionBegin;
  PetscCall(VecGetSize(ksp->vec_rhs, &size));
  PetscCall(SampleEntries(ksp->vec_rhs, sizes));
  PetscCall(LowerQuartile(ksp, sizes, PETSC_FALSE, &ordinary));
  *concentrated = (PetscBool)(DOMINANT * ordinary * PetscSqrtReal((PetscReal)size) < bnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the end of a solve. A preconditioner removes the residual of dominant rows almost at once, so such a solve has a sudden start. */
PetscErrorCode DominanceFind(Dominance *dominance, KSP ksp, PetscReal bnorm, PetscReal xnorm, PetscBool sudden, DominanceFinding *finding)
{
  PetscBool concentrated = PETSC_FALSE;

  PetscFunctionBegin;
  *finding = DOMINANCE_NONE;
  if (!(xnorm > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  dominance->ratio = bnorm / xnorm;
  PetscCall(MeasureRowSize(dominance, ksp));
  if (dominance->rowSize > 0 && dominance->ratio / DOMINANT > dominance->rowSize) *finding = DOMINANCE_SEEN;
  if (dominance->rowSize == 0 && sudden && dominance->ratio / DOMINANT > dominance->cleared) PetscCall(IsConcentrated(ksp, bnorm, &concentrated));
  if (concentrated) *finding = DOMINANCE_POSSIBLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The preconditioned residual was small too, so later solves like this one need no check */
void DominanceClear(Dominance *dominance)
{
  dominance->cleared = dominance->ratio;
}
