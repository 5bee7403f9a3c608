/* integer_dct4 in AVX2, with the same result to the last bit. Part of intmdct.c.
 *
 * The FFT's values fit 32 bits, so a vector holds four complex numbers, laid out as the tables are. Each pass has the
 * butterflies of one level of the recursion, in Stockham's order. */
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX2_INLINE AVX2 SBB_HOT

AVX2_INLINE __m256i load_four(const void *from) { return _mm256_loadu_si256((const __m256i *)from); }
AVX2_INLINE void store_four(void *to, __m256i values) { _mm256_storeu_si256((__m256i *)to, values); }
AVX2_INLINE __m256i high_halves(__m256i pairs) { return _mm256_srli_epi64(pairs, 32); }
AVX2_INLINE __m256i in_order(__m256i unpacked) { return _mm256_permute4x64_epi64(unpacked, 0xD8); }

AVX2_INLINE __m256i four_twiddled(__m256i z, __m256i by)
{
    const __m256i im = high_halves(z), s = high_halves(by), half = _mm256_set1_epi64x(1 << 29);
    const __m256i new_re = _mm256_add_epi64(_mm256_add_epi64(_mm256_mul_epi32(z, by), half), _mm256_mul_epi32(im, s));
    const __m256i new_im = _mm256_sub_epi64(_mm256_add_epi64(_mm256_mul_epi32(im, by), half), _mm256_mul_epi32(z, s));
    return _mm256_blend_epi32(_mm256_srli_epi64(new_re, 30), _mm256_slli_epi64(new_im, 2), 0xAA);
}

AVX2_INLINE void four_butterflies(__m256i a, __m256i b, __m256i by, int64_t *sums, int half)
{
    b = four_twiddled(b, by);
    store_four(sums, _mm256_add_epi32(a, b));
    store_four(sums + half, _mm256_sub_epi32(a, b));
}

/* Joins 2 * `stride` interleaved transforms in pairs. Each element of `x` and `y` is one complex number. */
AVX2_INLINE void wide_pass(const int64_t *x, int64_t *y, int half, int stride, const sbb_factors *roots)
{
    for (int k = 0; stride >= 4 && k < half; k += stride) {
        const __m256i by = _mm256_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)(roots + k)));
        for (int j = 0; j < stride; j += 4)
            four_butterflies(load_four(x + 2 * k + j), load_four(x + 2 * k + stride + j), by, y + k + j, half);
    }
    for (int k = 0; stride < 4 && k < half; k += 4) {
        const __m256i low = load_four(x + 2 * k), high = load_four(x + 2 * k + 4), by = load_four(roots + k);
        if (stride == 2)
            four_butterflies(_mm256_permute2x128_si256(low, high, 0x20), _mm256_permute2x128_si256(low, high, 0x31),
                             _mm256_unpacklo_epi64(by, by), y + k, half);
        else
            four_butterflies(in_order(_mm256_unpacklo_epi64(low, high)), in_order(_mm256_unpackhi_epi64(low, high)), by,
                             y + k, half);
    }
}

AVX2_INLINE uint64_t wide_total(const int64_t *x, int count)
{
    __m256i sums = _mm256_setzero_si256();
    uint64_t parts[4];
    for (int k = 0; k < count; k += 4) {
        const __m256i values = load_four(x + k), signs = _mm256_cmpgt_epi64(_mm256_setzero_si256(), values);
        sums = _mm256_add_epi64(sums, _mm256_sub_epi64(_mm256_xor_si256(values, signs), signs));
    }
    store_four(parts, sums);
    return 1 + parts[0] + parts[1] + parts[2] + parts[3];
}

/* The low halves times `gain`, shifted down with rounding. AVX2 has no signed shift of 64 bits, so a bias is added. */
AVX2_INLINE __m256i four_scaled(__m256i values, int64_t gain, int shift)
{
    const int64_t bias = (int64_t)1 << 62;
    const __m256i products = _mm256_mul_epi32(values, _mm256_set1_epi64x(gain));
    const __m256i biased = _mm256_add_epi64(products, _mm256_set1_epi64x(bias + ((int64_t)1 << (shift - 1))));
    return _mm256_sub_epi64(_mm256_srl_epi64(biased, _mm_cvtsi32_si128(shift)), _mm256_set1_epi64x(bias >> shift));
}

AVX2_INLINE __m256i four_shifted(__m256i values, int shift)
{
    if (shift >= 0)
        return _mm256_sll_epi64(values, _mm_cvtsi32_si128(shift));
    const __m256i half = _mm256_set1_epi64x((int64_t)1 << (-shift - 1));
    return _mm256_srl_epi64(_mm256_add_epi64(values, half), _mm_cvtsi32_si128(-shift)); /* only the low half is used */
}

/* Returns false, and does nothing, unless the length is a power of two and the values are sure to fit. */
AVX2 static bool wide_integer_dct4(const sbb_intmdct *transform, sbb_integer_plan plan, const int64_t *x)
{
    const int points = plan.quarter;
    if (points < 8 || points & (points - 1))
        return false;
    const uint64_t total = wide_total(x, 2 * points);
    const int shift = 30 - sbb_top_bit(total);
    /* Rounding can take a value a little past the total. A shift below -4 might need the plain version's limit. */
    if (shift < -4 || scaled((int64_t)total, shift) > INT32_MAX - 16 * points - 1024)
        return false;
    int64_t *z = (int64_t *)transform->z, *spare = z + points;
    for (int k = 0; k < points; k += 4) {
        const int64_t *front = x + 2 * k, *back = x + 2 * (points - k - 4);
        const __m256i re = four_shifted(_mm256_unpacklo_epi64(load_four(front), load_four(front + 4)), shift);
        const __m256i im = four_shifted(_mm256_unpackhi_epi64(load_four(back), load_four(back + 4)), shift);
        const __m256i backwards = _mm256_slli_epi64(_mm256_permute4x64_epi64(im, 0x27), 32);
        store_four(z + k, four_twiddled(_mm256_blend_epi32(in_order(re), backwards, 0xAA), load_four(plan.before + k)));
    }
    for (int stride = points / 2; stride; stride /= 2) {
        int64_t *written = spare;
        wide_pass(z, written, points / 2, stride, plan.roots);
        spare = z, z = written;
    }
    for (int k = 0; k < points; k += 4)
        store_four(z + k, four_twiddled(load_four(z + k), load_four(plan.after + k)));
    for (int k = 0; k < points; k += 4) {
        const __m256i backwards = _mm256_permute4x64_epi64(load_four(z + points - 4 - k), 0x27);
        const __m256i even = four_scaled(in_order(load_four(z + k)), plan.gain, 26 + shift);
        const __m256i odd = four_scaled(high_halves(backwards), -plan.gain, 26 + shift);
        store_four(transform->t + 2 * k, _mm256_unpacklo_epi64(even, odd));
        store_four(transform->t + 2 * k + 4, _mm256_unpackhi_epi64(even, odd));
    }
    return true;
}
