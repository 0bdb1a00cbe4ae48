/*
  After the title come a line of line counts, one with the type and the sizes, one with Fortran formats, and, if there are right-hand
  sides, one about them. Then follow the column pointers, the row indices, the values and the right-hand sides, in fields of fixed width.
*/
#include "harwell.h"
#include "layout.h"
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

typedef struct {
  Text    *text;
  Refusal *refusal;
  int      perValue; /* numbers in a value: none in a pattern, two if complex */
  Symmetry symmetry;
  double   nonzeros, rhsColumns, rhsNonzeros;
  bool     sparseRHS;
  size_t   doubtful; /* values that were rescaled under a format that always writes a point and an exponent */
  struct {
    Layout  layout;
    Numbers numbers;
  } part[PART_COUNT];
} Reader;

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

static bool ReadFormats(Reader *reader)
{
  const char *p;

  if (!NextLine(reader, "header", &p)) return false;
  for (int part = 0; part < PART_COUNT && *(p += strcspn(p, "(\n")) == '('; part += part == PART_INDICES && reader->perValue == 0 ? 2 : 1)
    p = LayoutParse(p, &reader->part[part].layout);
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
  reader->rhsColumns  = sizes[0];
  reader->rhsNonzeros = sizes[1];
  reader->sparseRHS   = type[0] == 'M';
  return (sizes[0] > 0 && IsOneOf(type[0], "FM")) || Refuse(reader->refusal, "expected the type, F or M, and the number of the right-hand sides");
}

static bool ReadPart(Reader *reader, Part part, double count)
{
  const Layout *layout   = &reader->part[part].layout;
  Numbers      *numbers  = &reader->part[part].numbers;
  Rescaled      rescaled = {0};

  for (numbers->count = 0; (double)numbers->count < count;) {
    const char *line;

    if (!NextLine(reader, partNames[part], &line) || !LayoutSplit(layout, line, numbers, &rescaled, reader->refusal)) return false;
    if (rescaled.astray && (layout->fixedPoint || rescaled.inFields))
      return Refuse(reader->refusal,
                    "ambiguous: the %s do not keep to the fields of their Fortran format, which would scale them; if they are meant as written, "
                    "put (F0.0) in its place",
                    partNames[part]);
  }
  if (!layout->fixedPoint) reader->doubtful += rescaled.inFields;
  return true;
}

static int PerValue(const Reader *reader, Part part)
{
  return part == PART_RHS ? PetscMax(reader->perValue, 1) : reader->perValue;
}

static bool AddValue(const Reader *reader, Part part, size_t k, Entry entry, Entries *entries)
{
  const double *number   = reader->part[part].numbers.value;
  const int     perValue = PerValue(reader, part);

  return MakeScalar(perValue ? number[k * (size_t)perValue] : 1, perValue == 2 ? number[2 * k + 1] : 0, &entry.value, reader->refusal) &&
         EntriesAdd(entries, entry, reader->refusal);
}

/* The matrix, or sparse right-hand sides, whose pointers and indices have the same formats */
static bool ReadColumns(Reader *reader, Part values, double nonzeros, Entries *matrix)
{
  const double *pointer;
  size_t        k = 0;

  if (!ReadPart(reader, PART_POINTERS, (double)matrix->columns + 1) || !ReadPart(reader, PART_INDICES, nonzeros) ||
      !ReadPart(reader, values, PerValue(reader, values) * nonzeros))
    return false;
  reader->refusal->line = 0;
  pointer               = reader->part[PART_POINTERS].numbers.value;
  for (PetscInt j = 0; j <= matrix->columns; j++) {
    if (!IsCount(pointer[j]) || (j ? pointer[j] < pointer[j - 1] : pointer[0] != 1) || pointer[matrix->columns] != nonzeros + 1)
      return Refuse(reader->refusal, "the column pointers do not rise from 1 to %.15g", nonzeros + 1);
  }
  for (PetscInt j = 0; j < matrix->columns; j++) {
    for (; (double)k + 1 < pointer[j + 1]; k++) {
      Entry entry = {.column = j};

      if (!MakeIndex(reader->part[PART_INDICES].numbers.value[k], 1, matrix->rows, "row", &entry.row, reader->refusal)) return false;
      if (!AddValue(reader, values, k, entry, matrix)) return false;
    }
  }
  return true;
}

/* Starting guesses and solutions may follow, and are left unread */
static bool ReadRHS(Reader *reader, PetscInt rows, Entries *vector)
{
  if (reader->rhsColumns == 0) return true;
  if (!EntriesSetSize(vector, (double)rows, reader->rhsColumns, reader->refusal)) return false;
  if (reader->sparseRHS) return ReadColumns(reader, PART_RHS, reader->rhsNonzeros, vector);
  if (!ReadPart(reader, PART_RHS, (double)rows * reader->rhsColumns * PerValue(reader, PART_RHS))) return false;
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
  const bool ok     = ReadHeader(&reader, &contents->matrix) && ReadColumns(&reader, PART_VALUES, reader.nonzeros, &contents->matrix) &&
                  ExpandSymmetry(&contents->matrix, reader.symmetry, refusal) && ReadRHS(&reader, contents->matrix.rows, &contents->vector);

  if (reader.doubtful)
    (void)snprintf(contents->notice, sizeof(contents->notice),
                   "%zu of the values lacked the point or the exponent of their format, and so were scaled as Fortran does", reader.doubtful);
  for (int part = 0; part < PART_COUNT; part++) free(reader.part[part].numbers.value);
  return ok;
}
