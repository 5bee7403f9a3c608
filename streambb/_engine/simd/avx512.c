#include <string.h>

#include "kernel.h"

#if SBB_HAS_AVX
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma,prefer-vector-width=512")
#endif

#define LANES 16
#define KERNEL sbb_avx512_kernel
#define KERNEL_NAME "avx512"
#include "score.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
