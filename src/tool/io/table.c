/* Only the shape of the whole table tells what it holds, so all numbers are read first. A shape with two meanings is refused. */
#include "table.h"
#include "fields.h"
#include "symmetry.h"
#include <ctype.h>
#include <strings.h>

#define ADD_BANNER "a Matrix Market banner and size line would settle it"

/* Only the first line may differ in width, since it may give sizes */
typedef struct {
  Numbers   numbers;
  size_t    lines, firstWidth, width;
  long long firstLine; /* its number in the file */
  Entries  *entries;
  Refusal  *refusal;
} Table;

static const double *Line(const Table *table, size_t k)
{
  return table->numbers.value + (k ? table->firstWidth + (k - 1) * table->width : 0);
}

/* Whether the cell at *p is one of the names; then steps over it */
static bool TakeName(const char **p, const char *const names[])
{
  const char *start  = *p + strspn(*p, " \t\",;");
  size_t      length = 0;

  while (isalnum((unsigned char)start[length]) || start[length] == '_') length++;
  for (; *names; names++) {
    if (length != strlen(*names) || strncasecmp(start, *names, length) != 0) continue;
    *p = start + length;
    return true;
  }
  return false;
}

/* Only headings that confirm the order of the columns */
static bool IsHeading(const char line[])
{
  static const char *const rows[] = {"i", "row", "rows", NULL}, *const columns[] = {"j", "col", "cols", "column", "columns", NULL};
  static const char *const values[] = {"b", "rhs", "value", "values", NULL};

  if (TakeName(&line, values)) return EndsData(line[strspn(line, " \t\",;")]);
  return TakeName(&line, rows) && TakeName(&line, columns);
}

/* Line numbers before 'row,col,value' would pass for the rows of complex triplets */
static bool StartsUnnamed(const char heading[])
{
  const char first = heading[strspn(heading, " \t\"")];

  return first == ',' || first == ';';
}

static bool RefuseStranger(const char line[], Refusal *refusal)
{
  char word[40];

  if (IsNonFinite(SkipBlanks(line))) return false; /* which has been said */
  return Refuse(
      refusal, "not a Matrix Market file, nor any other format that kspshadow reads: found '%s' before any banner or number; a heading must be 'row,col,value'",
      QuoteWord(SkipBlanks(line), word, sizeof(word)));
}

static bool CheckIndices(const double number[], Refusal *refusal)
{
  for (int k = 0; k < 2; k++) {
    if (!IsCount(number[k]))
      return Refuse(refusal, "%.15g is no index of a triplet 'row column value'; if the table is a dense matrix, " ADD_BANNER, number[k]);
  }
  return true;
}

static bool IsTriplet(size_t width)
{
  return width == 3 || width == 4;
}

static bool AddLine(Table *table, const char line[])
{
  const size_t before = table->numbers.count;
  size_t       width;

  if (!SplitCells(line, &table->numbers, table->refusal))
    return table->numbers.count == 0 && isalpha((unsigned char)*SkipBlanks(line)) ? RefuseStranger(line, table->refusal) : false;
  width = table->numbers.count - before;
  if (width == 0) return true;
  for (size_t k = before; k < table->numbers.count; k++) {
    if (!isfinite(table->numbers.value[k])) return Refuse(table->refusal, "a value is out of range");
  }
  if (table->lines == 0) {
    table->firstWidth = width;
    table->firstLine  = table->refusal->line;
  }
  if (table->lines++ < 2) table->width = width;
  if (width != table->width)
    return Refuse(table->refusal, "expected %zu number%s as on the line before, found %zu", table->width, table->width > 1 ? "s" : "", width);
  return table->lines == 1 || !IsTriplet(width) || CheckIndices(table->numbers.value + before, table->refusal);
}

static bool ReadLines(Text *text, Table *table)
{
  const char *line;

  while (TextNextLine(text, &line, table->refusal)) {
    if (!line) return table->lines > 0 || Refuse(table->refusal, "the file holds no numbers");
    if (table->lines > 0 || !IsHeading(line)) {
      if (!AddLine(table, line)) return false;
    } else if (StartsUnnamed(line)) {
      return Refuse(table->refusal, "the first column has no name; if it only numbers the lines, leave it out (index=False in pandas, row.names=FALSE in R)");
    }
  }
  return false;
}

/* Adds the rows x columns values that start at the pointer, each stride numbers apart, row by row or column by column */
static bool TakeDense(Table *table, const double value[], size_t stride, size_t rows, size_t columns, bool byRows)
{
  if (!EntriesSetSize(table->entries, (double)rows, (double)columns, table->refusal)) return false;
  for (size_t k = 0; k < rows * columns; k++) {
    Entry entry = {.row = (PetscInt)(byRows ? k / columns : k % rows), .column = (PetscInt)(byRows ? k % columns : k / rows)};

    if (!MakeScalar(value[k * stride], 0, &entry.value, table->refusal) || !EntriesAdd(table->entries, entry, table->refusal)) return false;
  }
  return true;
}

