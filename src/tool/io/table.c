#include "table.h"
#include "text/words.h"
#include <ctype.h>
#include <strings.h>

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

static bool EndsHeading(const char rest[])
{
  return EndsData(rest[strspn(rest, " \t\",;")]);
}

/* Only headings that confirm the order of the columns */
static bool TakeHeading(const char line[], Table *table)
{
  static const char *const rows[] = {"i", "row", "rows", NULL}, *const columns[] = {"j", "col", "cols", "column", "columns", NULL};
  static const char *const values[] = {"b", "rhs", "value", "values", NULL}, *const node[] = {"node", NULL}, *const dof[] = {"dof", NULL};

  if (TakeName(&line, values)) return EndsHeading(line);
  if (!TakeName(&line, node)) return TakeName(&line, rows) && TakeName(&line, columns);
  table->abaqus = TakeName(&line, dof) && TakeName(&line, node) && TakeName(&line, dof);
  return table->abaqus;
}

/* Abaqus starts a comment with two stars, and a keyword with one. Stars alone are a number that did not fit its Fortran format. */
static bool TakeAbaqusLine(const char line[], Table *table, Refusal *refusal)
{
  static const char *const loads[] = {"CLOAD", NULL}, *const real[] = {"REAL", NULL};
  const char *rest = line + 1;
  char        word[40];

  if (StartsWith(line, "***") || (table->lines > 0 && *rest == '*')) return RefuseWord(line, refusal);
  table->abaqus = true;
  if (*rest == '*') return true;
  if (table->lines == 0 && TakeName(&rest, loads)) {
    (void)TakeName(&rest, real);
    table->loads = EndsHeading(rest);
    if (table->loads) return true;
  }
  return Refuse(refusal, "'%s' looks like a keyword of Abaqus; kspshadow reads what *MATRIX OUTPUT writes: one assembled matrix, or one real load",
                QuoteWord(line, word, sizeof(word)));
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

bool CheckIndices(const double number[], Refusal *refusal)
{
  for (int k = 0; k < 2; k++) {
    if (!IsCount(number[k]))
      return Refuse(refusal, "%.15g is no index of a triplet 'row column value'; if the table is a dense matrix, " ADD_BANNER, number[k]);
  }
  return true;
}

static bool CheckWidth(Table *table, size_t before, Refusal *refusal)
{
  const size_t width = table->numbers.count - before;

  if (table->lines == 0) {
    table->firstWidth = width;
    table->firstLine  = refusal->line;
  }
  if (table->lines < 2) table->width = width;
  else if (before != table->firstWidth + (table->lines - 1) * table->width) return Refuse(refusal, "only the last line may be shorter than the others");
  if (width == table->width || (table->firstWidth == 1 && !table->commas && width < table->width)) return true;
  return Refuse(refusal, "expected %zu number%s as on the line before, found %zu", table->width, table->width > 1 ? "s" : "", width);
}

static bool AddLine(Table *table, const char line[], Refusal *refusal)
{
  const size_t before = table->numbers.count;
  const bool   pairs  = line[strcspn(line, "(%#\n")] == '(';

  if (!(pairs ? SplitPairs(line, &table->numbers, refusal) : SplitCells(line, &table->numbers, refusal)))
    return table->numbers.count == 0 && isalpha((unsigned char)*SkipBlanks(line)) ? RefuseStranger(line, refusal) : false;
  if (table->numbers.count == before) return true;
  for (size_t k = before; k < table->numbers.count; k++) {
    if (!isfinite(table->numbers.value[k])) return Refuse(refusal, "a value is out of range");
  }
  if (table->lines > 1 && pairs != table->pairs) return Refuse(refusal, "some lines have values as (re,im), and others do not");
  table->pairs |= pairs;
  table->commas |= !pairs && line[strcspn(line, ",%#\n")] == ',';
  if (!CheckWidth(table, before, refusal)) return false;
  /* Here the refusal can still name its line */
  return table->lines++ == 0 || table->firstWidth < 3 || !IsTriplet(table->width) || table->abaqus || CheckIndices(table->numbers.value + before, refusal);
}

bool TableRead(Text *text, Table *table, Refusal *refusal)
{
  const char *line;

  *table = (Table){0};
  while (TextNextLine(text, &line, refusal)) {
    if (!line) return table->lines > 0 || Refuse(refusal, "the file holds no numbers");
    if (*SkipBlanks(line) == '*') {
      if (!TakeAbaqusLine(SkipBlanks(line), table, refusal)) return false;
    } else if (table->lines > 0 || !TakeHeading(line, table)) {
      if (!AddLine(table, line, refusal)) return false;
    } else if (StartsUnnamed(line)) {
      return Refuse(refusal, "the first column has no name; if it only numbers the lines, leave it out (index=False in pandas, row.names=FALSE in R)");
    }
  }
  return false;
}
