/* Accepts every departure from the format that has only one meaning, and refuses the others with their line */
#include "market.h"
#include "appendix.h"
#include "fields.h"

typedef struct {
  Text    *text;
  Banner   banner;
  int      base; /* of the indices */
  Entries *entries;
  Refusal *refusal;
  Numbers  line;       /* the numbers on the current line; none at the end of the file */
  double   declared;   /* lines of data that the size line promises */
  bool     hasB, hasX; /* in Lis's extended form, the vectors that follow the entries */
} Reader;

static inline int Count(const Reader *reader)
{
  return (int)reader->line.count;
}

/* Some writers add a column of zeros. Anything else there would be data that the banner does not announce. */
static bool OnlyPaddingFrom(const Reader *reader, int first)
{
  for (int k = first; k < Count(reader); k++) {
    if (reader->line.value[k] != 0) return false;
  }
  return true;
}

/* Whether the size line is 'rows columns entries b x', where Lis's two flags say which vectors follow the entries */
static bool TakeLisFlags(Reader *reader)
{
  const double *number = reader->line.value;

  if (Count(reader) != 5 || reader->banner.vector || reader->banner.format != FORMAT_COORDINATE) return false;
  reader->hasB = number[3] == 1;
  reader->hasX = number[4] == 1;
  return number[3] == reader->hasB && number[4] == reader->hasX;
}

static bool ReadSize(Reader *reader)
{
  Banner       *banner  = &reader->banner;
  const int     indices = banner->vector ? 1 : 2;
  const double *number;
  int           wanted;
  double        rows, columns;

  if (!NextNumbers(reader->text, &reader->line, reader->refusal)) return false;
  if (Count(reader) == 0) return Refuse(reader->refusal, "the file ends before its size line");
  if (banner->format == FORMAT_UNSTATED) banner->format = Count(reader) > indices ? FORMAT_COORDINATE : FORMAT_ARRAY;
  wanted = indices + (banner->format == FORMAT_COORDINATE);
  /* Lis lists every entry of a vector, and does not count them */
  if (banner->vector && wanted == 2 && Count(reader) == 1 && !NumbersAdd(&reader->line, reader->line.value[0], reader->refusal)) return false;
  number  = reader->line.value;
  rows    = number[0];
  columns = banner->vector || Count(reader) < 2 ? 1 : number[1];
  if (Count(reader) < wanted || !(OnlyPaddingFrom(reader, wanted) || TakeLisFlags(reader))) {
    /* Some writers count the values of an array as well */
    const bool counted = banner->format == FORMAT_ARRAY && Count(reader) == wanted + 1 && number[wanted] == rows * columns;

    if (!counted) return Refuse(reader->refusal, "expected the size line 'rows%s%s'", banner->vector ? "" : " columns", wanted > indices ? " entries" : "");
  }
  for (int k = 0; k < wanted; k++) {
    if (!IsCount(number[k])) return Refuse(reader->refusal, "the size line holds %g, which is not a count", number[k]);
  }
  if (banner->format == FORMAT_ARRAY && banner->field == FIELD_PATTERN) return Refuse(reader->refusal, "an array cannot have the field pattern");
  if (IsMirrored(banner->symmetry) && rows != columns)
    return Refuse(reader->refusal, "the banner declares a symmetry, but the size %.15g x %.15g is not square", rows, columns);

  if (banner->format == FORMAT_COORDINATE) reader->declared = number[indices];
  else if (!IsMirrored(banner->symmetry)) reader->declared = rows * columns;
  else reader->declared = rows * (banner->symmetry == SYMMETRY_SKEW ? rows - 1 : rows + 1) / 2;
  return EntriesSetSize(reader->entries, rows, columns, reader->refusal);
}

