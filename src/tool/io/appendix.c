/* Lines mean nothing here, and a vector may have its length before it or not. Only the count of all the numbers tells. */
#include "appendix.h"
#include "fields.h"

typedef struct {
  Numbers  numbers;
  size_t   perValue;   /* numbers in a value */
  double   diagonal;   /* numbers before the vectors */
  bool     likeLength; /* the first number after them is an integer on a line of its own */
  Refusal *refusal;
} Appendix;

static bool ReadNumbers(Text *text, Appendix *appendix)
{
  Numbers    *numbers = &appendix->numbers;
  const char *line;

  while (TextNextLine(text, &line, appendix->refusal)) {
    const size_t before = numbers->count;

    if (!line) return true;
    if (!SplitAtBlanks(line, numbers, appendix->refusal)) return false;
    line = SkipBlanks(line);
    if ((double)before == appendix->diagonal && numbers->count == before + 1) appendix->likeLength = strspn(line, "0123456789") == WordLength(line);
  }
  return false;
}

static bool AddValue(const Appendix *appendix, size_t at, Entry entry, Entries *entries)
{
  const double *number = appendix->numbers.value + at;

  return MakeScalar(number[0], appendix->perValue == 2 ? number[1] : 0, &entry.value, appendix->refusal) && EntriesAdd(entries, entry, appendix->refusal);
}

/* Block after block, and each row by row */
static bool TakeDiagonal(const Appendix *appendix, PetscInt size, Entries *matrix)
{
  size_t at = 0;

  if (matrix->rows != matrix->columns || matrix->rows % size != 0)
    return Refuse(appendix->refusal, "the diagonal of this matrix cannot consist of blocks of %" PetscInt_FMT, size);
  for (PetscInt i = 0; i < matrix->rows; i++) {
    for (PetscInt j = 0; j < size; j++, at += appendix->perValue) {
      if (!AddValue(appendix, at, (Entry){.row = i, .column = i - i % size + j}, matrix)) return false;
    }
  }
  return true;
}

static bool TakeVector(const Appendix *appendix, size_t at, PetscInt rows, Entries *vector)
{
  if (!EntriesSetSize(vector, (double)rows, 1, appendix->refusal)) return false;
  for (PetscInt i = 0; i < rows; i++, at += appendix->perValue) {
    if (!AddValue(appendix, at, (Entry){.row = i}, vector)) return false;
  }
  return true;
}

/* Checks that the vectors are whole, and tells whether each has its length before it */
static bool CheckVectors(const Appendix *appendix, int vectors, double rows, bool *counted)
{
  const double *number = appendix->numbers.value;
  const double  each = rows * (double)appendix->perValue, bare = appendix->diagonal + vectors * each, found = (double)appendix->numbers.count;

  *counted = vectors && found == bare + vectors;
  for (int k = 0; k < vectors && *counted; k++) *counted = number[(size_t)(appendix->diagonal + k * (each + 1))] == rows;
  if (*counted) return true;
  if (found != bare)
    return Refuse(appendix->refusal, "%sthe AMGX line announces %.15g numbers after the entries%s, but %.15g follow", found < bare ? "truncated: " : "", bare,
                  vectors ? ", not counting a length before each vector" : "", found);
  if (vectors && appendix->likeLength && number[(size_t)appendix->diagonal] == rows)
    return Refuse(
        appendix->refusal,
        "ambiguous: the %.15g after the entries could be the length of AMGX's vector, cut short, or its first value; if it is the value, write %.15g.0", rows,
        rows);
  return true;
}

bool AppendixRead(Text *text, const Banner *banner, const Remarks *remarks, Contents *contents, Refusal *refusal)
{
  const PetscInt rows = contents->matrix.rows, blockSize = PetscMax(remarks->blockSize, 1);
  Appendix       appendix = {.perValue = banner->field == FIELD_COMPLEX ? 2 : 1, .refusal = refusal};
  bool           counted  = false, ok;

  if (remarks->diagonal) appendix.diagonal = (double)rows * (double)blockSize * (double)appendix.perValue;
  ok = ReadNumbers(text, &appendix) && CheckVectors(&appendix, remarks->rhs + remarks->solution, (double)rows, &counted) && appendix.numbers.value;
  if (ok && remarks->diagonal) ok = TakeDiagonal(&appendix, blockSize, &contents->matrix);
  if (ok && remarks->rhs) ok = TakeVector(&appendix, (size_t)appendix.diagonal + counted, rows, &contents->vector);
  free(appendix.numbers.value);
  return ok;
}
