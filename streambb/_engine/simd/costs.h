/* The additive costs of the coefficients a[i] + b[i]. `count` is even, and a zero costs nothing. */

SBB_INLINE float entropy_cost(const floats *a, const floats *b, size_t count)
{
    floats first = splat(0), second = splat(0);
    for (size_t i = 0; i < count; i += 2) {
        floats c = a[i] + b[i], d = a[i + 1] + b[i + 1];
        first -= c * c * fast_log2(c * c);
        second -= d * d * fast_log2(d * d);
    }
    return lane_sum(first + second);
}

SBB_INLINE float l1_cost(const floats *a, const floats *b, size_t count)
{
    floats first = splat(0), second = splat(0);
    for (size_t i = 0; i < count; i += 2) {
        first += absolute(a[i] + b[i]);
        second += absolute(a[i + 1] + b[i + 1]);
    }
    return lane_sum(first + second);
}

typedef struct {
    floats mantissa;
    ints exponent;
} product;

/* The exponent is moved out at every step. A pair that still overflows counts as 2**128. */
SBB_INLINE product times_pair(product so_far, const floats *a, const floats *b, float gain)
{
    floats c = (a[0] + b[0]) * gain, d = (a[1] + b[1]) * gain;
    ints bits = bits_of(so_far.mantissa * ((c * c + 1.0f) * (d * d + 1.0f)));
    return (product){from_bits((bits & 0x7fffff) | 0x3f800000), so_far.exponent + (bits >> 23)};
}

/* A sum of logarithms is the logarithm of a product. */
SBB_INLINE float rate_cost(const floats *a, const floats *b, size_t count, float gain)
{
    product first = {splat(1), bits_of(splat(0))}, second = first;
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        first = times_pair(first, a + i, b + i, gain);
        second = times_pair(second, a + i + 2, b + i + 2, gain);
    }
    if (i < count)
        first = times_pair(first, a + i, b + i, gain);
    ints exponent = first.exponent + second.exponent - (int32_t)(127 * (count / 2));
    return 0.5f * lane_sum(to_floats(exponent) + fast_log2(first.mantissa * second.mantissa));
}

/* The risk of hard thresholding at unit variance, plus 1 a coefficient: every path has as many. */
SBB_INLINE float threshold_cost(const floats *a, const floats *b, size_t count, float threshold)
{
    floats total = splat(0);
    for (size_t i = 0; i < count; i++) {
        floats energy = (a[i] + b[i]) * (a[i] + b[i]);
        ints kept = where_above(energy, splat(threshold));
        total += from_bits((kept & bits_of(splat(2))) | (~kept & bits_of(energy)));
    }
    return lane_sum(total);
}

SBB_INLINE float pair_cost(const sbb_family *family, const float *left, const float *right, size_t size)
{
    const floats *a = (const floats *)left, *b = (const floats *)right;
    switch (family->cost) {
    case SBB_ENTROPY: return entropy_cost(a, b, size / LANES);
    case SBB_L1: return l1_cost(a, b, size / LANES);
    case SBB_RATE: return rate_cost(a, b, size / LANES, family->gain);
    default: return threshold_cost(a, b, size / LANES, family->threshold);
    }
}
