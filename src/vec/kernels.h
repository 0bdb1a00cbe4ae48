/* Which kernels this compiler and this precision allow */
#ifndef KSPSHADOW_KERNELS_H
#define KSPSHADOW_KERNELS_H

#include <kspshadow/private/sweep.h>

#if defined(__GNUC__) && (defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_REAL_SINGLE))
  #define HAVE_PORTABLE_KERNEL
extern const SweepKernel sweepKernelPortable;
#endif

#if defined(__GNUC__) && defined(__x86_64__) && defined(PETSC_USE_REAL_DOUBLE)
  #define HAVE_X86_KERNELS
extern const SweepKernel sweepKernelAVX2, sweepKernelAVX512;
#endif

#endif
