#include "shape.h"
#include "labels.h"
#include "symmetry.h"

typedef struct {
  const Table *table;
  Entries     *entries;
  Refusal     *refusal;
} Reader;

/* Adds the rows x columns values that start at the pointer, each stride numbers apart, row by row or column by column */
static bool TakeDense(const Reader *reader, const double value[], size_t stride, size_t rows, size_t columns, bool byRows)
{
  if (!EntriesSetSize(reader->entries, (double)rows, (double)columns, reader->refusal)) return false;
  for (size_t k = 0; k < rows * columns; k++) {
    Entry entry = {.row = (PetscInt)(byRows ? k / columns : k % rows), .column = (PetscInt)(byRows ? k % columns : k / rows)};

    if (!MakeScalar(value[k * stride], reader->table->pairs ? value[k * stride + 1] : 0, &entry.value, reader->refusal) ||
        !EntriesAdd(reader->entries, entry, reader->refusal))
      return false;
  }
  return true;
}

/* Adds the lines from the given one on, whose indices count from base */
static bool TakeTriplets(const Reader *reader, size_t from, int base, double rows, double columns)
{
  const Table *table   = reader->table;
  Entries     *entries = reader->entries;
  Refusal     *refusal = reader->refusal;

  refusal->line = 0;
  if (!EntriesSetSize(entries, rows, columns, refusal)) return false;
  for (size_t k = from; k < table->lines; k++) {
    const double *number = TableLine(table, k);
    Entry         entry  = {0};

    if (!MakeIndex(number[0], base, entries->rows, "row", &entry.row, refusal) ||
        !MakeIndex(number[1], base, entries->columns, "column", &entry.column, refusal))
      return false;
    if (!MakeScalar(number[2], table->width == 4 ? number[3] : 0, &entry.value, refusal) || !EntriesAdd(entries, entry, refusal)) return false;
  }
  return true;
}

/* What the triplets after the first line hold */
typedef struct {
  double leastIndex, lastRow, lastColumn, largestValue;
  bool   repeatFirst; /* one has the two indices that the first line would have as a triplet */
} Extent;

static Extent Survey(const Table *table)
{
  const double *first  = TableLine(table, 0);
  Extent        extent = {.leastIndex = INFINITY};

  for (size_t k = 1; k < table->lines; k++) {
    const double *number = TableLine(table, k);

    extent.leastIndex   = fmin(extent.leastIndex, fmin(number[0], number[1]));
    extent.lastRow      = fmax(extent.lastRow, number[0]);
    extent.lastColumn   = fmax(extent.lastColumn, number[1]);
    extent.largestValue = fmax(extent.largestValue, fabs(number[2]));
    extent.repeatFirst |= number[0] == first[0] && number[1] == first[1];
  }
  return extent;
}

typedef enum {
  FIRST_IS_ENTRY,
  FIRST_IS_SIZES,
  FIRST_IS_EITHER
} FirstLine;

/* 'rows columns entries' and 'row column value' look alike. The sizes may also be those of a file that has been cut short or damaged. */
static FirstLine JudgeFirstLine(const Table *table, const Extent *extent)
{
  const double *first     = TableLine(table, 0);
  const double  following = (double)table->lines - 1;
  const bool    bounds    = extent->lastRow <= first[0] && extent->lastColumn <= first[1];
  const bool    counts    = first[2] == following;
  const bool    likeEntry = !extent->repeatFirst && first[2] <= 10 * extent->largestValue;

  if (!IsCount(first[2]) || first[2] == 0 || (table->firstWidth == 4 && first[3] != 0)) return FIRST_IS_ENTRY;
  if (bounds && counts) return likeEntry ? FIRST_IS_EITHER : FIRST_IS_SIZES;
  if (first[2] > first[0] * first[1] || !(bounds || counts) || (first[0] != first[1] && likeEntry)) return FIRST_IS_ENTRY;
  return likeEntry && first[2] <= following ? FIRST_IS_ENTRY : FIRST_IS_EITHER;
}

