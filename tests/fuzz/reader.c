/* libFuzzer target: any bytes are either refused with one printable line, or give finite entries inside the declared size */
#include "io/contents.h"
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void Require(bool condition)
{
  if (!condition) abort();
}

static void CheckEntries(const Entries *entries)
{
  for (size_t k = 0; k < entries->count; k++) {
    const Entry *entry = &entries->entry[k];

    Require(entry->row >= 0 && entry->row < entries->rows && entry->column >= 0 && entry->column < entries->columns);
    Require(isfinite((double)PetscRealPart(entry->value)) && isfinite((double)PetscImaginaryPart(entry->value)));
  }
}

static void CheckOutcome(bool read, Contents *contents, const Refusal *refusal)
{
  if (read) {
    Require(contents->matrix.rows > 0 || contents->vector.rows > 0);
    Require(contents->blockSize > 0);
    CheckEntries(&contents->matrix);
    CheckEntries(&contents->vector);
  } else {
    Require(refusal->cause[0]);
    for (const char *c = refusal->cause; *c; c++) Require(*c >= ' ' && *c <= '~');
  }
  ContentsFree(contents);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static FILE   *file;
  Label          labels[] = {{-1, 1}, {2, 1}};
  const Unknowns unknowns = {2, size % 2 ? labels : NULL};
  Contents       contents;
  Refusal        refusal;

  /* run.sh links input.info to it, so the same bytes also reach the reader of that file */
  if (!file) file = fopen("input", "w");
  Require(file && pwrite(fileno(file), data, size, 0) == (ssize_t)size && ftruncate(fileno(file), (off_t)size) == 0);
  CheckOutcome(ContentsRead("input", &contents, &refusal), &contents, &refusal);
  CheckOutcome(ContentsReadRHS("input", &unknowns, &contents, &refusal), &contents, &refusal);
  return 0;
}
