/* The fused back end: hands the arrays of host vectors to the best kernel that the processor has */
#include "kernels.h"
#include <petsc/private/vecimpl.h>

void (*SweepMeter)(const Sweep *, size_t rows);

/* The kernels that run on this processor, the preferred one last */
PetscErrorCode SweepGetKernels(PetscInt *n, const SweepKernel *const *kernels[])
{
  static const SweepKernel *const all[] = {
#if defined(HAVE_PORTABLE_KERNEL)
    &sweepKernelPortable,
#endif
#if defined(HAVE_X86_KERNELS)
    &sweepKernelAVX2,
    &sweepKernelAVX512,
#endif
    NULL
  };

  PetscFunctionBegin;
  *kernels = all;
  *n       = (PetscInt)PETSC_STATIC_ARRAY_LENGTH(all) - 1;
#if defined(HAVE_X86_KERNELS)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) *n -= 2;
  else if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq")) *n -= 1;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives NULL unless v is a host vector: nest and GPU vectors would lend their arrays only by copying */
PetscErrorCode SweepChooseKernel(Vec v, const SweepKernel **kernel)
{
  const SweepKernel *const *kernels;
  PetscInt                  n;
  PetscBool                 host;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)v, &host, VECSEQ, VECMPI, ""));
  PetscCall(SweepGetKernels(&n, &kernels));
  *kernel = host && n ? kernels[n - 1] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For such a vector VecGetArrayRead() only fetches a pointer. On a small system the calls would cost as much as the arithmetic. */
static inline PetscBool IsBare(Vec v)
{
  return (PetscBool)(!PetscDefined(USE_DEBUG) && v->petscnative && !v->ops->getarray && !v->ops->getarrayread);
}

static inline PetscErrorCode Borrow(Vec v, const PetscScalar **array)
{
  if (!IsBare(v)) return VecGetArrayRead(v, array);
  *array = *(PetscScalar **)v->data;
  return PETSC_SUCCESS;
}

static inline PetscErrorCode GiveBack(Vec v, const PetscScalar **array)
{
  return IsBare(v) ? PETSC_SUCCESS : VecRestoreArrayRead(v, array);
}

PetscErrorCode SweepRun_Fused(Sweep *sweep)
{
  SweepOp *const end    = sweep->ops + sweep->nops;
  const PetscInt rows   = sweep->ops->vector->map->n;
  PetscInt       passes = 0;

  PetscFunctionBegin;
  SweepPlan(sweep, (size_t)rows);
  for (PetscInt i = 0; i < sweep->nterms; i++) PetscCall(Borrow(sweep->vectors[i], &sweep->arrays[i]));
  for (SweepOp *op = sweep->ops; op < end; op++) {
    PetscCall(op->kind == SWEEP_COMBINE ? VecGetArray(op->vector, &op->array) : Borrow(op->vector, (const PetscScalar **)&op->array));
    passes += op->count;
  }

  (SweepMeter ? SweepMeter : sweep->kernel->run)(sweep, (size_t)rows);

  for (SweepOp *op = sweep->ops; op < end; op++)
    PetscCall(op->kind == SWEEP_COMBINE ? VecRestoreArray(op->vector, &op->array) : GiveBack(op->vector, (const PetscScalar **)&op->array));
  for (PetscInt i = 0; i < sweep->nterms; i++) PetscCall(GiveBack(sweep->vectors[i], &sweep->arrays[i]));
  PetscCall(PetscLogFlops(2.0 * (PetscLogDouble)passes * (PetscLogDouble)rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
