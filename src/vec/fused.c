/* The fused back end: hands the arrays of host vectors to the best kernel that the processor has */
#include "kernels.h"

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
  else if (!__builtin_cpu_supports("avx512f")) *n -= 1;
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

PetscErrorCode SweepRun_Fused(Sweep *sweep)
{
  SweepOp *const end = sweep->ops + sweep->nops;
  PetscInt       rows, passes = 0;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(sweep->ops->kind == SWEEP_COMBINE ? sweep->ops->a : sweep->ops->b, &rows));
  for (PetscInt i = 0; i < sweep->nterms; i++) PetscCall(VecGetArrayRead(sweep->vectors[i], &sweep->arrays[i]));
  for (SweepOp *op = sweep->ops; op < end; op++) {
    if (op->kind == SWEEP_COMBINE) PetscCall(VecGetArray(op->a, &op->target));
    else PetscCall(VecGetArrayRead(op->b, &op->right));
    if (op->kind == SWEEP_DOT) PetscCall(VecGetArrayRead(op->a, &op->left));
    passes += op->count;
  }

  sweep->kernel->run(sweep, (size_t)rows);

  for (SweepOp *op = sweep->ops; op < end; op++) {
    if (op->kind == SWEEP_COMBINE) PetscCall(VecRestoreArray(op->a, &op->target));
    else PetscCall(VecRestoreArrayRead(op->b, &op->right));
    if (op->kind == SWEEP_DOT) PetscCall(VecRestoreArrayRead(op->a, &op->left));
  }
  for (PetscInt i = 0; i < sweep->nterms; i++) PetscCall(VecRestoreArrayRead(sweep->vectors[i], &sweep->arrays[i]));
  PetscCall(PetscLogFlops(2.0 * (PetscLogDouble)passes * (PetscLogDouble)rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
