#include "audit.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petscdm.h>

/* Values in (1, 2) with no pattern. PETSc's generators would read the program's options and disturb its own random numbers. */
static PetscErrorCode FillIrregularly(Vec v)
{
  PetscScalar *values;
  PetscInt     first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayWrite(v, &values));
  for (PetscInt i = first; i < end; i++) {
    uint64_t bits = ((uint64_t)i + 1) * 0x9e3779b97f4a7c15U;

    bits              = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9U;
    values[i - first] = (PetscReal)(1 + (double)(bits >> 40) / (1 << 24));
  }
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares A u with A^H u entry by entry, against the diagonal, so that rows of small scale count too */
static PetscErrorCode Examine(Mat A, TallySystem *system)
{
  const PetscScalar *d, *f, *g;
  PetscInt           n;
  int                found[3] = {0};
  Vec                u, forward, adjoint;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &u, &forward));
  PetscCall(VecDuplicate(u, &adjoint));
  PetscCall(FillIrregularly(u));
  PetscCall(MatMult(A, u, forward));
  PetscCall(MatMultHermitianTranspose(A, u, adjoint));
  PetscCall(MatGetDiagonal(A, u));
  PetscCall(VecGetLocalSize(u, &n));
  PetscCall(VecGetArrayRead(u, &d));
  PetscCall(VecGetArrayRead(forward, &f));
  PetscCall(VecGetArrayRead(adjoint, &g));
  for (PetscInt i = 0; i < n; i++) {
    found[0] |= PetscAbsScalar(f[i] - g[i]) > PETSC_SQRT_MACHINE_EPSILON * (PetscAbsScalar(d[i]) + PetscAbsScalar(f[i]));
    found[1] |= PetscAbsScalar(d[i]) == 0;
    found[2] |= PetscRealPart(d[i]) < 0;
  }
  PetscCall(VecRestoreArrayRead(u, &d));
  PetscCall(VecRestoreArrayRead(forward, &f));
  PetscCall(VecRestoreArrayRead(adjoint, &g));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&forward));
  PetscCall(VecDestroy(&adjoint));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 3, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)A)));
  system->unsymmetric      = system->unsymmetric || found[0];
  system->zeroDiagonal     = system->zeroDiagonal || found[1];
  system->negativeDiagonal = system->negativeDiagonal || found[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AuditSystem(Audit *audit, KSP ksp, PetscReal rtol, TallySystem *system)
{
  Mat              A, P;
  MatNullSpace     kernel;
  PetscObjectState state;
  PetscInt         rows, columns, level = 0;
  PetscMPIInt      ranks;
  PetscBool        aij, blocked;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, &P));
  PetscCall(MatGetSize(P, &rows, &columns));
  PetscCall(MatGetNullSpace(A, &kernel));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)P, &aij, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)P, &blocked, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (ksp->dm) PetscCall(DMGetRefineLevel(ksp->dm, &level));
  if (P->factortype != MAT_FACTOR_NONE) aij = blocked = PETSC_FALSE;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)ksp), &ranks));
  system->rtol          = system->rows ? PetscMin(system->rtol, (double)rtol) : (double)rtol;
  system->rows          = PetscMax(system->rows, rows);
  system->ranks         = ranks;
  system->opaque        = system->opaque || !(aij || blocked);
  system->notAIJ        = system->notAIJ || !aij;
  system->singular      = system->singular || kernel;
  system->otherOperator = system->otherOperator || A != P;
  system->refined       = level > 0;
  system->guess         = system->guess || !ksp->guess_zero;

  PetscCall(PetscObjectStateGet((PetscObject)P, &state));
  if (audit->id == ((PetscObject)P)->id && audit->state == state) PetscFunctionReturn(PETSC_SUCCESS);
  audit->id       = ((PetscObject)P)->id;
  audit->state    = state;
  system->changes = system->changes || audit->matrices > 0;
  audit->matrices++;
  /* Matrices 1, 2, 4, 8 and so on: Newton's first is often the only symmetric one */
  if (!(aij || blocked) || rows != columns) system->unsymmetric = true;
  else if (!(audit->matrices & (audit->matrices - 1))) PetscCall(Examine(P, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AuditSolution(KSP ksp, Vec b, Vec x, PetscReal rtol, PetscReal atol, TallyCounts *counts)
{
  PetscReal norm, rhsNorm;
  Mat       A;
  Vec       r;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(VecDuplicate(b, &r));
  /* Of a copy, since a norm cached in b would spare the program's next solve some work */
  PetscCall(VecCopy(b, r));
  PetscCall(VecNorm(r, NORM_2, &rhsNorm));
  PetscCall(KSP_MatMult(ksp, A, x, r));
  PetscCall(VecAYPX(r, -1, b));
  PetscCall(VecNorm(r, NORM_2, &norm));
  PetscCall(VecDestroy(&r));
  if (PetscIsInfOrNanReal(norm)) counts->residual = counts->excess = INFINITY;
  else if (rhsNorm > 0) {
    counts->residual = PetscMax(counts->residual, (double)(norm / rhsNorm));
    counts->excess   = PetscMax(counts->excess, (double)(norm / PetscMax(PetscMax(rtol, PETSC_MACHINE_EPSILON) * rhsNorm, atol)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AuditSolutions(KSP ksp, Mat B, Mat X, PetscReal rtol, PetscReal atol, TallyCounts *counts)
{
  PetscInt columns;
  Vec      b, x;

  PetscFunctionBegin;
  PetscCall(MatGetSize(B, NULL, &columns));
  for (PetscInt j = 0; j < columns; j++) {
    PetscCall(MatDenseGetColumnVecRead(B, j, &b));
    PetscCall(MatDenseGetColumnVecRead(X, j, &x));
    PetscCall(AuditSolution(ksp, b, x, rtol, atol, counts));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
    PetscCall(MatDenseRestoreColumnVecRead(B, j, &b));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
