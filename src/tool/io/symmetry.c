#include "symmetry.h"

/* Orders by position in the lower triangle, so that (i, j) and (j, i) become neighbours */
static int CompareFolded(const void *first, const void *second)
{
  const Entry   *a = first, *b = second;
  const PetscInt rows = PetscMax(a->row, a->column) - PetscMax(b->row, b->column), columns = PetscMin(a->row, a->column) - PetscMin(b->row, b->column);

  return rows ? PetscSign(rows) : PetscSign(columns);
}

/* An entry (i,j) for which (j,i) is listed too, or NULL */
static const Entry *FindPair(Entries *entries)
{
  qsort(entries->entry, entries->count, sizeof(Entry), CompareFolded);
  for (size_t k = 1; k < entries->count; k++) {
    const Entry *a = &entries->entry[k - 1], *b = &entries->entry[k];

    if (a->row != b->row && CompareFolded(a, b) == 0) return a;
  }
  return NULL;
}

bool ExpandSymmetry(Entries *entries, Symmetry symmetry, Refusal *refusal)
{
  const size_t listed = entries->count;
  bool         lower = false, upper = false;
  const Entry *pair;

  refusal->line = 0;
  if (symmetry == SYMMETRY_GENERAL) return true;
  for (size_t k = 0; k < listed; k++) {
    lower |= entries->entry[k].row > entries->entry[k].column;
    upper |= entries->entry[k].row < entries->entry[k].column;
  }
  if (symmetry == SYMMETRY_UNSTATED)
    return entries->rows != entries->columns || lower == upper ||
           Refuse(refusal, "only one triangle is listed, and no banner says whether the matrix is general or symmetric; start the file with "
                           "'%%%%MatrixMarket matrix coordinate real general' (or symmetric) and the line 'rows columns entries'");
  /* Either triangle may be given, or parts of each. But a pair given twice could mean its value or the double of it. */
  if (lower && upper && (pair = FindPair(entries)))
    return symmetry == SYMMETRY_IF_HALF ||
           Refuse(refusal, "the file declares a symmetry, but both (%lld,%lld) and (%lld,%lld) are listed; write general if the file holds the whole matrix",
                  (long long)pair->row + 1, (long long)pair->column + 1, (long long)pair->column + 1, (long long)pair->row + 1);
  for (size_t k = 0; k < listed; k++) {
    const Entry       entry = entries->entry[k];
    const PetscScalar value = symmetry == SYMMETRY_SKEW ? -entry.value : symmetry == SYMMETRY_HERMITIAN ? PetscConj(entry.value) : entry.value;

    if (entry.row != entry.column && !EntriesAdd(entries, (Entry){entry.column, entry.row, value}, refusal)) return false;
  }
  return true;
}
