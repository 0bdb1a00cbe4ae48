/* Accepts every departure from the format that has only one meaning, and refuses the others with their line */
#include "market.h"
#include "banner.h"
#include "number.h"
#include "text.h"
#include <strings.h>

enum {
  MAX_NUMBERS = 8
};

typedef struct {
  Text     text;
  Banner   banner;
  Entries *entries;
  Refusal *refusal;
  double   declared;            /* lines of data that the size line promises */
  double   number[MAX_NUMBERS]; /* those on the current line */
  int      count;               /* how many they are; 0 at the end of the file */
  bool     lower, upper;        /* the triangles that have entries */
} Reader;

/* 0x1a ends the files of some DOS programs */
static inline bool EndsData(char c)
{
  return c == '\n' || c == '%' || c == '#' || c == 0x1a;
}

static bool IsMirrored(const Banner *banner)
{
  return banner->symmetry != SYMMETRY_UNSTATED && banner->symmetry != SYMMETRY_GENERAL;
}

static bool RefuseWord(Reader *reader, const char text[])
{
  char        word[40];
  const char *bare = QuoteWord(text, word, sizeof(word)) + (*text == '-' || *text == '+');

  if (!reader->banner.present && !reader->entries->rows)
    return Refuse(reader->refusal, "not a Matrix Market or PETSc binary file: found '%s' before any banner", word);
  if (strncasecmp(bare, "nan", 3) == 0 || strncasecmp(bare, "inf", 3) == 0) return Refuse(reader->refusal, "the value '%s' is not finite", word);
  if (strpbrk(word, ",;")) return Refuse(reader->refusal, "'%s' is not a number; use a decimal point, and blanks between numbers", word);
  return Refuse(reader->refusal, "'%s' is not a number", word);
}

static bool SplitLine(Reader *reader, const char line[])
{
  for (const char *p = SkipBlanks(line); !EndsData(*p);) {
    const char *end, *next;

    if (reader->count == MAX_NUMBERS) return Refuse(reader->refusal, "too many numbers on one line");
    end = ParseNumber(p, &reader->number[reader->count++]);
    if (!end) return RefuseWord(reader, p);
    next = SkipBlanks(end);
    /* Not any comment: 1.#INF is how some C libraries print infinity */
    if (next == end && (!EndsData(*end) || *end == '#')) return RefuseWord(reader, p);
    p = next;
  }
  return true;
}

/* Moves to the next line that has numbers */
static bool NextNumbers(Reader *reader)
{
  const char *line;

  for (reader->count = 0; reader->count == 0;) {
    reader->refusal->line = 0;
    if (!TextNextLine(&reader->text, &line, reader->refusal)) return false;
    if (!line) break;
    reader->refusal->line = reader->text.line;
    if (!reader->entries->rows && !reader->banner.present && !BannerParse(line, &reader->banner, reader->refusal)) return false;
    if (!SplitLine(reader, line)) return false;
  }
  return true;
}

/* Some writers add a column of zeros. Anything else there would be data that the banner does not announce. */
static bool OnlyPaddingFrom(const Reader *reader, int first)
{
  for (int k = first; k < reader->count; k++) {
    if (reader->number[k] != 0) return false;
  }
  return true;
}

