#include "dominance.h"

/* Steps by the golden ratio spread over the rows, and fall into no period of a grid or of its fields */
static PetscInt SampledRow(PetscInt i, PetscInt size)
{
  const double place = (double)(i + 1) * 0.6180339887498949;

  return (PetscInt)((place - floor(place)) * (double)size);
}

/* The size of a row is its largest entry */
static PetscErrorCode SampleRows(Mat A, PetscReal sizes[])
{
  PetscInt first, end, size;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatGetSize(A, &size, NULL));
  for (PetscInt i = 0; i < ROW_SAMPLES; i++) {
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

static PetscErrorCode ShowsRows(Mat A, PetscBool *shows)
{
  MatFactorType factor;

  PetscFunctionBegin;
  PetscCall(MatGetFactorType(A, &factor));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, shows, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQDENSE, MATMPIDENSE, ""));
  if (factor != MAT_FACTOR_NONE) *shows = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In A, or else in P. It is the lower quartile of the samples of all ranks, which holds while up to three in four are penalised. */
static PetscErrorCode MeasureRowSize(KSP ksp, PetscReal *size)
{
  PetscReal sizes[ROW_SAMPLES] = {0};
  PetscInt  first              = 0;
  PetscBool inA, inP;
  Mat       A, P;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &A, &P));
  PetscCall(ShowsRows(A, &inA));
  PetscCall(ShowsRows(P, &inP));
  if (inA || inP) PetscCall(SampleRows(inA ? A : P, sizes));
  if (inA || inP) PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, sizes, ROW_SAMPLES, MPIU_REAL, MPIU_SUM, PetscObjectComm((PetscObject)ksp)));
  PetscCall(PetscSortReal(ROW_SAMPLES, sizes));
  while (first < ROW_SAMPLES - 1 && sizes[first] == 0) first++;
  *size = sizes[first + (ROW_SAMPLES - 1 - first) / 4];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the end of a solve */
PetscErrorCode DominanceFind(Dominance *dominance, const Operator *op, PetscReal bnorm, PetscReal xnorm, PetscBool *found)
{
  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (!(xnorm > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (dominance->version != op->changes.versions.matrices) PetscCall(MeasureRowSize(op->ksp, &dominance->rowSize));
  dominance->version = op->changes.versions.matrices;
  *found             = (PetscBool)(dominance->rowSize > 0 && bnorm / xnorm / DOMINANT > dominance->rowSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}
