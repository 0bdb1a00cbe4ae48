/*
  After the title come a line of line counts, one with the type and the sizes, one with Fortran formats, and, if there are right-hand
  sides, one about them. Then follow the column pointers, the row indices, the values and the right-hand sides, in fields of fixed width.
*/
#include "harwell.h"
#include "fields.h"
#include "number.h"
#include "symmetry.h"
#include <ctype.h>

typedef enum {
  PART_POINTERS,
  PART_INDICES,
  PART_VALUES,
  PART_RHS,
  PART_COUNT
} Part;

static const char *const partNames[] = {"column pointers", "row indices", "values", "right-hand sides"};

enum {
  WIDEST_FIELD = 64
};

typedef struct {
  Text    *text;
  Refusal *refusal;
  int      perValue; /* numbers in a value: none in a pattern, two if complex */
  Symmetry symmetry;
  double   nonzeros, rhsColumns;
  struct {
    size_t  perLine, width;
    Numbers numbers;
  } part[PART_COUNT];
} Reader;

static bool IsOneOf(char c, const char letters[])
{
  return c && strchr(letters, toupper((unsigned char)c));
}

bool HarwellRecognise(const Text *text)
{
  const char *type = TextPeek(text, 2), *formats = TextPeek(text, 3);

  return formats && *SkipBlanks(formats) == '(' && IsOneOf(type[0], "RCPIQ") && IsOneOf(type[1], "SUHZR") && IsOneOf(type[2], "AE");
}

static bool NextLine(Reader *reader, const char what[], const char **line)
{
  return TextNextLine(reader->text, line, reader->refusal) && (*line || Refuse(reader->refusal, "truncated: the Harwell-Boeing file ends in its %s", what));
}

/* Reads a line of the header: three letters unless letters is NULL, then counts, of which those that are missing are 0 */
static bool ReadCounts(Reader *reader, char letters[3], double counts[5])
{
  Numbers     numbers = {0};
  const char *line;
  bool        ok;

  if (!NextLine(reader, "header", &line)) return false;
  for (int k = 0; letters && k < 3; k++) letters[k] = (char)(*line == '\n' ? ' ' : toupper((unsigned char)*line++));
  ok = SplitAtBlanks(line, &numbers, reader->refusal);
  for (size_t k = 0; k < 5; k++) {
    counts[k] = k < numbers.count ? numbers.value[k] : 0;
    if (ok && !IsCount(counts[k])) ok = Refuse(reader->refusal, "the header holds %g, which is not a count", counts[k]);
  }
  free(numbers.value);
  return ok;
}

static size_t TakeDigits(const char **p)
{
  size_t number = 0;

  for (; isdigit((unsigned char)**p); ++*p) number = PetscMin(10 * number + (size_t)(**p - '0'), 9999);
  return number;
}

/* Formats such as (16I5), (4E20.13) or (1P,3D24.16). One that is not understood leaves its part to be split at blanks. */
static bool ReadFormats(Reader *reader)
{
  const char *p;

  if (!NextLine(reader, "header", &p)) return false;
  for (int part = 0; *p != '\n' && part < PART_COUNT;) {
    size_t perLine;

    if (*p++ != '(') continue;
    p       = SkipBlanks(p);
    perLine = TakeDigits(&p);
    if (IsOneOf(*p, "P")) {
      p += 1 + strspn(p + 1, ", ");
      perLine = TakeDigits(&p);
    }
    if (IsOneOf(*p, "IEDFG")) {
      p++;
      reader->part[part].perLine = PetscMax(perLine, 1);
      reader->part[part].width   = TakeDigits(&p);
    }
    while (*p != '\n' && *p != ')') p++;
    part += part == PART_INDICES && reader->perValue == 0 ? 2 : 1;
  }
  return true;
}

static bool ReadHeader(Reader *reader, Entries *matrix)
{
  double lines[5], sizes[5];
  char   type[3];

  if (!ReadCounts(reader, NULL, lines) || !ReadCounts(reader, type, sizes)) return false;
  if (type[2] == 'E') return Refuse(reader->refusal, "the Harwell-Boeing file holds element matrices; only an assembled one is read");
  if (type[0] == 'Q') return Refuse(reader->refusal, "the Rutherford-Boeing file keeps its values in another file");
  reader->perValue = type[0] == 'P' ? 0 : type[0] == 'C' ? 2 : 1;
  reader->symmetry = type[1] == 'S' ? SYMMETRY_SYMMETRIC : type[1] == 'H' ? SYMMETRY_HERMITIAN : type[1] == 'Z' ? SYMMETRY_SKEW : SYMMETRY_GENERAL;
  reader->nonzeros = sizes[2];
  if (IsMirrored(reader->symmetry) && sizes[0] != sizes[1]) return Refuse(reader->refusal, "the type declares a symmetry, but the matrix is not square");
  if (!EntriesSetSize(matrix, sizes[0], sizes[1], reader->refusal) || !ReadFormats(reader)) return false;
  if (lines[4] == 0) return true;
  if (!ReadCounts(reader, type, sizes)) return false;
  reader->rhsColumns = sizes[0];
  if (sizes[0] == 0) return Refuse(reader->refusal, "expected the type and the number of the right-hand sides");
  return type[0] == 'F' || Refuse(reader->refusal, "the Harwell-Boeing file has sparse right-hand sides; only full ones are read");
}

