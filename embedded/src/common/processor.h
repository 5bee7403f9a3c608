/* Which vector instructions an x86-64 processor runs. Only the Python package's build asks, so that a device's needs
 * neither the intrinsics nor the one static variable. */
#ifndef SBB_PROCESSOR_H
#define SBB_PROCESSOR_H

#include "common.h"

/* On Windows, GCC does not align the stack for AVX registers, and crashes when it spills one. Clang does. */
#if defined(SBB_FILE_ENCODER) && SBB_HAS_VECTORS && defined(__x86_64__) && (!defined(_WIN32) || defined(__clang__))
#define SBB_HAS_AVX 1
#include <cpuid.h>

enum { SBB_NO_AVX2, SBB_AVX2, SBB_AVX512 }; /* the second includes FMA, BMI2 and LZCNT, which came with it */

static inline bool sbb_has_all(unsigned found, unsigned wanted) { return (found & wanted) == wanted; }

/* Not __builtin_cpu_supports, which some toolchains do not link, or answer only for the processors that they know. */
static inline int sbb_ask_processor(void)
{
    enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 }; /* the registers that the operating system keeps for each thread */
    enum { HAS_LZCNT = 1 << 5 };
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !sbb_has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return SBB_NO_AVX2;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!sbb_has_all(saved, SAVES_YMM) || !__get_cpuid(0x80000001, &a, &b, &c, &d) || !(c & HAS_LZCNT))
        return SBB_NO_AVX2;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !sbb_has_all(b, bit_AVX2 | bit_BMI2))
        return SBB_NO_AVX2;
    const unsigned avx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW;
    return sbb_has_all(saved, SAVES_ZMM) && sbb_has_all(b, avx512) ? SBB_AVX512 : SBB_AVX2;
}

/* It asks only once, since a virtual machine takes microseconds to answer. */
static inline int sbb_vector_level(void)
{
    static int known = -1;
    int level = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (level < 0)
        __atomic_store_n(&known, level = sbb_ask_processor(), __ATOMIC_RELAXED);
    return level;
}
#else
#define SBB_HAS_AVX 0
#endif

#endif
