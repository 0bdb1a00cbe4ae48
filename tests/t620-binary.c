/* PETSc binary files load as PETSc saved them, whatever the writer's index and scalar types, and damaged ones are refused */
/* ranks: 1 3 */
#include "io/contents.h"
#include "trial/trial.h"
#include "tap.h"
#include "text/words.h"
#include <unistd.h>

static char path[PETSC_MAX_PATH_LEN];

/* VecEqual() compares bytes, and so tells -0 from 0. Overwrites y. */
static PetscErrorCode SameValues(Vec x, Vec y, PetscBool *same)
{
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(VecAXPY(y, -1, x));
  PetscCall(VecNorm(y, NORM_1, &difference));
  *same = (PetscBool)(difference == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSavedByKSP(void)
{
  char      viewer[PETSC_MAX_PATH_LEN + 32];
  System    saved, loaded;
  Trial     trial;
  PetscBool same;
  PC        pc;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-viewer_binary_skip_info", NULL));
  PetscCall(PetscSNPrintf(viewer, sizeof(viewer), "binary:%s", path));
  PetscCall(PetscOptionsSetValue(NULL, "-ksp_view_mat", viewer));
  PetscCall(PetscSNPrintf(viewer, sizeof(viewer), "binary:%s::append", path));
  PetscCall(PetscOptionsSetValue(NULL, "-ksp_view_rhs", viewer));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, PetscDefined(USE_COMPLEX) ? "gallery:waveguide:m=5" : "gallery:tilted:m=5", &saved));
  PetscCall(TrialCreatePC(&saved, PCNONE, &pc));
  PetscCall(TrialCreateKSP(pc, KSPGMRES, &ksp));
  PetscCall(TrialRun(&saved, ksp, NULL, NULL, &trial));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));

  PetscCall(SystemLoad(PETSC_COMM_WORLD, path, &loaded));
  PetscCall(MatEqual(saved.A, loaded.A, &same));
  Expect(same, "the matrix of -ksp_view_mat comes back");
  PetscCall(SameValues(saved.b, loaded.b, &same));
  Expect(same, "and so does the vector of -ksp_view_rhs after it");
  PetscCall(SystemLoadRHS(&loaded, path, 1));
  PetscCall(SameValues(saved.b, loaded.b, &same));
  Expect(same, "the same file serves as a right-hand side");
  PetscCall(SystemDestroy(&saved));
  PetscCall(SystemDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Put(FILE *file, uint64_t word, int size)
{
  while (size--) (void)fputc((int)(word >> 8 * size & 0xff), file);
}

/* [2 3; 0 4], with the last column index given. Returns the file's length. */
static long WriteByHand(int indexSize, int parts, int64_t lastColumn)
{
  const int64_t indices[] = {MAT_FILE_CLASSID, 2, 2, 3, 2, 1, 0, 1, lastColumn};
  FILE         *file      = fopen(path, "wb");
  long          length;

  if (!file) return 0;
  for (int i = 0; i < LENGTH(indices); i++) Put(file, (uint64_t)indices[i], indexSize);
  for (int i = 0; i < 3 * parts; i++) {
    const int    number = i % parts ? 0 : 2 + i / parts;
    const double value  = number;
    uint64_t     bits;

    memcpy(&bits, &value, sizeof(bits));
    Put(file, bits, 8);
  }
  length = ftell(file);
  return fclose(file) == 0 ? length : 0;
}

static int ReadsTheMatrix(void)
{
  Contents     contents;
  Refusal      refusal;
  const int    read = ContentsRead(path, &contents, &refusal) && contents.matrix.count == 3;
  const Entry *e    = contents.matrix.entry;
  const int    ok   = read && e[0].value == 2 && e[1].value == 3 && e[1].column == 1 && e[2].value == 4 && e[2].row == 1;

  ContentsFree(&contents);
  return ok;
}

static int IsRefused(void)
{
  Contents  contents;
  Refusal   refusal;
  const int refused = !ContentsRead(path, &contents, &refusal) && refusal.cause[0];

  ContentsFree(&contents);
  return refused;
}

static int EveryPrefixIsRefused(void)
{
  long length = WriteByHand(4, 1, 1);
  int  ok     = length > 0;

  while (ok && length--) ok = truncate(path, length) == 0 && IsRefused();
  return ok;
}

static PetscErrorCode Checks(void)
{
  const int others = PetscGlobalRank != 0;

  PetscFunctionBeginUser;
  Append(path, sizeof(path), "%s/systemXXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
  Expect(others || close(mkstemp(path)) == 0, "a scratch file");
  PetscCallMPI(MPI_Bcast(path, (PetscMPIInt)sizeof(path), MPI_CHAR, 0, PETSC_COMM_WORLD));
  PetscCall(CheckSavedByKSP());
  for (int indexSize = 4; indexSize <= 8; indexSize += 4) {
    for (int parts = 1; parts <= 2; parts++)
      Expect(others || (WriteByHand(indexSize, parts, 1) && ReadsTheMatrix()), "%d-byte indices and %s scalars", indexSize, parts == 1 ? "real" : "complex");
  }
  Expect(others || (WriteByHand(4, 1, 2) && IsRefused()), "a column beyond the matrix is refused");
  Expect(others || (WriteByHand(4, 1, -1) && IsRefused()), "a negative column is refused");
  Expect(others || EveryPrefixIsRefused(), "a file cut at any byte is refused");
  if (!others) (void)unlink(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
