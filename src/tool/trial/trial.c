/* One solve, measured and then judged by its true residual */
#include "meter.h"
#include "solver.h"
#include <petsc/private/petscimpl.h>

PetscErrorCode TrialCreatePC(const System *system, PCType type, PC *pc)
{
  PetscFunctionBeginUser;
  PetscCall(PCCreate(PetscObjectComm((PetscObject)system->A), pc));
  PetscCall(PCSetOperators(*pc, system->A, system->A));
  if (type) PetscCall(PCSetType(*pc, type));
  PetscCall(PCSetFromOptions(*pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailedAnywhere(PC pc, PetscBool here, PetscBool *failed)
{
  PCFailedReason reason;
  int            any;

  PetscFunctionBeginUser;
  PetscCall(PCGetFailedReason(pc, &reason));
  any = here || reason != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  *failed = any ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some preconditioners finish their set-up, or fail, only when they are first applied. Sets failed on this rank alone. */
static PetscErrorCode ApplyOnce(const System *system, PC pc, PetscBool *failed)
{
  const PetscScalar *values;
  PetscErrorCode     error;
  PetscBool          sor;
  PetscInt           n;
  Vec                r, z;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &r));
  PetscCall(VecDuplicate(system->b, &z));
  PetscCall(VecCopy(system->b, r));
  /* SOR answers a zero on the diagonal with an error, where the others set a reason */
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSOR, &sor));
  if (sor) PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  error = PCApply(pc, r, z);
  if (sor) PetscCall(PetscPopErrorHandler());
  if (!sor) PetscCall(error);
  *failed = error ? PETSC_TRUE : PETSC_FALSE;

  PetscCall(VecGetLocalSize(z, &n));
  PetscCall(VecGetArrayRead(z, &values));
  for (PetscInt i = 0; i < n && !*failed; i++) *failed = PetscIsInfOrNanScalar(values[i]);
  PetscCall(VecRestoreArrayRead(z, &values));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialSetUpPC(const System *system, PC pc, PetscBool *failed, PetscLogDouble *seconds)
{
  PetscLogDouble start, end;

  PetscFunctionBeginUser;
  PetscCall(PetscTime(&start));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscCall(FailedAnywhere(pc, PETSC_FALSE, failed));
  if (!*failed) PetscCall(ApplyOnce(system, pc, failed));
  PetscCall(FailedAnywhere(pc, *failed, failed));
  PetscCall(PetscTime(&end));
  *seconds = end - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scaled by the largest entry, since the squares of a badly scaled vector leave the floating-point range. Overwrites v. */
static PetscErrorCode SafeNorm(Vec v, PetscReal *norm)
{
  PetscReal largest;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (!PetscIsNormalReal(largest)) largest = 1;
  PetscCall(VecScale(v, 1 / largest));
  PetscCall(PetscObjectStateIncrease((PetscObject)v));
  PetscCall(VecNorm(v, NORM_2, norm));
  *norm *= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Judge(const System *system, KSP ksp, Vec x, Trial *trial)
{
  PetscReal rtol, atol, rhsNorm, norm;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(system->b, &r));
  PetscCall(VecCopy(system->b, r));
  PetscCall(SafeNorm(r, &rhsNorm));
  PetscCall(MatMult(system->A, x, r));
  PetscCall(VecAYPX(r, -1, system->b));
  PetscCall(SafeNorm(r, &norm));
  PetscCall(VecDestroy(&r));
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, NULL, NULL));
  trial->relativeResidual = PetscAbsReal(rhsNorm > 0 ? norm / rhsNorm : norm); /* or NaN prints with a sign */
  trial->converged        = (PetscBool)(norm <= PetscMax(rtol * rhsNorm, atol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Whether a type returns the y of A M y = b in place of x = M y, as bcgsl does in PETSc 3.18. On a small system with a diagonal
  of 100 and Jacobi's M, the two differ a hundredfold.
*/
static PetscErrorCode LeavesPCUnapplied(KSPType type, PetscBool *unapplied)
{
  const PetscInt n = 16;
  PetscReal      largest;
  Mat            A;
  Vec            x, b;
  KSP            ksp;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 2, NULL, &A));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(MatSetValue(A, i, i, 100, INSERT_VALUES));
    if (i > 0) PetscCall(MatSetValue(A, i, i - 1, 10, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 100));
  PetscCall(VecSetValue(b, 1, 50, INSERT_VALUES));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "probe_"));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(VecNorm(x, NORM_INFINITY, &largest));
  *unapplied = (PetscBool)(largest > 90 && largest < 110);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Does for such a type what it should have done itself, and charges it the time */
static PetscErrorCode UnwindIfNeeded(const System *system, KSP ksp, Vec x, Trial *trial)
{
  PetscLogDouble start, end;
  PetscBool      identity;
  KSPType        type;
  PCSide         side;
  PC             pc;
  Vec            y;

  PetscFunctionBeginUser;
  PetscCall(KSPGetType(ksp, &type));
  PetscCall(KSPGetPCSide(ksp, &side));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &identity));
  if (side == PC_RIGHT && !identity) PetscCall(LeavesPCUnapplied(type, &trial->unwound));
  if (!trial->unwound) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(x, &y));
  PetscCall(VecCopy(x, y));
  PetscCall(PetscTime(&start));
  PetscCall(PCApply(pc, y, x));
  PetscCall(PetscTime(&end));
  PetscCall(VecDestroy(&y));
  trial->seconds += end - start;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &trial->seconds, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  PetscCall(Judge(system, ksp, x, trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const System *system, KSP ksp, Vec x, const TrialWatcher *watcher, Trial *trial)
{
  PetscBool ours;
  Vec       b;

  PetscFunctionBeginUser;
  /* A copy, because a solve that ends in an error leaves its right-hand side locked */
  PetscCall(VecDuplicate(system->b, &b));
  PetscCall(VecCopy(system->b, b));
  PetscCall(MeterSolve(ksp, b, x, watcher, trial));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPGetConvergedReason(ksp, &trial->reason));
  PetscCall(KSPGetIterationNumber(ksp, &trial->iterations));
  PetscCall(Judge(system, ksp, x, trial));
  PetscCall(SolverIsOurs(ksp, &ours));
  /* Such a solver fails with a small residual only if it found that norm blind to most rows, and then missed the preconditioned test */
  if (ours && SolverHasOwnNorm(ksp) && trial->reason < 0) trial->converged = PETSC_FALSE;
  if (ours) PetscCall(KSPShadowGetWorkVectors(ksp, &trial->workVectors));
  else if (!trial->converged) PetscCall(UnwindIfNeeded(system, ksp, x, trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialRun(const System *system, KSP ksp, Vec x, const TrialWatcher *watcher, Trial *trial)
{
  PetscBool fallback;
  Vec       own = NULL;
  PC        pc;

  PetscFunctionBeginUser;
  *trial = (Trial){.reason = KSP_DIVERGED_PC_FAILED, .relativeResidual = 1};
  if (!x) {
    PetscCall(VecDuplicate(system->b, &own));
    x = own;
  }
  PetscCall(VecZeroEntries(x));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(TrialSetUpPC(system, pc, &trial->pcFailed, &trial->setupSeconds));
  PetscCall(SolverHasFallback(ksp, &fallback));
  if (fallback) trial->pcFailed = PETSC_FALSE;
  if (!trial->pcFailed) PetscCall(Solve(system, ksp, x, watcher, trial));
  PetscCall(VecDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