static bool ReadSize(Reader *reader)
{
  Banner       *banner = &reader->banner;
  const double *number = reader->number;
  int           indices, wanted;
  double        rows, columns;

  if (!NextNumbers(reader)) return false;
  if (reader->count == 0) return Refuse(reader->refusal, "the file ends before its size line");
  indices = banner->vector ? 1 : 2;
  if (banner->format == FORMAT_UNSTATED) banner->format = reader->count > indices ? FORMAT_COORDINATE : FORMAT_ARRAY;
  wanted  = indices + (banner->format == FORMAT_COORDINATE);
  rows    = number[0];
  columns = banner->vector ? 1 : number[1];
  if (reader->count < wanted || !OnlyPaddingFrom(reader, wanted)) {
    /* Some writers count the values of an array as well */
    const bool counted = banner->format == FORMAT_ARRAY && reader->count == wanted + 1 && number[wanted] == rows * columns;

    if (!counted) return Refuse(reader->refusal, "expected the size line 'rows%s%s'", banner->vector ? "" : " columns", wanted > indices ? " entries" : "");
  }
  for (int k = 0; k < wanted; k++) {
    if (number[k] < 0 || number[k] != floor(number[k])) return Refuse(reader->refusal, "the size line holds %g, which is not a count", number[k]);
  }
  if (banner->format == FORMAT_ARRAY && banner->field == FIELD_PATTERN) return Refuse(reader->refusal, "an array cannot have the field pattern");
  if (IsMirrored(banner) && rows != columns)
    return Refuse(reader->refusal, "the banner declares a symmetry, but the size %.15g x %.15g is not square", rows, columns);

  if (banner->format == FORMAT_COORDINATE) reader->declared = number[indices];
  else if (!IsMirrored(banner)) reader->declared = rows * columns;
  else reader->declared = rows * (banner->symmetry == SYMMETRY_SKEW ? rows - 1 : rows + 1) / 2;
  return EntriesSetSize(reader->entries, rows, columns, reader->refusal);
}

static inline bool TakeIndex(Reader *reader, double number, PetscInt size, const char kind[], PetscInt *index)
{
  if (number >= 1 && number <= (double)size && (double)(PetscInt)number == number) {
    *index = (PetscInt)number - 1;
    return true;
  }
  if (number == 0) return Refuse(reader->refusal, "%s index 0, but Matrix Market counts from 1", kind);
  return Refuse(reader->refusal, "%s index %.15g is not one of 1 to %" PetscInt_FMT, kind, number, size);
}

/* The value that starts at the line's number first */
static bool TakeValue(Reader *reader, int first, PetscScalar *value)
{
  const Field   field  = reader->banner.field;
  const int     wanted = first + (field == FIELD_COMPLEX ? 2 : field == FIELD_REAL);
  const double *number = reader->number + first;

  if (reader->count < wanted) return Refuse(reader->refusal, "expected %d numbers, found %d; is the file truncated?", wanted, reader->count);
  if (field == FIELD_PATTERN) {
    *value = 1;
    if (reader->count == first || (number[0] == 1 && OnlyPaddingFrom(reader, first + 1))) return true;
    return Refuse(reader->refusal, "the banner says pattern, but this entry has a value; write real in the banner to use the values");
  }
  if (!OnlyPaddingFrom(reader, wanted)) return Refuse(reader->refusal, "expected %d number%s, found %d", wanted, wanted > 1 ? "s" : "", reader->count);
  return MakeScalar(number[0], field == FIELD_COMPLEX ? number[1] : 0, value, reader->refusal);
}

static bool CheckDiagonal(Reader *reader, PetscScalar value)
{
  const Symmetry symmetry = reader->banner.symmetry;

  if (symmetry == SYMMETRY_SKEW && value != 0) return Refuse(reader->refusal, "the banner says skew-symmetric, but this diagonal entry is not zero");
  if (symmetry == SYMMETRY_HERMITIAN && PetscAbsReal(PetscImaginaryPart(value)) > 100 * PETSC_MACHINE_EPSILON * PetscAbsScalar(value))
    return Refuse(reader->refusal, "the banner says hermitian, but this diagonal entry is not real");
  return true;
}

/* Completes the entry from the current line. In an array it arrives with its position. */
static bool TakeEntry(Reader *reader, Entry entry)
{
  const int indices = reader->banner.format == FORMAT_ARRAY ? 0 : reader->banner.vector ? 1 : 2;

  if (!TakeValue(reader, indices, &entry.value)) return false;
  if (indices > 0 && !TakeIndex(reader, reader->number[0], reader->entries->rows, "row", &entry.row)) return false;
  if (indices > 1 && !TakeIndex(reader, reader->number[1], reader->entries->columns, "column", &entry.column)) return false;
  if (entry.row == entry.column && !CheckDiagonal(reader, entry.value)) return false;
  reader->lower |= entry.row > entry.column;
  reader->upper |= entry.row < entry.column;
  return EntriesAdd(reader->entries, entry, reader->refusal);
}

