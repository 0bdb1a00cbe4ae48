#include "entries.h"

bool Refuse(Refusal *refusal, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(refusal->cause, sizeof(refusal->cause), format, arguments);
  va_end(arguments);
  return false;
}

bool EntriesSetSize(Entries *entries, double rows, double columns, Refusal *refusal)
{
  const double limit = PetscMin((double)PETSC_MAX_INT, 0x1p53);

  if (rows < 1 || columns < 1) return Refuse(refusal, "the size %.0f x %.0f is empty", rows, columns);
  if (rows >= limit || columns >= limit) return Refuse(refusal, "the size %.15g x %.15g is too large for this PETSc's indices", rows, columns);
  entries->rows    = (PetscInt)rows;
  entries->columns = (PetscInt)columns;
  return true;
}

bool EntriesGrow(Entries *entries, Refusal *refusal)
{
  const size_t capacity = PetscMax(2 * entries->capacity, 256);
  Entry       *grown    = realloc(entries->entry, capacity * sizeof(Entry));

  if (!grown) return Refuse(refusal, "out of memory after %zu entries", entries->count);
  entries->entry    = grown;
  entries->capacity = capacity;
  return true;
}

void EntriesTranspose(Entries *entries)
{
  *entries = (Entries){entries->columns, entries->rows, entries->count, entries->capacity, entries->entry};
  for (size_t k = 0; k < entries->count; k++) {
    const Entry entry = entries->entry[k];

    entries->entry[k] = (Entry){entry.column, entry.row, entry.value};
  }
}

static int CompareColumns(const void *first, const void *second)
{
  const Entry *a = first, *b = second;

  return PetscSign(a->column - b->column);
}

void EntriesSortByColumn(Entries *entries)
{
  size_t sorted = 1;

  while (sorted < entries->count && entries->entry[sorted - 1].column <= entries->entry[sorted].column) sorted++;
  if (sorted < entries->count) qsort(entries->entry, entries->count, sizeof(Entry), CompareColumns);
}

size_t EntriesFindColumn(const Entries *entries, PetscInt column)
{
  size_t first = 0, end = entries->count;

  while (first < end) {
    const size_t middle = first + (end - first) / 2;

    if (entries->entry[middle].column < column) first = middle + 1;
    else end = middle;
  }
  return first;
}

bool MakeScalar(double re, double im, PetscScalar *value, Refusal *refusal)
{
  if (!(fabs(re) <= PETSC_MAX_REAL && fabs(im) <= PETSC_MAX_REAL)) return Refuse(refusal, "a value is NaN, infinite or out of range");
#if defined(PETSC_USE_COMPLEX)
  *value = PetscCMPLX((PetscReal)re, (PetscReal)im);
#else
  if (im != 0) return Refuse(refusal, "the data are complex, but this PETSc has real scalars; build kspshadow against a complex PETSc");
  *value = (PetscReal)re;
#endif
  return true;
}
