/* What depends on the processor: which kernels it runs, and how it treats denormals. */
#include "kernel.h"

#if (SBB_HAS_VECTORS && defined(__x86_64__)) || defined(_M_X64)
#include <xmmintrin.h>

uint64_t sbb_flush_denormals(void)
{
    unsigned saved = _mm_getcsr();
    _mm_setcsr(saved | 0x8040); /* flush to zero, and denormals are zero */
    return saved;
}

void sbb_restore_denormals(uint64_t saved) { _mm_setcsr((unsigned)saved); }
#else
/* 64-bit ARM handles denormals at full speed. */
uint64_t sbb_flush_denormals(void) { return 0; }
void sbb_restore_denormals(uint64_t saved) { (void)saved; }
#endif

extern const sbb_kernel sbb_avx512_kernel, sbb_avx2_kernel, sbb_baseline_kernel, sbb_plain_kernel;

const sbb_kernel *sbb_usable_kernel(int rank)
{
    const sbb_kernel *usable[4];
    int count = 0;
#if SBB_HAS_AVX
    if (sbb_vector_level() >= SBB_AVX512)
        usable[count++] = &sbb_avx512_kernel;
    if (sbb_vector_level() >= SBB_AVX2)
        usable[count++] = &sbb_avx2_kernel;
#endif
    usable[count++] = &sbb_baseline_kernel;
    usable[count++] = &sbb_plain_kernel;
    return rank < count ? usable[rank] : NULL;
}
