/* Tells the formats apart by content, and hands the file to its reader */
#include "contents.h"
#include "binary.h"
#include "fields.h"
#include "foreign.h"
#include "harwell.h"
#include "info.h"
#include "market.h"
#include "matlab.h"
#include "table.h"

static bool ReadText(Text *text, Contents *contents, Refusal *refusal)
{
  const char *line;

  while (TextNextLine(text, &line, refusal)) {
    Banner banner = {0};

    if (!line) return Refuse(refusal, "the file holds only comments and blank lines");
    if (text->line == 1 && HarwellRecognise(text)) return HarwellRead(text, contents, refusal);
    if (!BannerParse(line, &banner, refusal)) return false;
    if (banner.present) return MarketRead(text, &banner, contents, refusal);
    if (!EndsData(*SkipBlanks(line)) || IsErrorCell(SkipBlanks(line))) {
      TextPutBack(text, line);
      return MatlabRecognise(line) ? MatlabRead(text, contents, refusal) : TableRead(text, &contents->matrix, refusal);
    }
  }
  return false;
}

bool ContentsRead(const char path[], Contents *contents, Refusal *refusal)
{
  Stream stream;
  Text   text = {0};
  bool   ok;

  *contents = (Contents){.blockSize = 1};
  *refusal  = (Refusal){0};
  ok        = StreamOpen(&stream, path, refusal) && CheckNotForeign(&stream, refusal);
  if (ok && BinaryRecognise(&stream)) ok = BinaryRead(&stream, contents, refusal) && InfoRead(path, contents, refusal);
  else if (ok) ok = TextOpen(&text, &stream, refusal) && ReadText(&text, contents, refusal);
  if (ok) *refusal = (Refusal){0};
  TextClose(&text);
  StreamClose(&stream);
  return ok;
}

void ContentsFree(Contents *contents)
{
  free(contents->matrix.entry);
  free(contents->vector.entry);
  *contents = (Contents){0};
}
