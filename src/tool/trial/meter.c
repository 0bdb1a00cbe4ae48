/*
  For the length of one solve, the operations of the matrix, the preconditioner and x are replaced by counting wrappers.
  Unlike a shell matrix this leaves every object its type, and unlike PETSc's event log it tells the solver's products from
  those inside a multigrid cycle. PETSc's operations take no context, so the state is static and solves cannot nest.
*/
#include "meter.h"
#include "reductions.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/vecimpl.h>

typedef PetscErrorCode (*MatProduct)(Mat, Vec, Vec);
typedef PetscErrorCode (*PCProduct)(PC, Vec, Vec);

static struct {
  MatProduct mult, multTranspose;
  PCProduct  apply, applyTranspose;
  PetscErrorCode (*duplicateVecs)(Vec, PetscInt, Vec **);
  KSP                 ksp;
  Trial              *trial;
  const TrialWatcher *watcher;
  PetscReal           rhsNorm;
  PetscLogDouble      start;
  PetscInt64          pcReductions;
  PetscBool           insidePC;
} meter;

static PetscErrorCode CountProduct(MatProduct product, Mat A, Vec x, Vec y)
{
  PetscFunctionBeginUser;
  if (!meter.insidePC) {
    if (meter.watcher) {
      PetscLogDouble now;
      PetscReal      norm;

      PetscCall(PetscTime(&now));
      PetscCall(KSPGetResidualNorm(meter.ksp, &norm));
      PetscCall(meter.watcher->call(meter.watcher->context, meter.trial->products, now - meter.start, norm > 0 ? norm / meter.rhsNorm : -1));
    }
    meter.trial->products++;
  }
  PetscCall(product(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountApplication(PCProduct apply, PC pc, Vec x, Vec y)
{
  const PetscInt64 before = ReductionsCount();

  PetscFunctionBeginUser;
  meter.trial->applications++;
  meter.insidePC = PETSC_TRUE;
  PetscCall(apply(pc, x, y));
  meter.insidePC = PETSC_FALSE;
  meter.pcReductions += ReductionsCount() - before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mult(Mat A, Vec x, Vec y)
{
  return CountProduct(meter.mult, A, x, y);
}

static PetscErrorCode MultTranspose(Mat A, Vec x, Vec y)
{
  return CountProduct(meter.multTranspose, A, x, y);
}

static PetscErrorCode Apply(PC pc, Vec x, Vec y)
{
  return CountApplication(meter.apply, pc, x, y);
}

static PetscErrorCode ApplyTranspose(PC pc, Vec x, Vec y)
{
  return CountApplication(meter.applyTranspose, pc, x, y);
}

/* PETSc's solvers clone their work vectors from x. A clone inherits x's operations, so the wrapper steps aside meanwhile. */
static PetscErrorCode DuplicateVecs(Vec x, PetscInt count, Vec *clones[])
{
  PetscFunctionBeginUser;
  x->ops->duplicatevecs = meter.duplicateVecs;
  PetscCall(meter.duplicateVecs(x, count, clones));
  x->ops->duplicatevecs = DuplicateVecs;
  meter.trial->workVectors += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Attach(Mat A, PC pc, Vec x)
{
  meter.mult           = A->ops->mult;
  meter.multTranspose  = A->ops->multtranspose;
  meter.apply          = pc->ops->apply;
  meter.applyTranspose = pc->ops->applytranspose;
  meter.duplicateVecs  = x->ops->duplicatevecs;

  A->ops->mult          = Mult;
  pc->ops->apply        = Apply;
  x->ops->duplicatevecs = DuplicateVecs;
  if (meter.multTranspose) A->ops->multtranspose = MultTranspose;
  if (meter.applyTranspose) pc->ops->applytranspose = ApplyTranspose;
}

static void Detach(Mat A, PC pc, Vec x)
{
  A->ops->mult            = meter.mult;
  A->ops->multtranspose   = meter.multTranspose;
  pc->ops->apply          = meter.apply;
  pc->ops->applytranspose = meter.applyTranspose;
  x->ops->duplicatevecs   = meter.duplicateVecs;
}

PetscErrorCode MeterSolve(KSP ksp, Vec b, Vec x, const TrialWatcher *watcher, Trial *trial)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)ksp);
  PetscLogDouble end;
  PetscInt64     reductions;
  PetscMPIInt    ranks;
  PetscBool      countable;
  PetscErrorCode error;
  Mat            A;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscMemzero(&meter, sizeof(meter)));
  meter.ksp     = ksp;
  meter.trial   = trial;
  meter.watcher = watcher;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  /* This norm also shows whether PETSc's reductions pass through our count */
  PetscCall(PetscObjectStateIncrease((PetscObject)b));
  reductions = ReductionsCount();
  PetscCall(VecNorm(b, NORM_2, &meter.rhsNorm));
  countable = (PetscBool)(ranks == 1 || ReductionsCount() > reductions);
  /* Forget the cached norm, which would spare the solver a reduction, and hangs PETSc 3.18 when a PC fails on some ranks */
  PetscCall(PetscObjectStateIncrease((PetscObject)b));
  PetscCallMPI(MPI_Barrier(comm));

  reductions = ReductionsCount();
  PetscCall(PetscTime(&meter.start));
  Attach(A, pc, x);
  error = KSPSolve(ksp, b, x);
  Detach(A, pc, x);
  PetscCall(error);
  PetscCall(PetscTime(&end));
  trial->reductions = countable ? ReductionsCount() - reductions - meter.pcReductions : TRIAL_UNKNOWN;
  trial->seconds    = end - meter.start;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &trial->seconds, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
