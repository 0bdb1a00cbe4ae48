#include "stream.h"
#include "text/words.h"
#include <errno.h>

/* What people download or export and mistake for a matrix file */
static const struct {
  size_t      offset;
  const char *magic, *advice;
} foreign[] = {
    {257, "ustar", "a tar archive; unpack it and name the .mtx file inside"},
    {0, "PK\003\004", "a zip archive; unpack it and name the .mtx file inside"},
    {0, "BZh", "compressed with bzip2; decompress it first"},
    {0, "\3757zXZ", "compressed with xz; decompress it first"},
    {0, "\050\265\057\375", "compressed with zstd; decompress it first"},
    {0, "MATLAB ", "a MATLAB file; save the matrix in Matrix Market format"},
    {0, "\211HDF", "an HDF5 file; save the matrix in Matrix Market or PETSc binary format"},
};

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

bool StreamOpen(Stream *stream, const char path[], Refusal *refusal)
{
  *stream      = (Stream){.chunk = malloc(STREAM_CHUNK)};
  stream->file = gzopen(path, "rb");
  if (!stream->file || !stream->chunk) return Refuse(refusal, "cannot open: %s", strerror(errno));
  if (!StreamNext(stream, refusal)) return false;
  if (stream->length == 0) return Refuse(refusal, "the file is empty");
  for (int i = 0; i < LENGTH(foreign); i++) {
    const size_t offset = foreign[i].offset, length = strlen(foreign[i].magic);

    /* A comment can spell a magic word, but only an archive has NUL bytes before it */
    if (stream->length < offset + length || (offset > 0 && stream->chunk[offset - 1] != '\0')) continue;
    if (memcmp(stream->chunk + offset, foreign[i].magic, length) == 0) return Refuse(refusal, "the file is %s", foreign[i].advice);
  }
  return true;
}

void StreamClose(Stream *stream)
{
  if (stream->file) (void)gzclose(stream->file);
  free(stream->chunk);
}
