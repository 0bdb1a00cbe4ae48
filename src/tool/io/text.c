#include "text.h"

enum {
  ROOM = STREAM_CHUNK + 1 + TEXT_PADDING /* that a refill needs: for a chunk, a last line end, and what is read beyond it */
};

/* Text starts with an ASCII character or a byte-order mark, so the first bytes tell UTF-8, UTF-16 and UTF-32 apart */
static void DetectEncoding(Text *text)
{
  unsigned char b[4] = {1, 1, 1, 1};

  memcpy(b, text->stream->chunk, PetscMin(text->stream->length, sizeof(b)));
  text->bigEndian = b[0] == 0 || (b[0] == 0xfe && b[1] == 0xff);
  if (text->bigEndian) text->unit = b[0] == 0 && b[1] == 0 ? 4 : 2;
  else if (b[1] == 0 || (b[0] == 0xff && b[1] == 0xfe)) text->unit = b[2] == 0 && b[3] == 0 ? 4 : 2;
  else text->unit = 1;
  if (b[0] == 0xef && b[1] == 0xbb && b[2] == 0xbf) text->skip = 3;
}

bool TextOpen(Text *text, Stream *stream, Refusal *refusal)
{
  *text = (Text){.stream = stream, .buffer = calloc(2, ROOM), .capacity = 2 * (size_t)ROOM};
  if (!text->buffer) return Refuse(refusal, "out of memory");
  text->next = text->end = text->buffer;
  DetectEncoding(text);
  return true;
}

void TextClose(Text *text)
{
  free(text->buffer);
}

/* Appends the stream's chunk. Characters beyond ASCII can stand only in comments, so wide ones need not be kept. */
static void Decode(Text *text)
{
  const unsigned char *bytes  = text->stream->chunk + text->skip;
  const size_t         length = text->stream->length - text->skip, unit = text->unit;

  text->skip = 0;
  if (unit == 1 && !text->afterReturn && !memchr(bytes, '\r', length)) {
    memcpy(text->end, bytes, length);
    text->end += length;
    return;
  }
  for (size_t i = 0; i + unit <= length; i += unit) {
    const bool afterReturn = text->afterReturn;
    uint32_t   c           = 0;

    for (size_t k = 0; k < unit; k++) c = c << 8 | bytes[i + (text->bigEndian ? k : unit - 1 - k)];
    text->afterReturn = c == '\r';
    if (c == 0xfeff || (c == '\n' && afterReturn)) continue;
    *text->end++ = (char)(c == '\r' ? '\n' : unit > 1 && c > 0x7f ? '?' : c);
  }
}

/* For a line that outgrows the buffer, such as a whole vector */
static bool Grow(Text *text, Refusal *refusal)
{
  const size_t kept = (size_t)(text->end - text->next);
  char        *grown;

  refusal->line = text->line + 1;
  if (memchr(text->next, '\0', kept)) return Refuse(refusal, "the file is neither text nor any binary format that kspshadow reads");
  if (!(grown = calloc(2, text->capacity))) return Refuse(refusal, "out of memory after %zu characters of one line", kept);
  memcpy(grown, text->next, kept);
  free(text->buffer);
  text->buffer = text->next = grown;
  text->end                 = grown + kept;
  text->capacity *= 2;
  return true;
}

static bool Refill(Text *text, Refusal *refusal)
{
  const size_t kept = (size_t)(text->end - text->next);

  if (kept + ROOM > text->capacity && !Grow(text, refusal)) return false;
  if (text->next != text->buffer) memmove(text->buffer, text->next, kept);
  text->next = text->buffer;
  text->end  = text->buffer + kept;
  if (text->started && !StreamNext(text->stream, refusal)) return false;
  text->started = true;
  Decode(text);
  text->finished = text->stream->length < STREAM_CHUNK;
  if (text->finished && text->end > text->next && text->end[-1] != '\n') *text->end++ = '\n';
  return true;
}

bool TextNextLine(Text *text, const char **line, Refusal *refusal)
{
  size_t searched = 0;
  char  *newline;

  *line         = NULL;
  refusal->line = 0;
  while (!(newline = memchr(text->next + searched, '\n', (size_t)(text->end - text->next) - searched))) {
    if (text->finished) return true;
    searched = (size_t)(text->end - text->next);
    if (!Refill(text, refusal)) return false;
  }
  *line         = text->next;
  text->next    = newline + 1;
  refusal->line = ++text->line;
  return true;
}

void TextPutBack(Text *text, const char line[])
{
  text->next -= text->next - line;
  text->line--;
}

const char *TextPeek(const Text *text, int count)
{
  for (const char *line = text->next, *newline; (newline = memchr(line, '\n', (size_t)(text->end - line))); line = newline + 1) {
    if (--count == 0) return line;
  }
  return NULL;
}
