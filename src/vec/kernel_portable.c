/* 128-bit registers, which every 64-bit processor has: SSE2, NEON, VSX */
#include "kernels.h"

#if defined(HAVE_PORTABLE_KERNEL)
  #define PACK_BYTES 16
  #define TARGET
  #include "kernel.h"

const SweepKernel sweepKernelPortable = {"portable", Run, PETSC_FALSE};
#endif
