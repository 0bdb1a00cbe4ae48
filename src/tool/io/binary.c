/*
  MatLoad() trusts the header, fails on rank 0 alone, and needs the writer's index and scalar types, which the file does not
  record. This reader checks every size against the file and works both types out.

  All is big-endian. A vector is: class, n, values. A matrix is: class, rows, columns, entries, the rows' lengths, the column
  indices, values; or, with -1 for entries, just its values row by row.
*/
#include "binary.h"
#include "series.h"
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

/* Where the parts of a matrix or vector lie in the file */
typedef struct {
  bool    matrix;
  Entries size;
  int64_t count; /* of a sparse matrix's entries, or else -1 */
  size_t  lengths, columns, values;
} Object;

/* Steps over the next object */
static bool TakeObject(File *file, Object *object)
{
  const size_t width  = file->indexSize;
  const bool   matrix = IndexAt(file, file->at) == MAT_FILE_CLASSID;
  Entries     *size   = &object->size;
  size_t       header;

  *object = (Object){.matrix = matrix};
  if (!Take(file, matrix ? 4 : 2, width, &header)) return false;
  if (!EntriesSetSize(size, (double)IndexAt(file, header + width), matrix ? (double)IndexAt(file, header + 2 * width) : 1, file->refusal)) return false;
  object->count = matrix ? IndexAt(file, header + 3 * width) : -1;
  if (object->count < -1) return Refuse(file->refusal, "the matrix declares %lld entries", (long long)object->count);
  if (object->count == -1) return TakeValues(file, (double)size->rows * (double)size->columns, &object->values);
  return Take(file, (double)size->rows, width, &object->lengths) && Take(file, (double)object->count, width, &object->columns) &&
         TakeValues(file, (double)object->count, &object->values);
}

static bool ReadDense(const File *file, const Object *object, Entries *entries)
{
  size_t value = object->values;

  for (PetscInt i = 0; i < entries->rows; i++) {
    for (PetscInt j = 0; j < entries->columns; j++, value += file->scalarSize) {
      if (!AddValue(file, value, (Entry){.row = i, .column = j}, entries)) return false;
    }
  }
  return true;
}

static bool ReadSparse(const File *file, const Object *object, Entries *entries)
{
  const size_t width  = file->indexSize;
  size_t       length = object->lengths, column = object->columns, value = object->values;
  int64_t      count = object->count;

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

static bool ReadObjects(File *file, Contents *contents)
{
  Series series = {.contents = contents};

  while (file->at < file->size) {
    Object     object;
    const bool whole   = TakeObject(file, &object);
    Entries   *entries = SeriesNext(&series, object.matrix, object.size.rows);

    /* A program that was stopped as it saved a later system has still saved the first */
    if (!whole && (series.matrices > 1 || series.vectors > 1)) break;
    if (!whole) return false;
    if (!entries) continue;
    *entries = object.size;
    if (!(object.count == -1 ? ReadDense(file, &object, entries) : ReadSparse(file, &object, entries))) return false;
  }
  SeriesEnd(&series);
  return true;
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
  File       file = {.indexSize = ObjectIndexSize(stream->chunk, stream->length), .refusal = refusal};
  const bool ok   = Slurp(stream, &file) && ReadObjects(&file, contents);

  free(file.data);
  return ok;
}
