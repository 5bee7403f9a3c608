/* What every stage uses: the few functions from the standard library, integer logarithms, and the memory arena. */
#ifndef SBB_COMMON_H
#define SBB_COMMON_H

#include "sbb.h"

#if __STDC_HOSTED__
#include <math.h>
#include <string.h>
#else
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t), *memset(void *, int, size_t);
double sin(double), cos(double), sqrt(double), exp2(double), rint(double);
float sqrtf(float);
#endif

#ifdef SBB_FLOAT32
float sbb_sin(float x), sbb_cos(float x), sbb_exp2(float x); /* math_float32.c */
#define sbb_sqrt sqrtf
#define SBB_TINY 1e-37f
#else
#define sbb_sin sin
#define sbb_cos cos
#define sbb_exp2 exp2
#define sbb_sqrt sqrt
#define SBB_TINY 1e-300
#endif
#define SBB_REAL(value) ((sbb_real)(value))
#define SBB_PI SBB_REAL(3.14159265358979323846)

typedef char sbb_needs_32_bit_ints_and_signed_shifts[sizeof(int) >= 4 && -3 >> 1 == -2 ? 1 : -1];

#if defined(__GNUC__) && !defined(__TINYC__)
#define SBB_HAS_VECTORS 1
#define SBB_HOT static inline __attribute__((always_inline)) /* even in a build for size */
#define SBB_UNLIKELY(condition) __builtin_expect(condition, 0)
#else
#define SBB_HAS_VECTORS 0
#define SBB_HOT static inline
#define SBB_UNLIKELY(condition) (condition)
#endif

#ifdef __OPTIMIZE_SIZE__
#define SBB_INLINE static inline
#else
#define SBB_INLINE SBB_HOT
#endif

/* Not `restrict` itself, which MSVC's own headers use inside __declspec. */
#if SBB_HAS_VECTORS || defined(_MSC_VER)
#define SBB_RESTRICT __restrict
#else
#define SBB_RESTRICT restrict
#endif

#if defined(__GNUC__) && __GNUC__ >= 8
#define SBB_PRAGMA(text) _Pragma(#text)
#define SBB_UNROLL(count) SBB_PRAGMA(GCC unroll count)
#else
#define SBB_UNROLL(count)
#endif

/* A fuzzer would never get past a checksum. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define SBB_CHECKS 0
#else
#define SBB_CHECKS 1
#endif

#define SBB_MIN(a, b) ((b) < (a) ? (b) : (a))
#define SBB_MAX(a, b) ((b) > (a) ? (b) : (a))

enum { SBB_MAX_CHANNELS = 8, SBB_MAX_PAIRS = 4 };

typedef struct {
    const uint8_t *data;
    size_t size;
} sbb_bytes;

SBB_HOT int sbb_min(int a, int b) { return SBB_MIN(a, b); }
SBB_HOT int sbb_max(int a, int b) { return SBB_MAX(a, b); }
SBB_HOT int sbb_abs(int x) { return x < 0 ? -x : x; }
SBB_HOT int sbb_clamp(int x, int least, int most) { return x < least ? least : x > most ? most : x; }
SBB_INLINE int64_t sbb_min64(int64_t a, int64_t b) { return SBB_MIN(a, b); }
SBB_INLINE int64_t sbb_max64(int64_t a, int64_t b) { return SBB_MAX(a, b); }
SBB_INLINE uint64_t sbb_abs64(int64_t x) { return x < 0 ? 0 - (uint64_t)x : (uint64_t)x; }
SBB_INLINE int64_t sbb_clamp64(int64_t x, int64_t least, int64_t most)
{
    return x < least ? least : x > most ? most : x;
}

/* Clamps to the range from -2**bits to 2**bits. Only damage and extreme signals get there, so a branch is quickest. */
SBB_INLINE int64_t sbb_limit(int64_t x, int bits)
{
    const int64_t most = (int64_t)1 << bits;
    if (SBB_UNLIKELY((uint64_t)x + (uint64_t)most > 2 * (uint64_t)most))
        return x < 0 ? -most : most;
    return x;
}

