/* Rank 0 reads a file and hands out its rows. Whatever it refuses, every rank reports. */
#include "gallery/gallery.h"
#include "io/compress.h"
#include "io/contents.h"
#include "text/words.h"

enum {
  /* Memory goes by the number of rows, so a file may not claim many more of them than it has entries */
  MAX_EMPTY_ROWS = 1000
};

static PetscErrorCode ShareRefusal(MPI_Comm comm, const char path[], Refusal *refusal)
{
  char advice[PETSC_MAX_PATH_LEN] = "";

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(refusal, (PetscMPIInt)sizeof(*refusal), MPI_BYTE, 0, comm));
  if (!refusal->cause[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!refusal->line, comm, PETSC_ERR_USER_INPUT, "%s:%lld: %s", path, refusal->line, refusal->cause);
  if (refusal->converter[0]) {
    Append(advice, sizeof(advice), "; this writes it as Matrix Market: %s ", refusal->converter);
    AppendQuoted(advice, sizeof(advice), path);
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: %s%s", path, refusal->cause, advice);
}

static bool CheckSystem(const Contents *contents, Refusal *refusal)
{
  const Entries  *matrix = &contents->matrix;
  const long long rows = matrix->rows, columns = matrix->columns;

  if (!rows) return Refuse(refusal, "the file holds a vector but no matrix; a right-hand side goes after -rhs");
  if (rows != columns)
    return Refuse(refusal, "the matrix is %lld x %lld, not square%s", rows, columns, columns == 1 ? "; a right-hand side goes after -rhs" : "");
  if ((size_t)rows > matrix->count + MAX_EMPTY_ROWS)
    return Refuse(refusal, "%zu entries cannot fill the %lld rows that the file declares", matrix->count, rows);
  if (matrix->count >= (size_t)(PETSC_MAX_INT - rows)) return Refuse(refusal, "%zu entries are too many for this PETSc's indices", matrix->count);
  if (contents->vector.rows && contents->vector.rows != rows)
    return Refuse(refusal, "the matrix has %lld rows, but the vector saved with it has %" PetscInt_FMT, rows, contents->vector.rows);
  return true;
}

static void PassOnNotice(const Contents *contents, const char path[], System *system)
{
  char notice[sizeof(system->notice)] = "";

  Append(notice, sizeof(notice), "%s: %s", path, contents->notice);
  if (contents->notice[0] && strcmp(notice, system->notice) != 0) Append(system->notice, sizeof(system->notice), "%s%s", system->notice[0] ? "; " : "", notice);
}

/* The value of -mat_block_size, or 0 without it */
static PetscErrorCode AskedBlockSize(MPI_Comm comm, long long *size)
{
  char      text[32] = "", *end;
  PetscBool set;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mat_block_size", text, sizeof(text), &set));
  *size = strtoll(text, &end, 10);
  PetscCheck(!set || (*size > 0 && !*end), comm, PETSC_ERR_USER_INPUT, "-mat_block_size must be a number from 1 up, not '%s'", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool SetBlockSize(Contents *contents, long long asked, Refusal *refusal)
{
  const long long rows = contents->matrix.rows, size = asked ? asked : contents->blockSize;

  if (rows % size == 0) {
    contents->blockSize = (PetscInt)size;
    return true;
  }
  if (asked) return Refuse(refusal, "-mat_block_size %lld does not divide the %lld rows", size, rows);
  return Refuse(refusal, "the block size %lld in %s does not divide the %lld rows; -mat_block_size sets another", size, contents->blockSource, rows);
}

/* Only rank 0 has entries. They are sorted by column. */
static PetscErrorCode SetRHS(System *system, const Entries *entries, PetscInt column)
{
  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(system->b));
  for (size_t k = EntriesFindColumn(entries, column); k < entries->count && entries->entry[k].column == column; k++)
    PetscCall(VecSetValue(system->b, entries->entry[k].row, entries->entry[k].value, ADD_VALUES));
  PetscCall(VecAssemblyBegin(system->b));
  PetscCall(VecAssemblyEnd(system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetRHSFromOnes(System *system)
{
  Vec ones;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &ones));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMult(system->A, ones, system->b));
  PetscCall(VecDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadFile(MPI_Comm comm, const char path[], System *system)
{
  Contents    contents  = {0};
  Refusal     refusal   = {0};
  Rows        rows      = {0};
  PetscInt64  facts[4]  = {0}; /* the order, the zeros added on the diagonal, whether there is a vector, and the block size */
  long long   blockSize = 0;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(AskedBlockSize(comm, &blockSize));
  if (rank == 0 && !(ContentsRead(path, &contents, &refusal) && CheckSystem(&contents, &refusal) && SetBlockSize(&contents, blockSize, &refusal)))
    ContentsFree(&contents);
  PetscCall(ShareRefusal(comm, path, &refusal));
  PassOnNotice(&contents, path, system);
  if (rank == 0) PetscCall(CompressEntries(&contents.matrix, &rows, &facts[1]));
  free(contents.matrix.entry);
  contents.matrix.entry = NULL;
  facts[0]              = rows.count;
  facts[2]              = contents.vector.rows;
  facts[3]              = contents.blockSize;
  PetscCallMPI(MPI_Bcast(facts, LENGTH(facts), MPIU_INT64, 0, comm));
  system->addedDiagonal = facts[1];
  rows.blockSize        = (PetscInt)facts[3];
  system->label         = contents.label;
  contents.label        = NULL;

  PetscCall(RowsScatter(comm, (PetscInt)facts[0], &rows));
  PetscCall(RowsAssemble(comm, &rows, system));
  PetscCall(RowsDestroy(&rows));
  if (facts[2]) PetscCall(SetRHS(system, &contents.vector, 0));
  else PetscCall(SetRHSFromOnes(system));
  Append(system->rhsOrigin, sizeof(system->rhsOrigin), "%s", facts[2] ? "saved with the matrix" : "A*1");
  ContentsFree(&contents);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finite entries can still have a sum that is not, and so can a generator with extreme parameters */
static PetscErrorCode CheckFinite(const System *system, const char source[])
{
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(system->b, NORM_1, &norm));
  PetscCheck(!PetscIsInfOrNanReal(norm), PetscObjectComm((PetscObject)system->b), PETSC_ERR_USER_INPUT, "%s: the right-hand side (%s) is not finite", source,
             system->rhsOrigin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemLoad(MPI_Comm comm, const char source[], System *system)
{
  static const char gallery[] = "gallery:";

  PetscFunctionBeginUser;
  *system = (System){0};
  if (StartsWith(source, gallery)) PetscCall(GalleryGenerate(comm, source + strlen(gallery), system));
  else PetscCall(LoadFile(comm, source, system));
  PetscCall(CheckFinite(system, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the right-hand sides out of the contents. A single row counts as a column. */
static bool TakeColumns(Contents *contents, PetscInt n, Entries *columns, Refusal *refusal)
{
  Entries *entries = contents->vector.rows ? &contents->vector : &contents->matrix;

  if (entries->rows == 1 && entries->columns == n) EntriesTranspose(entries);
  if (entries->rows != n)
    return Refuse(refusal, "the right-hand side is %" PetscInt_FMT " x %" PetscInt_FMT ", but the matrix has %" PetscInt_FMT " rows", entries->rows,
                  entries->columns, n);
  EntriesSortByColumn(entries);
  *columns = *entries;
  *entries = (Entries){0};
  return true;
}

PetscErrorCode RHSFileOpen(System *system, const char path[], RHSFile *file)
{
  const MPI_Comm comm     = PetscObjectComm((PetscObject)system->A);
  const Unknowns unknowns = {system->n, system->label};
  Contents       contents = {0};
  Refusal        refusal  = {0};
  PetscMPIInt    rank;

  PetscFunctionBeginUser;
  *file = (RHSFile){.path = path};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0 && ContentsReadRHS(path, &unknowns, &contents, &refusal) && TakeColumns(&contents, system->n, &file->entries, &refusal))
    PassOnNotice(&contents, path, system);
  file->columns = file->entries.columns;
  ContentsFree(&contents);
  PetscCall(ShareRefusal(comm, path, &refusal));
  PetscCallMPI(MPI_Bcast(&file->columns, 1, MPIU_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RHSFileTake(const RHSFile *file, PetscInt column, System *system)
{
  const char *slash = strrchr(file->path, '/');

  PetscFunctionBeginUser;
  PetscCheck(column >= 1 && column <= file->columns, PetscObjectComm((PetscObject)system->A), PETSC_ERR_USER_INPUT,
             "%s: there is no column %" PetscInt_FMT " among the file's %" PetscInt_FMT, file->path, column, file->columns);
  PetscCall(SetRHS(system, &file->entries, column - 1));
  system->rhsOrigin[0] = '\0';
  if (file->columns > 1) Append(system->rhsOrigin, sizeof(system->rhsOrigin), "column %" PetscInt_FMT " of %" PetscInt_FMT " ", column, file->columns);
  Append(system->rhsOrigin, sizeof(system->rhsOrigin), "from %s", slash ? slash + 1 : file->path);
  PetscCall(CheckFinite(system, file->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RHSFileCheckAll(const RHSFile *file, System *system)
{
  const Entries *entries = &file->entries;
  Refusal        refusal = {0};

  PetscFunctionBeginUser;
  if (entries->rows && (size_t)file->columns > entries->count + MAX_EMPTY_ROWS)
    (void)Refuse(&refusal, "%zu entries cannot fill the %" PetscInt_FMT " columns that the file declares", entries->count, file->columns);
  PetscCall(ShareRefusal(PetscObjectComm((PetscObject)system->A), file->path, &refusal));
  for (PetscInt column = file->columns; column >= 1; column--) PetscCall(RHSFileTake(file, column, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void RHSFileClose(RHSFile *file)
{
  free(file->entries.entry);
  file->entries = (Entries){0};
}

PetscErrorCode SystemLoadRHS(System *system, const char path[], PetscInt column)
{
  RHSFile        file;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  PetscCall(RHSFileOpen(system, path, &file));
  error = RHSFileTake(&file, column, system);
  RHSFileClose(&file);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  free(system->label);
  system->label = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
