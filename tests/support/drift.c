#include "drift.h"

const char *const arrivalNames[ARRIVALS] = {"KSPSetOperators()", "assembly in place", "a new Mat", "KSPSetUp()"};

static PetscErrorCode Assemble(Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inserts the entries of the model, and scales them */
static PetscErrorCode Fill(const Drift *drift, Mat A)
{
  Small    fresh;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate(drift->model, &fresh));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  if (drift->scramble) {
    PetscCall(ModelSetRandom(fresh.x, drift->scramble));
    PetscCall(VecShift(fresh.x, 1.01));
    PetscCall(MatDiagonalScale(fresh.A, NULL, fresh.x));
  }
  if (drift->singular) PetscCall(MatSetOption(fresh.A, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  if (drift->singular) PetscCall(MatZeroRows(fresh.A, first ? 0 : 1, &first, 0, NULL, NULL));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           n;

    PetscCall(MatGetRow(fresh.A, row, &n, &columns, &values));
    PetscCall(MatSetValues(A, 1, &row, n, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(fresh.A, row, &n, &columns, &values));
  }
  if (drift->widened) {
    PetscCall(MatSetValue(A, first + 2, first + 6, -0.01, INSERT_VALUES));
    PetscCall(MatSetValue(A, first + 6, first + 2, -0.01, INSERT_VALUES));
  }
  PetscCall(Assemble(A));
  PetscCall(SmallDestroy(&fresh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Nest(Drift *drift, MatReuse reuse)
{
  const Mat A = drift->system.A;
  Mat       blocks[4];
  IS        halves[2];
  PetscInt  first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (int i = 0; i < 2; i++) PetscCall(ISCreateStride(PETSC_COMM_WORLD, (end - first) / 2, first + i, 2, &halves[i]));
  for (int i = 0; i < 4; i++) PetscCall(MatCreateSubMatrix(A, halves[i / 2], halves[i % 2], MAT_INITIAL_MATRIX, &blocks[i]));
  if (reuse == MAT_INITIAL_MATRIX) {
    PetscCall(MatDestroy(&drift->nest));
    PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, halves, 2, halves, blocks, &drift->nest));
  }
  for (int i = 0; i < 4; i++) {
    Mat live;

    PetscCall(MatNestGetSubMat(drift->nest, i / 2, i % 2, &live));
    PetscCall(MatCopy(blocks[i], live, SAME_NONZERO_PATTERN));
    PetscCall(MatDestroy(&blocks[i]));
  }
  for (int i = 0; i < 2; i++) PetscCall(ISDestroy(&halves[i]));
  PetscCall(Assemble(drift->nest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperators(const Drift *drift)
{
  const Mat A = drift->nest ? drift->nest : drift->system.A;

  return KSPSetOperators(drift->ksp, A, A);
}

/* Two levels, of which the coarse one joins pairs of neighbours */
static PetscErrorCode SetInterpolation(PC pc, Mat A)
{
  PetscInt first, end;
  Mat      P;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, end - first, (end - first) / 2, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &P));
  for (PetscInt row = first; row < end; row++) PetscCall(MatSetValue(P, row, row / 2, 1, INSERT_VALUES));
  PetscCall(Assemble(P));
  PetscCall(PCMGSetInterpolation(pc, 1, P));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DriftCreate(Drift *drift, PetscBool nested, const char options[])
{
  PetscBool multigrid;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate(drift->model, &drift->system));
  PetscCall(Fill(drift, drift->system.A));
  if (nested) PetscCall(Nest(drift, MAT_INITIAL_MATRIX));
  PetscCall(PetscOptionsCreate(&drift->options));
  PetscCall(PetscOptionsPush(drift->options));
  PetscCall(PetscOptionsPrefixPush(NULL, DRIFT_PREFIX));
  PetscCall(PetscOptionsInsertString(NULL, "-ksp_type shadow -ksp_shadow_keep_pc 1 -ksp_rtol " PetscStringize(DRIFT_TOLERANCE)));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PetscOptionsPrefixPop(NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &drift->ksp));
  PetscCall(KSPSetOptionsPrefix(drift->ksp, DRIFT_PREFIX));
  PetscCall(SetOperators(drift));
  PetscCall(KSPSetFromOptions(drift->ksp));
  PetscCall(KSPGetPC(drift->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCMG, &multigrid));
  if (multigrid) PetscCall(SetInterpolation(pc, drift->system.A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DriftChange(Drift *drift, Arrival arrival)
{
  PetscFunctionBeginUser;
  if (arrival == ARRIVE_NEW_MAT) {
    PetscCall(SmallDestroy(&drift->system));
    PetscCall(ModelCreate(drift->model, &drift->system));
  }
  PetscCall(Fill(drift, drift->system.A));
  if (drift->nest) PetscCall(Nest(drift, arrival == ARRIVE_NEW_MAT ? MAT_INITIAL_MATRIX : MAT_REUSE_MATRIX));
  if (arrival != ARRIVE_IN_PLACE) PetscCall(SetOperators(drift));
  if (arrival == ARRIVE_SET_UP) PetscCall(KSPSetUp(drift->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DriftSolve(Drift *drift, PetscInt seed, Outcome *outcome)
{
  Small system = drift->system;

  PetscFunctionBeginUser;
  if (drift->transpose) PetscCall(MatCreateTranspose(drift->system.A, &system.A));
  PetscCall(ModelSetRandom(system.u, seed));
  PetscCall(drift->singular ? VecCopy(system.u, system.b) : MatMult(system.A, system.u, system.b));
  PetscCall((drift->transpose ? KSPSolveTranspose : KSPSolve)(drift->ksp, system.b, system.x));
  PetscCall(Assess(drift->ksp, &system, outcome));
  if (drift->transpose) PetscCall(MatDestroy(&system.A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DriftDestroy(Drift *drift)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&drift->ksp));
  PetscCall(MatDestroy(&drift->nest));
  PetscCall(SmallDestroy(&drift->system));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&drift->options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CountEvent(const char name[], PetscInt *count)
{
  static PetscBool   logging;
  PetscLogEvent      event;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  if (!logging) PetscCall(PetscLogDefaultBegin());
  logging = PETSC_TRUE;
  PetscCall(MatInitializePackage());
  PetscCall(PCInitializePackage());
  PetscCall(PetscLogEventGetId(name, &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &info));
  *count = info.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
