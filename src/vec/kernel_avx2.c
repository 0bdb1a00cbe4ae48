#include "kernels.h"

#if defined(HAVE_X86_KERNELS)
  #include <immintrin.h>

  #define PACK_BYTES      32
  #define TARGET          __attribute__((target("avx2,fma")))
  #define WIDEN(p)        _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_loadl_epi64((const __m128i *)(p))))
  #define LOAD_SOME(p, n) _mm256_maskload_pd(p, _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3)))
  #include "kernel.h"

const SweepKernel sweepKernelAVX2 = {"AVX2", Run, PETSC_FALSE};
#endif
