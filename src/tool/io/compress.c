#include "compress.h"

/* A counting sort by row, which keeps the file's order within each. A row without a diagonal entry gets one at its end. */
static PetscErrorCode GroupByRow(const Entries *entries, Rows *rows, PetscInt64 *addedDiagonal)
{
  const PetscInt n = entries->rows;
  PetscInt      *next;
  bool          *hasDiagonal;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(n, &next, n, &hasDiagonal));
  for (size_t k = 0; k < entries->count; k++) {
    const Entry *entry = &entries->entry[k];

    next[entry->row]++;
    if (entry->row == entry->column) hasDiagonal[entry->row] = true;
  }
  *addedDiagonal = 0;
  for (PetscInt i = 0; i < n; i++) *addedDiagonal += !hasDiagonal[i];
  PetscCall(RowsCreate(n, (PetscInt)entries->count + (PetscInt)*addedDiagonal, rows));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt end = rows->start[i] + next[i];

    rows->start[i + 1] = end + !hasDiagonal[i];
    next[i]            = rows->start[i];
    if (hasDiagonal[i]) continue;
    rows->column[end] = i;
    rows->value[end]  = 0;
  }
  for (size_t k = 0; k < entries->count; k++) {
    const Entry   *entry = &entries->entry[k];
    const PetscInt at    = next[entry->row]++;

    rows->column[at] = entry->column;
    rows->value[at]  = entry->value;
  }
  PetscCall(PetscFree2(next, hasDiagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompressEntries(const Entries *entries, Rows *rows, PetscInt64 *addedDiagonal)
{
  PetscInt kept = 0;

  PetscFunctionBeginUser;
  PetscCall(GroupByRow(entries, rows, addedDiagonal));
  for (PetscInt i = 0; i < rows->count; i++) {
    const PetscInt first = rows->start[i], end = rows->start[i + 1];
    PetscInt       sorted = first + 1;

    while (sorted < end && rows->column[sorted - 1] <= rows->column[sorted]) sorted++;
    if (sorted < end) PetscCall(PetscSortIntWithScalarArray(end - first, rows->column + first, rows->value + first));
    rows->start[i] = kept;
    for (PetscInt k = first; k < end; k++) {
      if (k > first && rows->column[k] == rows->column[kept - 1]) {
        rows->value[kept - 1] += rows->value[k];
      } else {
        rows->column[kept]  = rows->column[k];
        rows->value[kept++] = rows->value[k];
      }
    }
  }
  rows->start[rows->count] = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}
