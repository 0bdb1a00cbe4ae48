#include "output.h"
#include "text/words.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  FILE *file;
  char  target[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN + 8]; /* no temporary for a device or a pipe */
} Output;

static PetscErrorCode ShareCause(MPI_Comm comm, const char path[], const char cause[])
{
  char text[512] = "";

  PetscFunctionBeginUser;
  if (cause) Append(text, sizeof(text), "%s", cause);
  PetscCallMPI(MPI_Bcast(text, (PetscMPIInt)sizeof(text), MPI_CHAR, 0, comm));
  PetscCheck(!text[0], comm, PETSC_ERR_USER_INPUT, "cannot write %s: %s", path, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameFile(const struct stat *a, const struct stat *b)
{
  return (PetscBool)(a->st_dev == b->st_dev && a->st_ino == b->st_ino);
}

/* The temporary file lies beside the target, or beside the file that a link names, and gets that file's permissions */
static const char *Open(const char path[], Output *output)
{
  const mode_t mask = umask(0);
  struct stat  old, console;
  const int    exists = stat(path, &old) == 0;
  char        *resolved;
  int          descriptor;

  (void)umask(mask);
  *output = (Output){0};
  if (exists && fstat(STDOUT_FILENO, &console) == 0 && SameFile(&old, &console)) {
    (void)fflush(stdout);
    output->file = fdopen(dup(STDOUT_FILENO), "w");
  } else if (exists && !S_ISREG(old.st_mode)) {
    output->file = fopen(path, "w");
  } else if (!exists || access(path, W_OK) == 0) {
    resolved = exists ? realpath(path, NULL) : NULL;
    Append(output->target, sizeof(output->target), "%s", resolved ? resolved : path);
    free(resolved);
    Append(output->temporary, sizeof(output->temporary), "%s.XXXXXX", output->target);
    if ((descriptor = mkstemp(output->temporary)) < 0) return strerror(errno);
    (void)fchmod(descriptor, exists ? old.st_mode & 0777 : 0666 & ~mask);
    output->file = fdopen(descriptor, "w");
  }
  return output->file ? NULL : strerror(errno);
}

/* Puts the file in place unless there is a cause against it, and returns the first cause */
static const char *Close(Output *output, const char cause[])
{
  const int replace = output->temporary[0] != '\0';

  if (!cause && (fflush(output->file) != 0 || ferror(output->file) || (replace && fsync(fileno(output->file)) != 0))) cause = strerror(errno);
  if (fclose(output->file) != 0 && !cause) cause = strerror(errno);
  if (replace && !cause && rename(output->temporary, output->target) != 0) cause = strerror(errno);
  if (replace && cause) (void)unlink(output->temporary);
  return cause;
}

static const char *Rehearse(const char path[], const char *const inputs[2])
{
  struct stat old, input;
  Output      output;
  const char *cause;

  if (stat(path, &old) == 0) {
    if (S_ISDIR(old.st_mode)) return "it is a folder";
    /* Opening and closing a pipe would end it */
    if (!S_ISREG(old.st_mode)) return NULL;
    for (int i = 0; i < 2; i++) {
      if (inputs[i] && stat(inputs[i], &input) == 0 && SameFile(&old, &input)) return "it is an input of this run";
    }
  }
  cause = Open(path, &output);
  if (output.file) (void)Close(&output, "only a rehearsal");
  return cause;
}

PetscErrorCode OutputCheck(MPI_Comm comm, const char path[], const char matrix[], const char rhs[])
{
  const char *const inputs[2] = {matrix, rhs};
  PetscMPIInt       rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(ShareCause(comm, path, rank == 0 ? Rehearse(path, inputs) : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputWrite(MPI_Comm comm, const char path[], OutputWriter writer, void *context)
{
  const char *cause = NULL;
  Output      output;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    cause = Open(path, &output);
    if (output.file) cause = Close(&output, writer(output.file, context));
  }
  PetscCall(ShareCause(comm, path, cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt     n, columns;
  PetscScalar *values;
} Array;

static const char *WriteArray(FILE *file, void *context)
{
  const Array *array = context;

  (void)fprintf(file, "%%%%MatrixMarket matrix array %s general\n%" PetscInt_FMT " %" PetscInt_FMT "\n", PetscDefined(USE_COMPLEX) ? "complex" : "real",
                array->n, array->columns);
  for (size_t i = 0; i < (size_t)array->n * (size_t)array->columns; i++) {
    (void)fprintf(file, "%.17g", (double)PetscRealPart(array->values[i]));
    if (PetscDefined(USE_COMPLEX)) (void)fprintf(file, " %.17g", (double)PetscImaginaryPart(array->values[i]));
    if (fputc('\n', file) == EOF || ferror(file)) return strerror(errno);
  }
  return NULL;
}

PetscErrorCode OutputVectors(const char path[], PetscInt count, const Vec x[])
{
  VecScatter scatter;
  Vec        whole;
  Array      array = {.columns = count};

  PetscFunctionBeginUser;
  PetscCall(VecScatterCreateToZero(x[0], &scatter, &whole));
  PetscCall(VecGetLocalSize(whole, &array.n));
  PetscCall(PetscMalloc1((size_t)array.n * (size_t)count, &array.values));
  for (PetscInt k = 0; k < count; k++) {
    const PetscScalar *column;

    PetscCall(VecScatterBegin(scatter, x[k], whole, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(scatter, x[k], whole, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGetArrayRead(whole, &column));
    if (array.n) PetscCall(PetscArraycpy(array.values + (size_t)k * (size_t)array.n, column, array.n));
    PetscCall(VecRestoreArrayRead(whole, &column));
  }
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&whole));
  PetscCall(OutputWrite(PetscObjectComm((PetscObject)x[0]), path, WriteArray, &array));
  PetscCall(PetscFree(array.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
