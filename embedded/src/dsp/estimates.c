#include "estimates.h"

#ifndef SBB_DECODER_ONLY
/* A compiler may not reorder a sum of floats. So where there are vector instructions, each lane gets its own sum. */
#if SBB_HAS_VECTORS && (defined(__SSE2__) || defined(__ARM_NEON))
enum { SUMS = 16 };
#else
enum { SUMS = 1 };
#endif

float sbb_log2(float x)
{
    sbb_float mantissa = {x};
    const int exponent = (int32_t)(mantissa.bits - 0x3F3504F3u) >> 23; /* leaves it between sqrt(1/2) and sqrt(2) */
    mantissa.bits -= (uint32_t)exponent << 23;
    const float t = (mantissa.value - 1) / (mantissa.value + 1), square = t * t;
    return (float)exponent + t * (2.8853901f + square * (0.9617967f + square * (0.5770780f + square * 0.4121986f)));
}

#define DOT(name, type, lanes)                                                                                         \
    float name(const type *a, const type *b, int count)                                                                \
    {                                                                                                                  \
        type sums[lanes] = {0}, total = 0;                                                                             \
        for (; count >= 16; count -= 16, a += 16, b += 16) {                                                           \
            SBB_UNROLL(16)                                                                                             \
            for (int i = 0; i < 16; i++)                                                                               \
                sums[i % (lanes)] += a[i] * b[i];                                                                      \
        }                                                                                                              \
        for (int i = 0; i < count; i++)                                                                                \
            total += a[i] * b[i];                                                                                      \
        for (int i = 0; i < (lanes); i++)                                                                              \
            total += sums[i];                                                                                          \
        return (float)total;                                                                                           \
    }

DOT(sbb_dot, float, SUMS)
DOT(sbb_dot_reals, sbb_real, (SUMS + 3) / 4)

/* A sum of logarithms is the logarithm of a product, whose exponent is moved out after every four factors. If those
 * overflow, they count as 2**128. */
float sbb_rate_cost(const sbb_real *x, int count)
{
    sbb_float product = {1};
    int exponent = 0;
    for (; count >= 4; count -= 4, x += 4) {
        product.value *= (float)(((1 + x[0] * x[0]) * (1 + x[1] * x[1])) * ((1 + x[2] * x[2]) * (1 + x[3] * x[3])));
        exponent += (int)(product.bits >> 23) - 127;
        product.bits = (product.bits & 0x7FFFFF) | 0x3F800000;
    }
    for (int i = 0; i < count; i++)
        product.value *= (float)(1 + x[i] * x[i]);
    return ((float)exponent + sbb_log2(product.value)) / 2;
}
#endif