static bool RefuseUneven(const Reader *reader)
{
  const Table *table = reader->table;

  return Refuse(reader->refusal, "this line has %zu number%s and the %zu others have %zu, but it does not give their sizes", table->firstWidth,
                table->firstWidth > 1 ? "s" : "", table->lines - 1, table->width);
}

static bool ReadTriplets(const Reader *reader)
{
  const Table    *table  = reader->table;
  const double   *first  = TableLine(table, 0);
  const Extent    extent = Survey(table);
  const FirstLine role   = JudgeFirstLine(table, &extent);
  const int       base   = extent.leastIndex > 0 && first[0] > 0 && first[1] > 0;
  bool            ok;

  if (!CheckIndices(first, reader->refusal)) return false;
  if (role == FIRST_IS_EITHER)
    return Refuse(reader->refusal,
                  "ambiguous: '%.15g %.15g %.15g' could be the sizes or an entry, and %zu lines follow; if it is the sizes, put "
                  "'%%%%MatrixMarket matrix coordinate real general' above it, and if it is an entry, move it to the end",
                  first[0], first[1], first[2], table->lines - 1);
  if (role == FIRST_IS_SIZES) ok = TakeTriplets(reader, 1, 1, first[0], first[1]);
  else if (table->firstWidth != table->width) ok = RefuseUneven(reader);
  else if (table->lines == table->width) ok = Refuse(reader->refusal, "ambiguous: this could be %zu triplets or a dense matrix; " ADD_BANNER, table->lines);
  else ok = TakeTriplets(reader, 0, base, fmax(extent.lastRow, first[0]) + 1 - base, fmax(extent.lastColumn, first[1]) + 1 - base);
  return ok && ExpandSymmetry(reader->entries, SYMMETRY_UNSTATED, reader->refusal);
}

static bool RefuseHyprePart(const Reader *reader)
{
  return Refuse(reader->refusal, "this is one rank's part of a hypre IJ file; join the parts with: awk 'FNR > 1 { print %s }' NAME.0* > NAME.txt",
                reader->table->width == 3 ? "$0" : "$2");
}

/* The first line is 'ilower iupper jlower jupper', the ranges that the writing rank owns */
static bool ReadHypreMatrix(const Reader *reader)
{
  const Table  *table  = reader->table;
  const double *range  = TableLine(table, 0);
  const Extent  extent = Survey(table);

  if (range[0] > 1 || extent.leastIndex < range[0] || extent.lastColumn > range[3]) return RefuseHyprePart(reader);
  return TakeTriplets(reader, 1, (int)range[0], range[1] - range[0] + 1, range[3] - range[2] + 1);
}

/* The first line is 'jlower jupper', and each index between them follows with its value */
static bool IsHypreVector(const Table *table)
{
  const double *range = TableLine(table, 0);

  for (size_t k = 1; k < table->lines; k++) {
    if (TableLine(table, k)[0] != range[0] + (double)k - 1) return false;
  }
  return IsCount(range[0]) && range[1] == TableLine(table, table->lines - 1)[0];
}

/* FreeFEM's first line is 'n m entries half fortran ...' or, in its Morse form, 'n m half entries' */
static bool IsFreeFEM(const Table *table)
{
  const double *first = TableLine(table, 0);

  for (size_t k = 0; k < table->firstWidth; k++) {
    if (first[k] != floor(first[k])) return false;
  }
  if (table->width != (table->pairs ? 4U : 3U)) return false;
  if (table->firstWidth == 4) return first[0] > 0 && IsCount(first[2]) && first[2] <= 2 && first[3] > 0;
  return (table->firstWidth == 6 || table->firstWidth == 7) && IsCount(first[3]) && first[3] <= 2 && (first[4] == 0 || first[4] == 1);
}

