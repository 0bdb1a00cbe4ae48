#include "probe.h"

static PetscErrorCode ProbeApply(Mat shell, Vec v, Vec result, PetscBool transpose)
{
  Probe       *probe;
  PetscScalar *array;
  PetscInt     first, end, size;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &probe));
  probe->calls++;
  PetscCheck(probe->calls != probe->errorAt, PETSC_COMM_SELF, PETSC_ERR_USER, "The operator fails on purpose");
  PetscCall(transpose ? MatMultTranspose(probe->A, v, result) : MatMult(probe->A, v, result));
  PetscCall(VecGetOwnershipRange(result, &first, &end));
  PetscCall(VecGetSize(result, &size));
  PetscCall(VecGetArray(result, &array));
  for (PetscInt i = first; i < end; i++) array[i - first] *= 1 + probe->noise * PetscSinReal((PetscReal)(i + 1) * PetscSqr((PetscReal)probe->calls));
  if (probe->nanFrom && probe->calls >= probe->nanFrom && end == size && end > first) array[0] = NAN;
  PetscCall(VecRestoreArray(result, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProbeMult(Mat shell, Vec v, Vec result)
{
  return ProbeApply(shell, v, result, PETSC_FALSE);
}

static PetscErrorCode ProbeMultTranspose(Mat shell, Vec v, Vec result)
{
  return ProbeApply(shell, v, result, PETSC_TRUE);
}

PetscErrorCode ProbeCreateMat(Probe *probe, Mat *shell)
{
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(probe->A, &rows, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, probe, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))ProbeMult));
  if (probe->hasTranspose) PetscCall(MatShellSetOperation(*shell, MATOP_MULT_TRANSPOSE, (void (*)(void))ProbeMultTranspose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Watch(KSP ksp, PetscInt iteration, PetscReal reported, void *context)
{
  Witness *const witness = context;
  const Small   *system  = witness->system;
  Vec            own     = NULL, x, r;
  PetscReal      norm, bnorm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &r));
  if (witness->ownVector) PetscCall(VecDuplicate(system->x, &own));
  PetscCall(KSPBuildSolution(ksp, own, &x));
  PetscCall(MatMult(system->A, x, r));
  PetscCall(VecAXPY(r, -1, system->b));
  PetscCall(VecNorm(r, NORM_2, &norm));
  PetscCall(VecNorm(system->b, NORM_2, &bnorm));
  witness->mismatch += PetscAbsReal(norm - reported) / bnorm;
  witness->least    = witness->calls ? PetscMin(witness->least, norm / bnorm) : norm / bnorm;
  witness->greatest = PetscMax(witness->greatest, norm / bnorm);
  if (iteration != witness->calls++) witness->skipped = PETSC_TRUE;
  PetscCall(VecDestroy(&own));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WitnessAttach(KSP ksp, Witness *witness)
{
  return KSPMonitorSet(ksp, Watch, witness, NULL);
}

static char captured[1 << 18];
static PetscErrorCode (*usualPrinter)(FILE *, const char[], va_list);

static PetscErrorCode Keep(PETSC_UNUSED FILE *file, const char format[], va_list arguments)
{
  const size_t used = strlen(captured);

  return PetscVSNPrintf(captured + used, sizeof(captured) - used, format, NULL, arguments);
}

PetscErrorCode CaptureOutput(void)
{
  captured[0]   = '\0';
  usualPrinter  = PetscVFPrintf;
  PetscVFPrintf = Keep;
  return PETSC_SUCCESS;
}

PetscErrorCode EndCapture(const char *text[])
{
  PetscVFPrintf = usualPrinter;
  *text         = captured;
  return PETSC_SUCCESS;
}

PetscErrorCode CaptureView(KSP ksp, const char *text[])
{
  PetscFunctionBeginUser;
  PetscCall(CaptureOutput());
  PetscCall(KSPView(ksp, PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(EndCapture(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
