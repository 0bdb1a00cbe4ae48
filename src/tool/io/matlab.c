/*
  Each object is a block of lines between 'NAME = [' and '];'. A sparse matrix is named zzz and has a triplet on each line, and the
  last of them gives its size. A vector or a dense matrix has a row on each, with complex values as '1.0 + 2.0i'.
*/
#include "matlab.h"
#include "fields.h"
#include "number.h"
#include "series.h"
#include "text/words.h"

typedef struct {
  Text    *text;
  Refusal *refusal;
  Numbers  line;
  Entries  block; /* its size grows with its entries */
} Reader;

/* The value in 'NAME = value' if it has this start, or NULL. An object's name may hold any character. */
static const char *Assigned(const char line[], const char start[])
{
  const char *value = NULL;

  for (const char *p = line; *p != '\n'; p++) {
    if (*p == '=' && StartsWith(SkipBlanks(p + 1), start)) value = SkipBlanks(p + 1);
  }
  return value;
}

bool MatlabRecognise(const char line[])
{
  return Assigned(line, "[") || Assigned(line, "zeros(");
}

static bool Add(Reader *reader, double row, double column, double re, double im)
{
  Entries *block   = &reader->block;
  Refusal *refusal = reader->refusal;
  Entry    entry   = {0};

  return EntriesSetSize(block, fmax(fmax(row, 1), (double)block->rows), fmax(fmax(column, 1), (double)block->columns), refusal) &&
         MakeIndex(row, 1, block->rows, "row", &entry.row, refusal) && MakeIndex(column, 1, block->columns, "column", &entry.column, refusal) &&
         MakeScalar(re, im, &entry.value, refusal) && EntriesAdd(block, entry, refusal);
}

static bool AddTriplet(Reader *reader, const char line[])
{
  const double *number;

  reader->line.count = 0;
  if (!SplitAtBlanks(line, &reader->line, reader->refusal)) return false;
  number = reader->line.value;
  if (reader->line.count != 3 && reader->line.count != 4) return Refuse(reader->refusal, "expected 'row column value', found %zu numbers", reader->line.count);
  return Add(reader, number[0], number[1], number[2], reader->line.count == 4 ? number[3] : 0);
}

static bool AddRow(Reader *reader, const char line[])
{
  const PetscInt row = reader->block.rows + 1, width = reader->block.columns;
  PetscInt       column = 0;

  for (const char *p = SkipBlanks(line); !EndsData(*p);) {
    double      re, im = 0;
    const char *end = ParseNumber(p, &re), *sign = end ? SkipBlanks(end) : NULL;

    if (sign && (*sign == '+' || *sign == '-') && sign[1] == ' ') {
      end = ParseNumber(SkipBlanks(sign + 1), &im);
      end = end && *end == 'i' ? end + 1 : NULL;
      if (*sign == '-') im = -im;
    }
    if (!end || WordLength(end) > 0) return RefuseWord(p, reader->refusal);
    if (!Add(reader, (double)row, (double)++column, re, im)) return false;
    p = SkipBlanks(end);
  }
  return row == 1 || column == width || Refuse(reader->refusal, "expected %" PetscInt_FMT " values as on the line before, found %" PetscInt_FMT, width, column);
}

static bool ReadBlock(Reader *reader, bool sparse)
{
  const char *line;

  while (TextNextLine(reader->text, &line, reader->refusal)) {
    if (!line) return Refuse(reader->refusal, "truncated: the MATLAB text ends before its '];'");
    line = SkipBlanks(line);
    if (*line == ']') return reader->block.count > 0 || Refuse(reader->refusal, "the matrix is empty");
    if (!EndsData(*line) && !(sparse ? AddTriplet(reader, line) : AddRow(reader, line))) return false;
  }
  return false;
}

static bool ReadBlocks(Reader *reader, Contents *contents)
{
  Series      series = {.contents = contents};
  const char *line;

  while (TextNextLine(reader->text, &line, reader->refusal)) {
    const char *bracket;
    Entries    *place;
    bool        sparse;

    if (!line) {
      SeriesEnd(&series);
      return contents->matrix.rows || contents->vector.rows || Refuse(reader->refusal, "the MATLAB text holds no block 'NAME = ['");
    }
    line    = SkipBlanks(line);
    bracket = *line == '%' ? NULL : Assigned(line, "[");
    /* Other lines are passed over, but never the numbers of a block */
    if (*line == ']' || (bracket && !EndsData(*SkipBlanks(bracket + 1))))
      return Refuse(reader->refusal, "in MATLAB text, the numbers must stand between a line 'NAME = [' and a line '];', as PETSc writes them");
    if (!bracket) continue;
    sparse = StartsWith(line, "zzz") && *SkipBlanks(line + 3) == '=';
    if (!ReadBlock(reader, sparse)) return false;
    place = SeriesNext(&series, sparse || reader->block.columns > 1, reader->block.rows);
    if (place) *place = reader->block;
    else free(reader->block.entry);
    reader->block = (Entries){0};
  }
  return false;
}

bool MatlabRead(Text *text, Contents *contents, Refusal *refusal)
{
  Reader     reader = {.text = text, .refusal = refusal};
  const bool ok     = ReadBlocks(&reader, contents);

  free(reader.block.entry);
  free(reader.line.value);
  return ok;
}
