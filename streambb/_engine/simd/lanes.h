/* The widest vector of this kernel, and the few operations that C's operators lack. Needs LANES. */

#if LANES == 1
typedef float floats;
typedef int32_t ints;

SBB_INLINE ints bits_of(floats x)
{
    ints bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

SBB_INLINE floats from_bits(ints bits)
{
    floats x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

SBB_INLINE floats to_floats(ints n) { return (floats)n; }
SBB_INLINE ints where_above(floats a, floats b) { return -(ints)(a > b); }
SBB_INLINE float lane_sum(floats x) { return x; }

#else
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef float quarter __attribute__((vector_size(16)));

SBB_INLINE ints bits_of(floats x) { return (ints)x; }
SBB_INLINE floats from_bits(ints bits) { return (floats)bits; }
SBB_INLINE floats to_floats(ints n) { return __builtin_convertvector(n, floats); }
SBB_INLINE ints where_above(floats a, floats b) { return a > b; }

SBB_INLINE float lane_sum(floats x)
{
    union {
        floats whole;
        quarter parts[LANES / 4];
    } split = {x};
    quarter sum = split.parts[0];
    for (int i = 1; i < LANES / 4; i++)
        sum += split.parts[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}
#endif

SBB_INLINE floats splat(float value) { return (floats){0} + value; }
SBB_INLINE floats absolute(floats x) { return from_bits(bits_of(x) & 0x7fffffff); }
SBB_INLINE floats load(const float *x) { return *(const floats *)x; }
SBB_INLINE void store(float *x, floats value) { *(floats *)x = value; }

SBB_INLINE floats pick(ints mask, floats a, floats b) { return from_bits((mask & bits_of(a)) | (~mask & bits_of(b))); }
SBB_INLINE floats larger(floats a, floats b) { return pick(where_above(a, b), a, b); }
SBB_INLINE floats smaller(floats a, floats b) { return pick(where_above(a, b), b, a); }

#define LOG_SCALE 8388608.0f /* the exponent's place in a float, so that it needs no shift */

/* LOG_SCALE times the logarithm, to within 2e-5, which is as accurate as a float32 sum over a segment. It is finite at
 * 0. A float's bit pattern is its logarithm, apart from a curve in the mantissa that a polynomial corrects. The
 * constant term of that polynomial is part of the bias. */
SBB_INLINE floats scaled_log2(floats x)
{
    const int32_t bias = 0x3f800000 + 15102741;
    const floats m = from_bits((bits_of(x) & 0x7fffff) | 0x3f800000);
    floats curve = m * (0.0448771113f * LOG_SCALE) - 0.416589954f * LOG_SCALE;
    curve = curve * m + 1.63122650f * LOG_SCALE;
    curve = curve * m - 3.55090626f * LOG_SCALE;
    curve = curve * m + 4.09179217f * LOG_SCALE;
    return curve * m + to_floats(bits_of(x) - bias);
}

/* Within 3e-6, and exactly 0 at 1. */
SBB_INLINE floats fast_log2(floats x)
{
    const int32_t root_half = 0x3f3504f3;
    ints shifted = bits_of(x) - root_half;
    floats t = from_bits((shifted & 0x7fffff) + root_half) - 1.0f;
    floats square = t * t;
    floats slope = ((t * -0.206591743f + 0.322154927f) * square + (t * -0.367490014f + 0.479348008f)) * square +
                   (t * -0.721131856f + 1.442713482f);
    return slope * t + to_floats(shifted >> 23);
}
