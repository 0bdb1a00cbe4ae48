/*
  Each object is a block of lines between 'NAME = [' and '];'. A sparse matrix is named zzz and has a triplet on each line, and the
  last of them gives its size. A vector or a dense matrix has a row on each, with complex values as '1.0 + 2.0i'.
*/
#include "matlab.h"
#include "fields.h"
#include "number.h"
#include "text/words.h"

typedef struct {
  Text    *text;
  Refusal *refusal;
  Numbers  line;
  Entries  block; /* its size grows with its entries */
} Reader;

/* What stands after 'NAME =', or NULL */
static const char *Assigned(const char line[])
{
  const char *p = SkipBlanks(line);

  p = SkipBlanks(p + WordLength(p));
  return *p == '=' ? SkipBlanks(p + 1) : NULL;
}

static bool OpensBlock(const char line[])
{
  const char *value = Assigned(line);

  return value && *value == '[' && EndsData(*SkipBlanks(value + 1));
}

bool MatlabRecognise(const char line[])
{
  return OpensBlock(line) || (Assigned(line) && StartsWith(Assigned(line), "zeros("));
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

/* As in a binary file, the first matrix and the first vector count */
static bool ReadBlocks(Reader *reader, Contents *contents)
{
  const char *line;

  while (TextNextLine(reader->text, &line, reader->refusal)) {
    Entries *place;
    bool     sparse;

    if (!line) return contents->matrix.rows || contents->vector.rows || Refuse(reader->refusal, "the MATLAB text holds no block 'NAME = ['");
    if (EndsData(*SkipBlanks(line)) || !OpensBlock(line)) continue;
    sparse = StartsWith(SkipBlanks(line), "zzz ");
    if (!ReadBlock(reader, sparse)) return false;
    place = !sparse && reader->block.columns == 1 ? &contents->vector : &contents->matrix;
    if (place->rows) return true;
    *place        = reader->block;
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
