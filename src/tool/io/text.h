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
  size_t    capacity;
  long long line;       /* the number of the last line handed out */
  size_t    unit, skip; /* bytes per character, and bytes of a byte-order mark still to drop */
  bool      bigEndian, afterReturn, started, finished;
} Text;

bool TextOpen(Text *text, Stream *stream, Refusal *refusal);
/* The next line, valid until the next call, or NULL at the end. A refusal from here on names that line. */
bool TextNextLine(Text *text, const char **line, Refusal *refusal);
/* Makes the line just handed out the next one again */
void TextPutBack(Text *text, const char line[]);
/* The line that is count lines ahead, or NULL if it has not been read yet. The first lines of a file always have. */
const char *TextPeek(const Text *text, int count);
void        TextClose(Text *text);

#endif
