#include "plate.h"

static PetscBool IsOnBoundary(Plate plate, PetscInt row)
{
  const PetscInt i = row % plate.m, j = row / plate.m;

  return (PetscBool)(i == 0 || j == 0 || i == plate.m - 1 || j == plate.m - 1);
}

static PetscReal BoundaryValue(Plate plate, Load load, PetscInt row)
{
  const PetscReal x = (PetscReal)(row % plate.m) / (PetscReal)(plate.m - 1);

  if (load.oneWall) return x == 0 ? load.level : 0;
  return load.level * (1 + x);
}

/* Neighbour k of 4, or -1 if it lies outside, and its coefficient */
static PetscInt Neighbour(Plate plate, PetscInt row, int k, PetscReal *coefficient)
{
  const PetscInt sign = k % 2 ? 1 : -1, place = (k < 2 ? row % plate.m : row / plate.m) + sign;

  *coefficient = plate.units * (-1 + (PetscReal)sign * plate.wind);
  return place < 0 || place >= plate.m ? -1 : row + sign * (k < 2 ? 1 : plate.m);
}

static PetscErrorCode SetRow(Plate plate, Mat A, PetscInt row)
{
  const PetscBool fixed = IsOnBoundary(plate, row);
  PetscReal       coefficient;

  PetscFunctionBeginUser;
  if (fixed && plate.style != BOUNDARY_PENALTY) PetscFunctionReturn(MatSetValue(A, row, row, 1, INSERT_VALUES));
  PetscCall(MatSetValue(A, row, row, plate.units * (4 + plate.mass) + (fixed ? plate.penalty : 0), INSERT_VALUES));
  for (int k = 0; k < 4; k++) {
    const PetscInt column = Neighbour(plate, row, k, &coefficient);

    if (column >= 0 && !(plate.style == BOUNDARY_LIFTED && IsOnBoundary(plate, column))) PetscCall(MatSetValue(A, row, column, coefficient, INSERT_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlateCreate(Plate plate, Small *system)
{
  const PetscInt n = plate.m * plate.m;
  PetscInt       first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 5, NULL, 4, NULL, &system->A));
  PetscCall(MatGetOwnershipRange(system->A, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(SetRow(plate, system->A, row));
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(system->A, &system->x, &system->b));
  PetscCall(VecDuplicate(system->x, &system->u));
  PetscCall(VecZeroEntries(system->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Less the part from the state before */
static PetscReal RightHandSide(Plate plate, Load load, PetscInt row)
{
  PetscReal sum = plate.units * load.source / (PetscReal)(plate.m * plate.m), coefficient;

  if (IsOnBoundary(plate, row)) return BoundaryValue(plate, load, row) * (plate.style == BOUNDARY_PENALTY ? plate.penalty : 1);
  for (int k = 0; k < 4 && plate.style == BOUNDARY_LIFTED; k++) {
    const PetscInt column = Neighbour(plate, row, k, &coefficient);

    if (IsOnBoundary(plate, column)) sum -= coefficient * BoundaryValue(plate, load, column);
  }
  return sum;
}

PetscErrorCode PlateLoad(Plate plate, Load load, Vec old, Small *system)
{
  PetscScalar *b;
  PetscInt     first, end;
  KSP          direct;

  PetscFunctionBeginUser;
  PetscCall(old ? VecCopy(old, system->b) : VecZeroEntries(system->b));
  PetscCall(VecGetOwnershipRange(system->b, &first, &end));
  PetscCall(VecGetArray(system->b, &b));
  for (PetscInt row = first; row < end; row++)
    b[row - first] = RightHandSide(plate, load, row) + (IsOnBoundary(plate, row) ? 0 : plate.units * plate.mass * b[row - first]);
  PetscCall(VecRestoreArray(system->b, &b));
  PetscCall(CreateSolver(system->A, KSPPREONLY, "-pc_type redundant", &direct));
  PetscCall(KSPSolve(direct, system->b, system->u));
  PetscCall(KSPDestroy(&direct));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlateGuessBoundary(Plate plate, Load load, Vec x)
{
  PetscScalar *entries;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArray(x, &entries));
  for (PetscInt row = first; row < end; row++) entries[row - first] = IsOnBoundary(plate, row) ? BoundaryValue(plate, load, row) : 0;
  PetscCall(VecRestoreArray(x, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