/* A plain cast to float would link a kilobyte of a small processor's software arithmetic. */
SBB_INLINE sbb_real sbb_real_of(int64_t x)
{
#if defined(SBB_FLOAT32) && SIZE_MAX == UINT32_MAX
    const uint64_t size = sbb_abs64(x);
    const float real = (float)(uint32_t)(size >> 32) * 4294967296.0f + (float)(uint32_t)size;
    return x < 0 ? -real : real;
#else
    return (sbb_real)x;
#endif
}

/* Rounds, and saturates at full scale. */
SBB_INLINE int16_t sbb_to_int16(sbb_real sample)
{
    const sbb_real scaled = SBB_MAX(SBB_MIN(32768 * sample, 32767), -32768);
    const int32_t whole = (int32_t)scaled;
    return (int16_t)(whole + (int32_t)(2 * (scaled - (sbb_real)whole)));
}

/* The index of the highest set bit; 0 if x is 0. */
SBB_HOT int sbb_top_bit(uint64_t x)
{
#if SBB_HAS_VECTORS && SIZE_MAX == UINT32_MAX
    return x >> 32 ? 63 - __builtin_clz((uint32_t)(x >> 32)) : 31 - __builtin_clz((uint32_t)x | 1);
#elif SBB_HAS_VECTORS
    return 63 - __builtin_clzll(x | 1);
#else
    int bit = 0;
    while (x >>= 1)
        bit++;
    return bit;
#endif
}

/* 8 log2(x), interpolated linearly between powers of two and rounded down. `x` is from 1 to 2**60 - 1. */
SBB_INLINE int sbb_log8(uint64_t x)
{
#if defined(__x86_64__) && __STDC_HOSTED__
    /* The exponent and the top three mantissa bits of a double give the same result. That is faster on x86 processors
     * with a slow bit scan. */
    const double real = (double)(int64_t)(x >> 53 ? x >> 8 << 8 : x);
    uint64_t bits;
    memcpy(&bits, &real, 8);
    return (int)(bits >> 49) - 8 * 1023;
#else
    const int dropped = x >> 32 ? 29 : 0;
    const uint32_t high = (uint32_t)(x >> 32 ? x >> 29 : x);
    const int zeros = 31 - sbb_top_bit(high);
    return 8 * (dropped + 30 - zeros) + (int)(high << zeros >> 28);
#endif
}

/* 2**exponent, which must be a normal floating-point number. */
SBB_INLINE sbb_real sbb_power_of_two(int exponent)
{
#ifdef SBB_FLOAT32
    const union {
        uint32_t bits;
        float value;
    } power = {(uint32_t)(exponent + 127) << 23};
#else
    const union {
        uint64_t bits;
        double value;
    } power = {(uint64_t)(exponent + 1023) << 52};
#endif
    return power.value;
}

/* Hands out parts of the caller's memory. Each sbb_make_ function runs twice. The first time `base` is NULL: the
 * function only adds up sizes, reads nothing but the header, and returns NULL. The second time it fills the memory.
 * Since the same code does both, the size and the layout always agree. */
typedef struct {
    uint8_t *base;
    size_t used;
    size_t alignment; /* a power of two; `base` is aligned to it too */
} sbb_arena;

enum { SBB_ALIGNMENT = 2 * sizeof(sbb_real), SBB_BASE_ALIGNMENT = 16 };

/* An arena that only measures; the bytes that a caller must then give; and an arena in those, at any alignment. */
SBB_INLINE sbb_arena sbb_measuring_arena(void) { return (sbb_arena){NULL, 0, SBB_ALIGNMENT}; }
SBB_INLINE size_t sbb_memory_for(sbb_arena measured) { return measured.used + SBB_BASE_ALIGNMENT - 1; }
SBB_INLINE sbb_arena sbb_arena_in(void *memory)
{
    return (sbb_arena){(uint8_t *)memory + ((0 - (uintptr_t)memory) & (SBB_BASE_ALIGNMENT - 1)), 0, SBB_ALIGNMENT};
}

/* Returns `size` bytes of zeros, or NULL while the arena is only measuring. */
void *sbb_take(sbb_arena *arena, size_t size);
#define SBB_TAKE(arena, type, count) ((type *)sbb_take(arena, sizeof(type) * (size_t)(count)))

#endif
