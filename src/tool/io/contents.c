/* Tells the formats apart by content, and hands the file to its reader */
#include "contents.h"
#include "binary.h"
#include "fields.h"
#include "foreign.h"
#include "harwell.h"
#include "info.h"
#include "market.h"
#include "matlab.h"
#include "shape.h"

static bool ReadTable(Text *text, const Unknowns *unknowns, Contents *contents, Refusal *refusal)
{
  Table      table;
  const bool ok = TableRead(text, &table, refusal) && ShapeInterpret(&table, unknowns, contents, refusal);

  free(table.numbers.value);
  return ok;
}

static bool ReadText(Text *text, const Unknowns *unknowns, Contents *contents, Refusal *refusal)
{
  Banner      banner  = {0};
  Remarks     remarks = {0};
  const char *line;

  for (;;) {
    if (!TextNextLine(text, &line, refusal)) return false;
    if (!line) return Refuse(refusal, "%s", banner.present ? "the file ends before its size line" : "the file holds only comments and blank lines");
    if (text->line == 1 && HarwellRecognise(text)) return HarwellRead(text, contents, refusal);
    if (!banner.present) {
      if (!BannerParse(line, &banner, refusal)) return false;
      if (banner.present) continue;
    }
    if (!EndsData(*SkipBlanks(line)) || IsErrorCell(SkipBlanks(line))) break;
    if (!RemarksParse(line, &remarks, refusal)) return false;
  }
  TextPutBack(text, line);
  if (banner.present) return MarketRead(text, &banner, &remarks, contents, refusal);
  return MatlabRecognise(line) ? MatlabRead(text, contents, refusal) : ReadTable(text, unknowns, contents, refusal);
}

bool ContentsReadRHS(const char path[], const Unknowns *unknowns, Contents *contents, Refusal *refusal)
{
  Stream stream;
  Text   text = {0};
  bool   ok;

  *contents = (Contents){.blockSize = 1};
  *refusal  = (Refusal){0};
  ok        = StreamOpen(&stream, path, refusal) && CheckNotForeign(&stream, refusal);
  if (ok && BinaryRecognise(&stream)) ok = BinaryRead(&stream, contents, refusal) && InfoRead(path, contents, refusal);
  else if (ok) ok = TextOpen(&text, &stream, refusal) && ReadText(&text, unknowns, contents, refusal);
  if (ok) *refusal = (Refusal){0};
  TextClose(&text);
  StreamClose(&stream);
  return ok;
}

bool ContentsRead(const char path[], Contents *contents, Refusal *refusal)
{
  return ContentsReadRHS(path, NULL, contents, refusal);
}

void ContentsFree(Contents *contents)
{
  free(contents->label);
  free(contents->matrix.entry);
  free(contents->vector.entry);
  *contents = (Contents){0};
}
