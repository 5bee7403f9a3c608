/* The loop of sbb_code_direct with the taps and the weights in AVX2 registers, and the same result. Part of nlms.c. */
#include <immintrin.h>

#define NLMS_TARGET __attribute__((target("avx2,bmi2,lzcnt")))
#define NLMS_INLINE NLMS_TARGET SBB_HOT

typedef struct {
    __m256i low, high;
} sixteen;

SBB_INLINE bool fits_a_lane(int64_t x) { return x == (int32_t)x; }

/* The products of the odd lanes, in 64 bits. */
NLMS_INLINE __m256i odd_products(__m256i a, __m256i b)
{
    return _mm256_mul_epi32(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32));
}

NLMS_INLINE int64_t wide_dot(sixteen a, sixteen b)
{
    const __m256i even = _mm256_add_epi64(_mm256_mul_epi32(a.low, b.low), _mm256_mul_epi32(a.high, b.high));
    const __m256i odd = _mm256_add_epi64(odd_products(a.low, b.low), odd_products(a.high, b.high));
    const __m256i all = _mm256_add_epi64(even, odd);
    const __m128i pair = _mm_add_epi64(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
    return _mm_cvtsi128_si64(_mm_add_epi64(pair, _mm_unpackhi_epi64(pair, pair)));
}

NLMS_INLINE int64_t wide_spread(sixteen taps)
{
    const __m256i sizes = _mm256_or_si256(_mm256_xor_si256(taps.low, _mm256_srai_epi32(taps.low, 31)),
                                          _mm256_xor_si256(taps.high, _mm256_srai_epi32(taps.high, 31)));
    const __m128i four = _mm_or_si128(_mm256_castsi256_si128(sizes), _mm256_extracti128_si256(sizes, 1));
    const int64_t two = _mm_cvtsi128_si64(_mm_or_si128(four, _mm_unpackhi_epi64(four, four)));
    return (two | two >> 32) & INT32_MAX;
}

NLMS_INLINE __m256i moved_weights(__m256i weights, __m256i scaled, __m256i gain)
{
    const __m256i half = _mm256_set1_epi64x(1 << 19), limit = _mm256_set1_epi32(WEIGHT_LIMIT);
    const __m256i even = _mm256_srli_epi64(_mm256_add_epi64(_mm256_mul_epi32(scaled, gain), half), 20);
    const __m256i odd = _mm256_add_epi64(_mm256_mul_epi32(_mm256_srli_epi64(scaled, 32), gain), half);
    const __m256i moved = _mm256_add_epi32(weights, _mm256_blend_epi32(even, _mm256_slli_epi64(odd, 12), 0xAA));
    return _mm256_max_epi32(_mm256_min_epi32(moved, limit), _mm256_set1_epi32(-WEIGHT_LIMIT));
}

NLMS_INLINE sixteen wide_learn(sbb_nlms *nlms, sixteen weights, sixteen taps, int64_t error)
{
    const int64_t size = clipped_size(nlms, error), spread = nlms->error | wide_spread(taps);
    int shift = 0;
    if (SBB_UNLIKELY(spread >> 20)) { /* a branch, so that the energy need not wait for the error */
        shift = shift_for(spread);
        const __m128i by = _mm_cvtsi32_si128(shift);
        taps = (sixteen){_mm256_sra_epi32(taps.low, by), _mm256_sra_epi32(taps.high, by)};
    }
    const __m256i gain = _mm256_set1_epi32(gain_for(nlms, error, size, shift, wide_dot(taps, taps)));
    return (sixteen){moved_weights(weights.low, taps.low, gain), moved_weights(weights.high, taps.high, gain)};
}

/* Codes samples from `i` on, for as long as the taps fit 32 bits. Returns where it stopped. */
NLMS_TARGET static int code_wide_samples(sbb_coder *shared, sbb_size_model *model, sbb_nlms *kept, sample_grid grid,
                                         int64_t *samples, int i, int count)
{
    int32_t narrow[SBB_TAPS];
    for (int tap = 0; tap < SBB_TAPS; tap++) {
        if (!fits_a_lane(kept->taps[tap]))
            return i;
        narrow[tap] = (int32_t)kept->taps[tap];
    }
    sixteen taps, weights;
    memcpy(&taps, narrow, sizeof taps);
    memcpy(&weights, kept->weights, sizeof weights);
    sbb_coder coder = *shared;
    sbb_nlms nlms = *kept;
    const __m256i one_up = _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6);
    int64_t move = nlms.taps[1], half_height = nlms.taps[0];
    for (; i < count && fits_a_lane(move) && fits_a_lane(half_height); i++) {
        const int64_t predicted = rounded_move(wide_dot(weights, taps));
        move = code_sample(&coder, model, &nlms, grid, predicted, samples + i);
        weights = wide_learn(&nlms, weights, taps, move - predicted);
        half_height = follow_height(&nlms, move);
        const __m256i low = _mm256_permutevar8x32_epi32(taps.low, one_up);
        const __m128i newest = _mm_cvtsi64_si128((int64_t)((uint64_t)move << 32 | (uint32_t)half_height));
        taps.high = _mm256_blend_epi32(_mm256_permutevar8x32_epi32(taps.high, one_up), low, 1);
        taps.low = _mm256_blend_epi32(low, _mm256_castsi128_si256(newest), 3);
    }
    *shared = coder;
    *kept = nlms;
    memcpy(kept->weights, &weights, sizeof weights);
    memcpy(narrow, &taps, sizeof taps);
    for (int tap = 2; tap < SBB_TAPS; tap++)
        kept->taps[tap] = narrow[tap];
    kept->taps[0] = half_height, kept->taps[1] = move;
    return i;
}
