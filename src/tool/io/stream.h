/* The bytes of a file or pipe, inflated if they are gzip and the build has zlib */
#ifndef KSPSHADOW_TOOL_STREAM_H
#define KSPSHADOW_TOOL_STREAM_H

#include "entries.h"

enum {
  STREAM_CHUNK = 1 << 16
};

typedef struct {
  void          *file; /* a gzFile, or without zlib a FILE */
  unsigned char *chunk;
  size_t         length; /* under STREAM_CHUNK only in the last chunk */
} Stream;

/* Opens the file and reads its first chunk. Close the stream whatever the result. */
bool StreamOpen(Stream *stream, const char path[], Refusal *refusal);
bool StreamNext(Stream *stream, Refusal *refusal);
void StreamClose(Stream *stream);

#endif