/* The value that starts at the line's number first */
static bool TakeValue(Reader *reader, int first, PetscScalar *value)
{
  const Field   field  = reader->banner.field;
  const int     wanted = first + (field == FIELD_COMPLEX ? 2 : field == FIELD_REAL);
  const double *number = reader->line.value + first;

  if (Count(reader) < wanted) return Refuse(reader->refusal, "expected %d numbers, found %d; is the file truncated?", wanted, Count(reader));
  if (field == FIELD_PATTERN) {
    *value = 1;
    if (Count(reader) == first || (number[0] == 1 && OnlyPaddingFrom(reader, first + 1))) return true;
    return Refuse(reader->refusal, "the banner says pattern, but this entry has a value; write real in the banner to use the values");
  }
  if (!OnlyPaddingFrom(reader, wanted)) return Refuse(reader->refusal, "expected %d number%s, found %d", wanted, wanted > 1 ? "s" : "", Count(reader));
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
  if (indices > 0 && !MakeIndex(reader->line.value[0], reader->base, reader->entries->rows, "row", &entry.row, reader->refusal)) return false;
  if (indices > 1 && !MakeIndex(reader->line.value[1], reader->base, reader->entries->columns, "column", &entry.column, reader->refusal)) return false;
  if (entry.row == entry.column && !CheckDiagonal(reader, entry.value)) return false;
  return EntriesAdd(reader->entries, entry, reader->refusal);
}

/* An array runs down its columns, and with a symmetry only down their lower parts */
static PetscInt FirstRow(const Banner *banner, PetscInt column)
{
  return IsMirrored(banner->symmetry) ? column + (banner->symmetry == SYMMETRY_SKEW) : 0;
}

static bool ReadEntries(Reader *reader)
{
  const Entries *entries = reader->entries;
  const bool     array   = reader->banner.format == FORMAT_ARRAY;
  Entry          place   = {.row = FirstRow(&reader->banner, 0)};

  while ((double)entries->count < reader->declared) {
    if (!NextNumbers(reader->text, &reader->line, reader->refusal)) return false;
    if (Count(reader) == 0) {
      reader->refusal->line = reader->text->line;
      return Refuse(reader->refusal, "truncated: the size line declares %.15g entries, but the file ends after %zu", reader->declared, entries->count);
    }
    if (!TakeEntry(reader, place)) return false;
    if (array && ++place.row == entries->rows) place.row = FirstRow(&reader->banner, ++place.column);
  }
  return true;
}

static bool CheckEnd(Reader *reader)
{
  return NextNumbers(reader->text, &reader->line, reader->refusal) &&
         (Count(reader) == 0 || Refuse(reader->refusal, "more entries than the %.15g that the size line declares", reader->declared));
}

/* Reads a vector of Lis's extended form: one line 'index value' for each row of the matrix */
static bool ReadAppended(Reader *reader, PetscInt rows, Entries *vector)
{
  reader->banner   = (Banner){true, true, FORMAT_COORDINATE, reader->banner.field, SYMMETRY_GENERAL};
  reader->entries  = vector;
  reader->declared = (double)rows;
  return EntriesSetSize(vector, (double)rows, 1, reader->refusal) && ReadEntries(reader);
}

bool MarketRead(Text *text, const Banner *banner, const Remarks *remarks, Contents *contents, Refusal *refusal)
{
  Reader     reader   = {.text = text, .banner = *banner, .base = !remarks->from0, .entries = &contents->matrix, .refusal = refusal};
  Entries    guess    = {0}; /* checked, but not used */
  bool       ok       = ReadSize(&reader) && ReadEntries(&reader);
  const bool appendix = !reader.hasB && (remarks->diagonal || remarks->rhs || remarks->solution);

  if (ok && reader.hasB) ok = ReadAppended(&reader, contents->matrix.rows, &contents->vector);
  if (ok && reader.hasX) ok = ReadAppended(&reader, contents->matrix.rows, &guess);
  ok = ok && (appendix || CheckEnd(&reader)) && ExpandSymmetry(&contents->matrix, banner->symmetry, refusal);
  if (ok && appendix) ok = AppendixRead(text, banner, remarks, contents, refusal);
  if (remarks->blockSize) {
    contents->blockSize   = remarks->blockSize;
    contents->blockSource = remarks->blockSource;
  }
  free(guess.entry);
  free(reader.line.value);
  return ok;
}