/* An array runs down its columns, and with a symmetry only down their lower parts */
static PetscInt FirstRow(const Banner *banner, PetscInt column)
{
  return IsMirrored(banner) ? column + (banner->symmetry == SYMMETRY_SKEW) : 0;
}

static bool ReadEntries(Reader *reader)
{
  const Entries *entries = reader->entries;
  const bool     array   = reader->banner.format == FORMAT_ARRAY;
  Entry          place   = {.row = FirstRow(&reader->banner, 0)};

  while (NextNumbers(reader)) {
    const bool complete = (double)entries->count == reader->declared;

    if (reader->count == 0) {
      reader->refusal->line = complete ? 0 : reader->text.line;
      return complete ||
             Refuse(reader->refusal, "truncated: the size line declares %.15g entries, but the file ends after %zu", reader->declared, entries->count);
    }
    if (complete) return Refuse(reader->refusal, "more entries than the %.15g that the size line declares", reader->declared);
    if (!TakeEntry(reader, place)) return false;
    if (array && ++place.row == entries->rows) place.row = FirstRow(&reader->banner, ++place.column);
  }
  return false;
}

/* Orders by position in the lower triangle, so that (i, j) and (j, i) become neighbours */
static int CompareFolded(const void *first, const void *second)
{
  const Entry   *a = first, *b = second;
  const PetscInt rows = PetscMax(a->row, a->column) - PetscMax(b->row, b->column), columns = PetscMin(a->row, a->column) - PetscMin(b->row, b->column);

  return rows ? PetscSign(rows) : PetscSign(columns);
}

/* Either triangle may be given, or parts of each. But a pair given twice could mean its value or the double of it. */
static bool CheckNoPairs(Entries *entries, Refusal *refusal)
{
  qsort(entries->entry, entries->count, sizeof(Entry), CompareFolded);
  for (size_t k = 1; k < entries->count; k++) {
    const Entry *a = &entries->entry[k - 1], *b = &entries->entry[k];

    if (a->row != b->row && CompareFolded(a, b) == 0)
      return Refuse(refusal,
                    "the banner declares a symmetry, but both (%lld,%lld) and (%lld,%lld) are listed; write general if the file holds the whole matrix",
                    (long long)a->row + 1, (long long)a->column + 1, (long long)b->row + 1, (long long)b->column + 1);
  }
  return true;
}

static bool ExpandSymmetry(Reader *reader)
{
  const Symmetry symmetry = reader->banner.symmetry;
  Entries       *entries  = reader->entries;
  const size_t   listed   = entries->count;

  if (symmetry == SYMMETRY_UNSTATED && entries->rows == entries->columns && reader->lower != reader->upper)
    return Refuse(reader->refusal, "only one triangle is listed, and no banner says whether the matrix is general or symmetric");
  if (!IsMirrored(&reader->banner)) return true;
  if (reader->lower && reader->upper && !CheckNoPairs(entries, reader->refusal)) return false;
  for (size_t k = 0; k < listed; k++) {
    const Entry       entry = entries->entry[k];
    const PetscScalar value = symmetry == SYMMETRY_SKEW ? -entry.value : symmetry == SYMMETRY_HERMITIAN ? PetscConj(entry.value) : entry.value;

    if (entry.row != entry.column && !EntriesAdd(entries, (Entry){entry.column, entry.row, value}, reader->refusal)) return false;
  }
  return true;
}

bool MarketRead(Stream *stream, Entries *entries, Refusal *refusal)
{
  Reader     reader = {.entries = entries, .refusal = refusal};
  const bool ok     = TextOpen(&reader.text, stream, refusal) && ReadSize(&reader) && ReadEntries(&reader) && ExpandSymmetry(&reader);

  TextClose(&reader.text);
  return ok;
}