static bool AddField(const char start[], size_t width, Numbers *numbers, Refusal *refusal)
{
  char        field[WIDEST_FIELD + 1 + TEXT_PADDING] = {0};
  const char *end;
  double      value;

  /* Old compilers print a blank for the exponent's plus */
  for (size_t k = 0; k < width; k++) field[k] = (char)(k > 0 && start[k] == ' ' && IsOneOf(start[k - 1], "ED") ? '+' : start[k]);
  field[width] = '\n';
  end          = ParseNumber(SkipBlanks(field), &value);
  return end && *SkipBlanks(end) == '\n' ? NumbersAdd(numbers, value, refusal) : RefuseWord(SkipBlanks(field), refusal);
}

static bool ReadPart(Reader *reader, Part part, double count)
{
  const size_t width   = reader->part[part].width;
  Numbers     *numbers = &reader->part[part].numbers;

  while ((double)numbers->count < count) {
    const char *line;
    size_t      length = 0;

    if (!NextLine(reader, partNames[part], &line)) return false;
    while (line[length] != '\n' && length < reader->part[part].perLine * width) length++;
    while (length > 0 && line[length - 1] == ' ') length--;
    /* Fields may touch. But some writers, SciPy for one, do not keep to the width that they declare. */
    if (width == 0 || width > WIDEST_FIELD || length % width != 0) {
      if (!SplitAtBlanks(line, numbers, reader->refusal)) return false;
      continue;
    }
    for (size_t at = 0; at < length; at += width) {
      if (!AddField(line + at, width, numbers, reader->refusal)) return false;
    }
  }
  return true;
}

static bool AddValue(const Reader *reader, Part part, size_t k, Entry entry, Entries *entries)
{
  const double *number   = reader->part[part].numbers.value;
  const int     perValue = part == PART_RHS ? PetscMax(reader->perValue, 1) : reader->perValue;

  return MakeScalar(perValue ? number[k * (size_t)perValue] : 1, perValue == 2 ? number[2 * k + 1] : 0, &entry.value, reader->refusal) &&
         EntriesAdd(entries, entry, reader->refusal);
}

static bool ReadMatrix(Reader *reader, Entries *matrix)
{
  const double *pointer;
  size_t        k = 0;

  if (!ReadPart(reader, PART_POINTERS, (double)matrix->columns + 1) || !ReadPart(reader, PART_INDICES, reader->nonzeros) ||
      !ReadPart(reader, PART_VALUES, reader->perValue * reader->nonzeros))
    return false;
  reader->refusal->line = 0;
  pointer               = reader->part[PART_POINTERS].numbers.value;
  for (PetscInt j = 0; j <= matrix->columns; j++) {
    if (!IsCount(pointer[j]) || (j ? pointer[j] < pointer[j - 1] : pointer[0] != 1) || pointer[matrix->columns] != reader->nonzeros + 1)
      return Refuse(reader->refusal, "the column pointers do not rise from 1 to %.15g", reader->nonzeros + 1);
  }
  for (PetscInt j = 0; j < matrix->columns; j++) {
    for (; (double)k + 1 < pointer[j + 1]; k++) {
      Entry entry = {.column = j};

      if (!MakeIndex(reader->part[PART_INDICES].numbers.value[k], 1, matrix->rows, "row", &entry.row, reader->refusal)) return false;
      if (!AddValue(reader, PART_VALUES, k, entry, matrix)) return false;
    }
  }
  return ExpandSymmetry(matrix, reader->symmetry, reader->refusal);
}

/* Starting guesses and solutions may follow, and are left unread */
static bool ReadRHS(Reader *reader, PetscInt rows, Entries *vector)
{
  if (reader->rhsColumns == 0) return true;
  if (!EntriesSetSize(vector, (double)rows, reader->rhsColumns, reader->refusal)) return false;
  if (!ReadPart(reader, PART_RHS, (double)rows * reader->rhsColumns * PetscMax(reader->perValue, 1))) return false;
  for (PetscInt j = 0; j < vector->columns; j++) {
    for (PetscInt i = 0; i < rows; i++) {
      if (!AddValue(reader, PART_RHS, vector->count, (Entry){.row = i, .column = j}, vector)) return false;
    }
  }
  return true;
}

bool HarwellRead(Text *text, Contents *contents, Refusal *refusal)
{
  Reader     reader = {.text = text, .refusal = refusal};
  const bool ok =
      ReadHeader(&reader, &contents->matrix) && ReadMatrix(&reader, &contents->matrix) && ReadRHS(&reader, contents->matrix.rows, &contents->vector);

  for (int part = 0; part < PART_COUNT; part++) free(reader.part[part].numbers.value);
  return ok;
}
