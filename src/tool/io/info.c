/* The file holds PETSc options. MatLoad() would obey them all; we take only the block size. */
#include "info.h"
#include "text/words.h"

bool InfoRead(const char path[], Contents *contents, Refusal *refusal)
{
  char      name[PETSC_MAX_PATH_LEN], word[256], value[32] = "", *end;
  long long size;
  bool      found = false;
  FILE     *file;

  /* PETSc names the .info file after the file as it is before compression */
  (void)snprintf(name, sizeof(name), "%.*s.info", (int)strlen(path) - (EndsWith(path, ".gz") ? 3 : 0), path);
  if (!contents->matrix.rows || !(file = fopen(name, "r"))) return true;
  /* The option carries the matrix's prefix, and the first is that of the first matrix */
  while (!found && fscanf(file, "%255s", word) == 1) found = word[0] == '-' && EndsWith(word, "matload_block_size");
  if (found && fscanf(file, "%31s", value) != 1) value[0] = '\0';
  (void)fclose(file);
  if (!found) return true;
  /* The columns' block size may follow a comma */
  size = strtoll(value, &end, 10);
  if (size < 1 || size > PETSC_MAX_INT || (*end && *end != ',')) return Refuse(refusal, "the block size in its .info file is not a positive integer");
  contents->blockSize   = (PetscInt)size;
  contents->blockSource = "its .info file";
  return true;
}
