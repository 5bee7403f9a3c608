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

#if SBB_HAS_AVX
#include <cpuid.h>

enum { NO_AVX2, AVX2, AVX512 };

static int has_all(unsigned found, unsigned wanted) { return (found & wanted) == wanted; }

/* Not __builtin_cpu_supports, which some toolchains do not link, or answer only for the processors that they know. */
static int ask_processor(void)
{
    enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 }; /* the registers that the operating system keeps for each thread */
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return NO_AVX2;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, SAVES_YMM) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2))
        return NO_AVX2;
    const unsigned avx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW;
    return has_all(saved, SAVES_ZMM) && has_all(b, avx512) ? AVX512 : AVX2;
}

/* It asks only once, since a virtual machine takes microseconds to answer. */
static int vector_level(void)
{
    static int known = -1;
    int level = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (level < 0)
        __atomic_store_n(&known, level = ask_processor(), __ATOMIC_RELAXED);
    return level;
}
#endif

extern const sbb_kernel sbb_avx512_kernel, sbb_avx2_kernel, sbb_baseline_kernel, sbb_plain_kernel;

const sbb_kernel *sbb_usable_kernel(int rank)
{
    const sbb_kernel *usable[4];
    int count = 0;
#if SBB_HAS_AVX
    if (vector_level() >= AVX512)
        usable[count++] = &sbb_avx512_kernel;
    if (vector_level() >= AVX2)
        usable[count++] = &sbb_avx2_kernel;
#endif
    usable[count++] = &sbb_baseline_kernel;
    usable[count++] = &sbb_plain_kernel;
    return rank < count ? usable[rank] : NULL;
}
