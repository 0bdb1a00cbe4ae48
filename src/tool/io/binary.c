/*
  MatLoad() trusts the header, fails on rank 0 alone, and needs the writer's index and scalar types, which the file does not
  record. This reader checks every size against the file and works both types out.

  All is big-endian. A vector is: class, n, values. A matrix is: class, rows, columns, entries, the rows' lengths, the column
  indices, values; or, with -1 for entries, just its values row by row.
*/
#include "binary.h"
#include <petscmat.h>

typedef struct {
  unsigned char *data;
  size_t         size, at;
  size_t         indexSize, scalarSize; /* in bytes */
  Refusal       *refusal;
} File;

static uint64_t BigEndian(const unsigned char bytes[], size_t size)
{
  uint64_t word = 0;

  for (size_t k = 0; k < size; k++) word = word << 8 | bytes[k];
  return word;
}

/* The width of the indices of the matrix or vector that starts here, or 0 if none does */
static size_t ObjectIndexSize(const unsigned char bytes[], size_t available)
{
  for (size_t size = 4; size <= 8 && size <= available; size += 4) {
    const uint64_t id = BigEndian(bytes, size);

    if (id == MAT_FILE_CLASSID || id == VEC_FILE_CLASSID) return size;
  }
  return 0;
}

bool BinaryRecognise(const Stream *stream)
{
  return ObjectIndexSize(stream->chunk, stream->length) != 0;
}

static int64_t IndexAt(const File *file, size_t offset)
{
  const uint64_t word = BigEndian(file->data + offset, file->indexSize);

  return file->indexSize == 4 ? (int32_t)word : (int64_t)word;
}

static double DoubleAt(const File *file, size_t offset)
{
  const uint64_t word = BigEndian(file->data + offset, sizeof(word));
  double         value;

  memcpy(&value, &word, sizeof(value));
  return value;
}

/* Steps over count items and gives their offset */
static bool Take(File *file, double count, size_t size, size_t *offset)
{
  *offset = file->at;
  if (count * (double)size > (double)(file->size - file->at))
    return Refuse(file->refusal, "truncated: the PETSc binary file is too short for the sizes that it declares");
  file->at += (size_t)count * size;
  return true;
}

/* The values are real or complex doubles, whichever ends where the file ends or another object starts */
static bool TakeValues(File *file, double count, size_t *offset)
{
  for (size_t size = 8; size <= 16; size += 8) {
    size_t end;

    if (count * (double)size > (double)(file->size - file->at)) break;
    end = file->at + (size_t)count * size;
    if (end == file->size || ObjectIndexSize(file->data + end, file->size - end) == file->indexSize) {
      file->scalarSize = size;
      return Take(file, count, size, offset);
    }
  }
  return Refuse(file->refusal, "the PETSc binary file is truncated, or does not hold its %.15g values in double precision", count);
}

static bool AddValue(const File *file, size_t offset, Entry entry, Entries *entries)
{
  const double im = file->scalarSize == 16 ? DoubleAt(file, offset + 8) : 0;

  return MakeScalar(DoubleAt(file, offset), im, &entry.value, file->refusal) && EntriesAdd(entries, entry, file->refusal);
}

static bool ReadDense(File *file, Entries *entries)
{
  size_t value = 0;

  if (!TakeValues(file, (double)entries->rows * (double)entries->columns, &value)) return false;
  for (PetscInt i = 0; i < entries->rows; i++) {
    for (PetscInt j = 0; j < entries->columns; j++, value += file->scalarSize) {
      if (!AddValue(file, value, (Entry){.row = i, .column = j}, entries)) return false;
    }
  }
  return true;
}

static bool ReadSparse(File *file, int64_t count, Entries *entries)
{
  const size_t width = file->indexSize;
  size_t       length, column, value = 0;

  if (!Take(file, (double)entries->rows, width, &length) || !Take(file, (double)count, width, &column) || !TakeValues(file, (double)count, &value))
    return false;
  for (PetscInt i = 0; i < entries->rows; i++, length += width) {
    const int64_t inRow = IndexAt(file, length);

    if (inRow < 0 || inRow > count) return Refuse(file->refusal, "row %" PetscInt_FMT " has the impossible length %lld", i, (long long)inRow);
    count -= inRow;
    for (int64_t k = 0; k < inRow; k++, column += width, value += file->scalarSize) {
      const int64_t j = IndexAt(file, column);

      if (j < 0 || j >= entries->columns) return Refuse(file->refusal, "row %" PetscInt_FMT " has the column index %lld, outside the matrix", i, (long long)j);
      if (!AddValue(file, value, (Entry){.row = i, .column = (PetscInt)j}, entries)) return false;
    }
  }
  return count == 0 || Refuse(file->refusal, "the rows' lengths do not add up to the number of entries");
}

static bool ReadObject(File *file, bool matrix, Entries *entries)
{
  const size_t width = file->indexSize;
  size_t       header;
  int64_t      count;

  if (!Take(file, matrix ? 4 : 2, width, &header)) return false;
  if (!EntriesSetSize(entries, (double)IndexAt(file, header + width), matrix ? (double)IndexAt(file, header + 2 * width) : 1, file->refusal)) return false;
  count = matrix ? IndexAt(file, header + 3 * width) : -1;
  if (count < -1) return Refuse(file->refusal, "the matrix declares %lld entries", (long long)count);
  return count == -1 ? ReadDense(file, entries) : ReadSparse(file, count, entries);
}

static bool Slurp(Stream *stream, File *file)
{
  for (size_t capacity = 0;;) {
    if (!file->data || file->size + stream->length > capacity) {
      unsigned char *grown = realloc(file->data, capacity = 2 * capacity + STREAM_CHUNK);

      if (!grown) return Refuse(file->refusal, "out of memory");
      file->data = grown;
    }
    memcpy(file->data + file->size, stream->chunk, stream->length);
    file->size += stream->length;
    if (stream->length < STREAM_CHUNK) return true;
    if (!StreamNext(stream, file->refusal)) return false;
  }
}

bool BinaryRead(Stream *stream, Contents *contents, Refusal *refusal)
{
  File file = {.indexSize = ObjectIndexSize(stream->chunk, stream->length), .refusal = refusal};
  bool ok   = Slurp(stream, &file);

  /* A program that solves several systems saves them one after another: stop at the second */
  while (ok && file.at < file.size) {
    const bool matrix  = IndexAt(&file, file.at) == MAT_FILE_CLASSID;
    Entries   *entries = matrix ? &contents->matrix : &contents->vector;

    if (entries->rows) break;
    ok = ReadObject(&file, matrix, entries);
  }
  free(file.data);
  return ok;
}
