#include <string.h>

#include "kernel.h"

#if SBB_HAS_AVX
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 8
#define KERNEL sbb_avx2_kernel
#define KERNEL_NAME "avx2"
#include "score.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
