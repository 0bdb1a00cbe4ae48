#include "foreign.h"
#include "binary.h"
#include "text/words.h"

/* The commands write beside the file that they are given as f */
#define PYTHON(modules, statement) "python3 -c \"import sys, scipy.io as io" modules "; f = sys.argv[1]; " statement "\""
#define FROM_SPARSE                PYTHON(", scipy.sparse as sp", "io.mmwrite(f + '.mtx', sp.load_npz(f))")
#define AS_COLUMNS(array)          array ".reshape(len(" array "), -1)"

/* Every numeric array, also in the struct in which the SuiteSparse collection keeps them */
#define FROM_MAT \
  PYTHON("", "d = io.loadmat(f, simplify_cells=True); [io.mmwrite(f + '.' + k + '.mtx', v.reshape(v.shape[0], -1)) " \
             "for k, v in d.get('Problem', d).items() if getattr(v, 'ndim', 0) and v.dtype.kind in 'iufc']")

/* What people download or export and mistake for a file that we read. The first that fits counts. */
static const struct {
  size_t      offset;
  const char *magic;
  const char *member; /* text that the first chunk must hold too, or NULL */
  const char *what, *converter;
} formats[] = {
    {257, "ustar", NULL, "a tar archive; unpack it and name the .mtx file inside", ""},
    {0, "PK\003\004", "indices.npy", "a SciPy .npz", FROM_SPARSE},
    {0, "PK\003\004", "row.npy", "a SciPy .npz", FROM_SPARSE},
    {0, "PK\003\004", "offsets.npy", "a SciPy .npz", FROM_SPARSE},
    {0, "PK\003\004", ".npy", "a NumPy .npz",
     PYTHON(", numpy as np", "[io.mmwrite(f + '.' + k + '.mtx', " AS_COLUMNS("v") ") for k, v in np.load(f).items()]")},
    {0, "PK\003\004", NULL, "a zip archive; unpack it and name the .mtx file inside", ""},
    {0, "\223NUMPY", NULL, "a NumPy .npy", PYTHON(", numpy as np", "v = np.load(f); io.mmwrite(f + '.mtx', " AS_COLUMNS("v") ")")},
    {0, "BZh", NULL, "compressed with bzip2; decompress it first", ""},
    {0, "\3757zXZ", NULL, "compressed with xz; decompress it first", ""},
    {0, "\050\265\057\375", NULL, "compressed with zstd; decompress it first", ""},
#if !defined(KSPSHADOW_HAVE_ZLIB)
    {0, "\037\213", NULL, "compressed with gzip, and kspshadow was built without zlib; decompress it first", ""},
#endif
    {0, "MATLAB 7.3 MAT-file", NULL, "a MATLAB .mat of version 7.3, which must first be saved again with -v7", FROM_MAT},
    {0, "MATLAB ", "MAT-file", "a MATLAB .mat", FROM_MAT},
    {0, "\211HDF", NULL, "an HDF5 file; save the matrix in Matrix Market or PETSc binary format", ""},
    {0, "%%NVAMGBinary", NULL, "AMGX's binary format; save it with matrix_writer=matrixmarket", ""},
    {0, "Mat Object:", NULL, "PETSc's display of a matrix, which rounds the values; save it with -ksp_view_mat binary", ""},
    {0, "Vec Object:", NULL, "PETSc's display of a vector, which rounds the values; save it with -ksp_view_rhs binary", ""},
};

static bool HoldsAt(const Stream *stream, size_t offset, const char text[])
{
  return offset + strlen(text) <= stream->length && memcmp(stream->chunk + offset, text, strlen(text)) == 0;
}

static bool Holds(const Stream *stream, const char text[])
{
  for (size_t offset = 0; offset < stream->length; offset++) {
    if (HoldsAt(stream, offset, text)) return true;
  }
  return false;
}

/* No magic word, but five little-endian integers: the kind of array, rows, columns, whether it is complex, and the length of its name */
static bool IsMatVersion4(const Stream *stream)
{
  const unsigned char *byte = stream->chunk, zeros[3] = {0};

  if (stream->length < 20 || BinaryRecognise(stream)) return false;
  return byte[0] <= 2 && byte[12] <= 1 && byte[16] > 1 && memcmp(byte + 1, zeros, 3) == 0 && memcmp(byte + 13, zeros, 3) == 0 &&
         memcmp(byte + 17, zeros, 3) == 0;
}

static bool RefuseFormat(const char what[], const char converter[], Refusal *refusal)
{
  Append(refusal->converter, sizeof(refusal->converter), "%s", converter);
  return Refuse(refusal, "the file is %s", what);
}

bool CheckNotForeign(const Stream *stream, Refusal *refusal)
{
  for (int i = 0; i < LENGTH(formats); i++) {
    const size_t offset = formats[i].offset;
    const char  *member = formats[i].member;

    /* A comment can spell a magic word, but only an archive has NUL bytes before it */
    if (!HoldsAt(stream, offset, formats[i].magic) || (offset > 0 && stream->chunk[offset - 1] != '\0')) continue;
    if (member && !Holds(stream, member)) continue;
    return RefuseFormat(formats[i].what, formats[i].converter, refusal);
  }
  return !IsMatVersion4(stream) || RefuseFormat("a MATLAB .mat of version 4", FROM_MAT, refusal);
}
