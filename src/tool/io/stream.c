#include "stream.h"
#include <errno.h>

#if defined(KSPSHADOW_HAVE_ZLIB)
  #include <zlib.h>

  #define OpenFile  gzopen
  #define CloseFile gzclose

bool StreamNext(Stream *stream, Refusal *refusal)
{
  const int length = gzread(stream->file, stream->chunk, STREAM_CHUNK), cause = errno;
  int       code;

  (void)gzerror(stream->file, &code);
  if (code == Z_ERRNO) return Refuse(refusal, "cannot read: %s", strerror(cause));
  if (code == Z_BUF_ERROR) return Refuse(refusal, "the gzip data are truncated");
  if (length < 0) return Refuse(refusal, "the gzip data are corrupt");
  stream->length = (size_t)length;
  return true;
}
#else
  #define OpenFile  fopen
  #define CloseFile fclose

bool StreamNext(Stream *stream, Refusal *refusal)
{
  stream->length = fread(stream->chunk, 1, STREAM_CHUNK, stream->file);
  return !ferror(stream->file) || Refuse(refusal, "cannot read: %s", strerror(errno));
}
#endif

bool StreamOpen(Stream *stream, const char path[], Refusal *refusal)
{
  *stream      = (Stream){.chunk = malloc(STREAM_CHUNK)};
  stream->file = OpenFile(path, "rb");
  if (!stream->file || !stream->chunk) return Refuse(refusal, "cannot open: %s", strerror(errno));
  return StreamNext(stream, refusal) && (stream->length > 0 || Refuse(refusal, "the file is empty"));
}

void StreamClose(Stream *stream)
{
  if (stream->file) (void)CloseFile(stream->file);
  free(stream->chunk);
}