static bool ReadFreeFEM(const Reader *reader)
{
  const Table  *table = reader->table;
  const double *first = TableLine(table, 0), following = (double)table->lines - 1;
  const bool    morse = table->firstWidth == 4, half = first[morse ? 2 : 3] != 0;
  const double  declared = first[morse ? 3 : 2];

  if (declared != following)
    return Refuse(reader->refusal, "%sas the sizes of a FreeFEM matrix, this line declares %.15g entries, but %.15g follow",
                  following < declared ? "truncated: " : "", declared, following);
  if (half && first[0] != first[1]) return Refuse(reader->refusal, "this line declares half of a symmetric FreeFEM matrix, but its size is not square");
  for (size_t k = 1; half && table->pairs && k < table->lines; k++) {
    const double *number = TableLine(table, k);

    if (number[0] != number[1] && number[3] != 0)
      return Refuse(reader->refusal, "ambiguous: half of a complex FreeFEM matrix could be symmetric or Hermitian; assemble it with sym=0");
  }
  return TakeTriplets(reader, 1, morse || first[4] == 1, first[0], first[1]) &&
         ExpandSymmetry(reader->entries, half ? SYMMETRY_SYMMETRIC : SYMMETRY_GENERAL, reader->refusal);
}

/* FreeFEM's arrays: the length, and then several values a line */
static bool ReadCountedArray(const Reader *reader)
{
  const Table  *table = reader->table;
  const size_t  found = (table->numbers.count - 1) / (table->pairs ? 2 : 1);
  const double *first = TableLine(table, 0);

  if (first[0] == (double)found) return TakeDense(reader, first + 1, table->pairs ? 2 : 1, found, 1, true);
  return Refuse(reader->refusal, "as the length of a FreeFEM array, this line declares %.15g values, but %zu follow", first[0], found);
}

static bool ReadNumbered(const Reader *reader)
{
  const Table  *table     = reader->table;
  const double *first     = TableLine(table, 0);
  const size_t  following = table->lines - 1, width = table->width;
  const bool    even  = table->firstWidth == width;
  const bool    sized = table->firstWidth == 2 && IsCount(first[0]) && IsCount(first[1]);

  if (table->firstWidth == 1 && width > 1 && !table->commas) return ReadCountedArray(reader);
  if (table->firstWidth == 4 && width == 3 && IsCount(first[0]) && IsCount(first[1]) && first[0] == first[2] && first[1] == first[3])
    return ReadHypreMatrix(reader);
  if (following > 0 && IsFreeFEM(table)) return ReadFreeFEM(reader);
  if (table->pairs) return Refuse(reader->refusal, "values as (re,im) are read only as FreeFEM writes a sparse matrix or a vector, with their sizes above");
  if (following == 0 || (even && (width == 1 || width > 4))) return TakeDense(reader, first, 1, table->lines, width, true);
  if (IsTriplet(table->firstWidth) && IsTriplet(width)) return ReadTriplets(reader);
  if (even && !IsHypreVector(table))
    return Refuse(reader->refusal,
                  "ambiguous: two numbers a line could be two columns, an index and a value, a complex number or a decimal comma; " ADD_BANNER);
  if (even) return first[0] > 1 ? RefuseHyprePart(reader) : TakeDense(reader, TableLine(table, 1) + 1, 2, following, 1, true);
  if (sized && width == 1 && first[0] * first[1] == (double)following)
    return TakeDense(reader, TableLine(table, 1), 1, (size_t)first[0], (size_t)first[1], false);
  if (sized && first[0] == (double)following && first[1] == (double)width) return TakeDense(reader, TableLine(table, 1), 1, following, width, true);
  return RefuseUneven(reader);
}

bool ShapeInterpret(const Table *table, const Unknowns *unknowns, Contents *contents, Refusal *refusal)
{
  const Reader reader = {table, &contents->matrix, refusal};

  refusal->line = table->firstLine;
  if (table->loads) return LabelsReadLoads(table, unknowns, &contents->vector, refusal);
  /* Five numbers a line are also five right-hand sides, or on five lines a dense matrix */
  if (!table->abaqus && (unknowns || !IsLabelled(table))) return ReadNumbered(&reader);
  if (!table->abaqus && table->lines == 5) {
    if (!ListsWholeDiagonal(table)) return ReadNumbered(&reader);
    return Refuse(refusal, "ambiguous: this looks like five entries from Abaqus, but could be a dense matrix; if it is Abaqus's, put '" ABAQUS_HEADING
                           "' above it, and else " ADD_BANNER);
  }
  return LabelsReadMatrix(table, contents, refusal);
}
