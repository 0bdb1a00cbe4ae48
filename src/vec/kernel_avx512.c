#include "kernels.h"

#if defined(HAVE_X86_KERNELS)
  #include <immintrin.h>

  #define PACK_BYTES      64
  #define TARGET          __attribute__((target("avx512f,avx512dq,avx2,fma")))
  #define WIDEN(p)        _mm512_cvtepi64_pd(_mm512_cvtepi16_epi64(_mm_loadu_si128((const __m128i *)(p))))
  #define LOAD_SOME(p, n) _mm512_maskz_loadu_pd((__mmask8)((1U << (n)) - 1), p)
  #include "kernel.h"

const SweepKernel sweepKernelAVX512 = {"AVX-512", Run, PETSC_TRUE};
#endif
