#include "rows.h"

PetscErrorCode RowsCreate(PetscInt count, PetscInt entries, Rows *rows)
{
  PetscFunctionBeginUser;
  rows->count     = count;
  rows->blockSize = 1;
  PetscCall(PetscCalloc1((size_t)count + 1, &rows->start));
  PetscCall(PetscMalloc1(entries, &rows->column));
  PetscCall(PetscMalloc1(entries, &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsDestroy(Rows *rows)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->column));
  PetscCall(PetscFree(rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends each rank r the items from bounds[r] up to bounds[r + 1] of rank 0's array */
static PetscErrorCode ScatterRanges(MPI_Comm comm, const PetscInt bounds[], MPI_Datatype type, const void *all, void *mine)
{
  PetscMPIInt size, rank, *counts, *offsets;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc2(size, &counts, size, &offsets));
  for (PetscMPIInt r = 0; r < size; r++) {
    PetscCall(PetscMPIIntCast(bounds[r], &offsets[r]));
    PetscCall(PetscMPIIntCast(bounds[r + 1] - bounds[r], &counts[r]));
  }
  PetscCallMPI(MPI_Scatterv((void *)all, counts, offsets, type, mine, counts[rank], type, 0, comm));
  PetscCall(PetscFree2(counts, offsets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsScatter(MPI_Comm comm, PetscInt n, Rows *rows)
{
  PetscMPIInt size, rank;
  PetscLayout layout;
  PetscInt   *firstEntry;
  Rows        mine;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, n, rows->blockSize, &layout));
  PetscCall(PetscCalloc1(size + 1, &firstEntry));
  for (PetscMPIInt r = 0; rank == 0 && r <= size; r++) firstEntry[r] = rows->start[layout->range[r]];
  PetscCallMPI(MPI_Bcast(firstEntry, size + 1, MPIU_INT, 0, comm));

  PetscCall(RowsCreate(layout->n, firstEntry[rank + 1] - firstEntry[rank], &mine));
  PetscCall(ScatterRanges(comm, layout->range, MPIU_INT, rows->start, mine.start));
  PetscCall(ScatterRanges(comm, firstEntry, MPIU_INT, rows->column, mine.column));
  PetscCall(ScatterRanges(comm, firstEntry, MPIU_SCALAR, rows->value, mine.value));
  mine.start[mine.count] = firstEntry[rank + 1];
  for (PetscInt i = 0; i <= mine.count; i++) mine.start[i] -= firstEntry[rank];

  mine.blockSize = rows->blockSize;
  PetscCall(RowsDestroy(rows));
  *rows = mine;
  PetscCall(PetscFree(firstEntry));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsAssemble(MPI_Comm comm, const Rows *rows, System *system)
{
  PetscInt64 stored = rows->start[rows->count];

  PetscFunctionBeginUser;
  PetscCall(MatCreate(comm, &system->A));
  PetscCall(MatSetSizes(system->A, rows->count, rows->count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(system->A, rows->blockSize));
  PetscCall(MatSetType(system->A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(system->A, rows->start, rows->column, rows->value));
  PetscCall(MatMPIAIJSetPreallocationCSR(system->A, rows->start, rows->column, rows->value));
  PetscCall(MatGetSize(system->A, &system->n, NULL));
  PetscCall(MatCreateVecs(system->A, NULL, &system->b));
  PetscCallMPI(MPI_Allreduce(&stored, &system->nonzeros, 1, MPIU_INT64, MPI_SUM, comm));
  system->nonzeros -= system->addedDiagonal;
  PetscFunctionReturn(PETSC_SUCCESS);
}