/* Adds the lines from the given one on, whose indices count from base */
static bool TakeTriplets(Table *table, size_t from, int base, double rows, double columns)
{
  Entries *entries = table->entries;
  Refusal *refusal = table->refusal;

  refusal->line = 0;
  if (!EntriesSetSize(entries, rows, columns, refusal)) return false;
  for (size_t k = from; k < table->lines; k++) {
    const double *number = Line(table, k);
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
  const double *first  = Line(table, 0);
  Extent        extent = {.leastIndex = INFINITY};

  for (size_t k = 1; k < table->lines; k++) {
    const double *number = Line(table, k);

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
  const double *first     = Line(table, 0);
  const double  following = (double)table->lines - 1;
  const bool    bounds    = extent->lastRow <= first[0] && extent->lastColumn <= first[1];
  const bool    counts    = first[2] == following;
  const bool    likeEntry = !extent->repeatFirst && first[2] <= 10 * extent->largestValue;

  if (!IsCount(first[2]) || first[2] == 0 || (table->firstWidth == 4 && first[3] != 0)) return FIRST_IS_ENTRY;
  if (bounds && counts) return likeEntry ? FIRST_IS_EITHER : FIRST_IS_SIZES;
  if (first[2] > first[0] * first[1] || !(bounds || counts) || (first[0] != first[1] && likeEntry)) return FIRST_IS_ENTRY;
  return likeEntry && first[2] <= following ? FIRST_IS_ENTRY : FIRST_IS_EITHER;
}

static bool RefuseUneven(Table *table)
{
  return Refuse(table->refusal, "this line has %zu number%s and the %zu others have %zu, but it does not give their sizes", table->firstWidth,
                table->firstWidth > 1 ? "s" : "", table->lines - 1, table->width);
}

static bool ReadTriplets(Table *table)
{
  const double   *first  = Line(table, 0);
  const Extent    extent = Survey(table);
  const FirstLine role   = JudgeFirstLine(table, &extent);
  const int       base   = extent.leastIndex > 0 && first[0] > 0 && first[1] > 0;
  bool            ok;

  if (!CheckIndices(first, table->refusal)) return false;
  if (role == FIRST_IS_EITHER)
    return Refuse(table->refusal,
                  "ambiguous: '%.15g %.15g %.15g' could be the sizes or an entry, and %zu lines follow; if it is the sizes, put "
                  "'%%%%MatrixMarket matrix coordinate real general' above it, and if it is an entry, move it to the end",
                  first[0], first[1], first[2], table->lines - 1);
  if (role == FIRST_IS_SIZES) ok = TakeTriplets(table, 1, 1, first[0], first[1]);
  else if (table->firstWidth != table->width) ok = RefuseUneven(table);
  else if (table->lines == table->width) ok = Refuse(table->refusal, "ambiguous: this could be %zu triplets or a dense matrix; " ADD_BANNER, table->lines);
  else ok = TakeTriplets(table, 0, base, fmax(extent.lastRow, first[0]) + 1 - base, fmax(extent.lastColumn, first[1]) + 1 - base);
  return ok && ExpandSymmetry(table->entries, SYMMETRY_UNSTATED, table->refusal);
}

static bool RefuseHyprePart(Table *table)
{
  return Refuse(table->refusal, "this is one rank's part of a hypre IJ file; join the parts with: awk 'FNR > 1 { print %s }' NAME.0* > NAME.txt",
                table->width == 3 ? "$0" : "$2");
}

/* The first line is 'ilower iupper jlower jupper', the ranges that the writing rank owns */
static bool ReadHypreMatrix(Table *table)
{
  const double *range  = Line(table, 0);
  const Extent  extent = Survey(table);

  if (range[0] > 1 || extent.leastIndex < range[0] || extent.lastColumn > range[3]) return RefuseHyprePart(table);
  return TakeTriplets(table, 1, (int)range[0], range[1] - range[0] + 1, range[3] - range[2] + 1);
}

/* The first line is 'jlower jupper', and each index between them follows with its value */
static bool IsHypreVector(const Table *table)
{
  const double *range = Line(table, 0);

  for (size_t k = 1; k < table->lines; k++) {
    if (Line(table, k)[0] != range[0] + (double)k - 1) return false;
  }
  return IsCount(range[0]) && range[1] == Line(table, table->lines - 1)[0];
}

static bool Interpret(Table *table)
{
  const double *first     = Line(table, 0);
  const size_t  following = table->lines - 1;
  const bool    even      = table->firstWidth == table->width;

  table->refusal->line = table->firstLine;
  if (following == 0 || (even && (table->width == 1 || table->width > 4))) return TakeDense(table, first, 1, table->lines, table->width, true);
  if (table->firstWidth == 4 && table->width == 3 && IsCount(first[0]) && IsCount(first[1]) && first[0] == first[2] && first[1] == first[3])
    return ReadHypreMatrix(table);
  if (IsTriplet(table->firstWidth) && IsTriplet(table->width)) return ReadTriplets(table);
  if (even && !IsHypreVector(table))
    return Refuse(table->refusal, "ambiguous: two numbers a line could be two columns, an index and a value, a complex number or a decimal comma; " ADD_BANNER);
  if (even) return first[0] > 1 ? RefuseHyprePart(table) : TakeDense(table, Line(table, 1) + 1, 2, following, 1, true);
  if (table->firstWidth == 2 && table->width == 1 && IsCount(first[0]) && IsCount(first[1]) && first[0] * first[1] == (double)following)
    return TakeDense(table, Line(table, 1), 1, (size_t)first[0], (size_t)first[1], false);
  return RefuseUneven(table);
}

bool TableRead(Text *text, Entries *entries, Refusal *refusal)
{
  Table      table = {.entries = entries, .refusal = refusal};
  const bool ok    = ReadLines(text, &table) && Interpret(&table);

  free(table.numbers.value);
  return ok;
}
