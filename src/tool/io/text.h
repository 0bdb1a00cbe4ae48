/* A stream as lines of single bytes that end in '\n', whatever its encoding and line ends */
#ifndef KSPSHADOW_TOOL_TEXT_H
#define KSPSHADOW_TOOL_TEXT_H

#include "stream.h"

enum {
  TEXT_PADDING = 8 /* bytes that may be read beyond the end of a line */
};

typedef struct {
  Stream   *stream;
  char     *buffer, *next, *end; /* what is not yet handed out runs from next to end */
  long long line;                /* the number of the last line handed out */
  size_t    unit, skip;          /* bytes per character, and bytes of a byte-order mark still to drop */
  bool      bigEndian, afterReturn, started, finished;
} Text;

bool TextOpen(Text *text, Stream *stream, Refusal *refusal);
/* The next line, valid until the next call, or NULL at the end */
bool TextNextLine(Text *text, const char **line, Refusal *refusal);
void TextClose(Text *text);

#endif
