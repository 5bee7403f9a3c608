/* Context modelling for the quantised coefficients of versions 1 and 3. The magnitude of each coefficient is predicted
 * from its neighbours in frequency, time and channel, and that prediction selects the probabilities. */
#ifndef SBB_COEFFICIENTS_H
#define SBB_COEFFICIENTS_H

#include "../bitstream/range_coder.h"

enum {
    SBB_CONTEXT_TAPS = 8,
    SBB_ROWS = 40,
    SBB_COLUMNS = 8,
    SBB_ESCAPE = 24,
    SBB_MIXES = 6,  /* sets of weights: {no previous segment, same length, other length} x {first, later channel} */
    SBB_BEFORE = 2, /* an array of context magnitudes has this much padding before its start */
    SBB_AFTER = 6   /* and this much after its end */
};

/* priors.c */
extern const uint16_t sbb_prior_larger[SBB_ROWS][SBB_COLUMNS];
extern const uint8_t sbb_prior_weights[3][SBB_MIXES][SBB_CONTEXT_TAPS];

/* The adaptive state of the coefficient coder. Each key parcel resets it. */
typedef struct {
    /* larger[row][column]: the probability that a magnitude exceeds a value, given that it reaches that value. The
     * expected magnitude selects the row, and sbb_column_of(value) the column. */
    uint16_t larger[SBB_ROWS][SBB_COLUMNS];
    int32_t weights[SBB_MIXES][SBB_CONTEXT_TAPS]; /* of the linear predictor of magnitudes; 65536 is one */
} sbb_coefficient_model;

/* The state of a scan from low to high frequencies through one channel of one segment. Magnitudes are in 256ths of a
 * quantiser step. */
typedef struct {
    sbb_coefficient_model *model;
    int32_t *weights;
    int64_t *values;
    const uint32_t *earlier; /* context magnitudes of the previous segment, resampled to this length */
    const uint32_t *beside;  /* context magnitudes of the previous channel */
    uint32_t *magnitudes;    /* output: each magnitude in 16ths of `scale` */
    int64_t scale;           /* the magnitude that the envelope gives this band; one step if there is no envelope */
    int64_t per_scale;       /* 2**32 / scale */
    bool has_envelope;
    int64_t last, second_last, fast, slow;
} sbb_scan;

typedef struct {
    int64_t taps[SBB_CONTEXT_TAPS], size;
    uint16_t *larger; /* the probabilities for all but the `shift` lowest bits, which are sent raw */
    int shift;
} sbb_expectation;

void sbb_reset_coefficient_model(sbb_coefficient_model *model, sbb_mode mode);
void sbb_read_band(sbb_coder *coder, sbb_scan *scan, int first, int end);
/* Sets a band's values to zero, and updates the contexts as the format requires for an empty band. */
void sbb_skip_band(sbb_scan *scan, int first, int end);

/* The column of `larger` for a count from 0 to SBB_ESCAPE + 1. */
SBB_INLINE int sbb_column_of(int count)
{
    static const uint8_t columns[] = {0, 1, 2, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7};
    return columns[count];
}

/* Writes the last four taps, which do not depend on the values just before k. */
SBB_INLINE void sbb_find_neighbours(const sbb_scan *scan, int k, int64_t *taps)
{
    const uint32_t *earlier = scan->earlier + k, *beside = scan->beside + k;
    taps[4] = ((int64_t)earlier[-1] + 2 * (int64_t)earlier[0] + earlier[1]) * scan->scale >> 6;
    taps[5] = ((int64_t)earlier[-2] + earlier[2] + earlier[3] + earlier[4]) * scan->scale >> 6;
    taps[6] = ((int64_t)beside[-1] + 2 * (int64_t)beside[0] + beside[1]) * scan->scale >> 6;
    taps[7] = scan->has_envelope ? scan->scale : 32;
}

/* Predicts the magnitude of coefficient k. This is separate from sbb_code_value because the encoder needs the
 * probabilities first, to decide which way to round. */
SBB_INLINE void sbb_expect(const sbb_scan *scan, int k, sbb_expectation *expected)
{
    int64_t *taps = expected->taps, total = 0;
    taps[0] = scan->last;
    taps[1] = scan->second_last;
    taps[2] = scan->fast;
    taps[3] = scan->slow;
    sbb_find_neighbours(scan, k, taps);
    SBB_UNROLL(8)
    for (int i = SBB_CONTEXT_TAPS - 1; i >= 0; i--)
        total += scan->weights[i] * taps[i];
    expected->size = sbb_max64(total >> 16, 4);
    const int level = sbb_log8((uint64_t)expected->size);
    expected->shift = sbb_max((level >> 3) - 10, 0);
    expected->larger = scan->model->larger[expected->shift ? 36 + ((level & 7) >> 1) : (level - 16) >> 1];
}

/* One step of gradient ascent on the likelihood of the magnitude `seen`, under a geometric distribution. A table of
 * reciprocals replaces the divisions, which would be several times slower. */
SBB_INLINE void sbb_learn_weights(int32_t *weights, const sbb_expectation *expected, int64_t seen)
{
    static const int16_t reciprocals[8] = {65536 / 17, 65536 / 19, 65536 / 21, 65536 / 23,
                                           65536 / 25, 65536 / 27, 65536 / 29, 65536 / 31};
    const int64_t size = expected->size;
    const int spread = sbb_log8((uint64_t)size + 256), level = sbb_log8((uint64_t)size);
    const int64_t relative = sbb_min64(seen - size, 3 * (size + 256)) * reciprocals[spread & 7] >> (spread >> 3);
    const int64_t surprise = relative * reciprocals[level & 7];
    SBB_UNROLL(8)
    for (int i = 0; i < SBB_CONTEXT_TAPS; i++)
        weights[i] =
            (int32_t)sbb_clamp64(weights[i] + (expected->taps[i] * surprise >> ((level >> 3) + 16)), 256, 131072);
}

SBB_INLINE int64_t sbb_code_low_bits(sbb_coder *coder, int64_t high, int shift, int64_t size)
{
    return high << shift | (int64_t)sbb_code_bits(coder, shift, (uint64_t)size);
}

/* Codes a magnitude in unary from `count` on, with an escape to a Golomb code. */
SBB_INLINE int64_t sbb_code_size_from(sbb_coder *coder, int count, uint16_t *larger, int shift, int64_t size)
{
    while (count < SBB_ESCAPE && sbb_code_bit(coder, &larger[sbb_column_of(count)], size >> shift > count, 7))
        count++;
    int64_t high = count;
    if (count == SBB_ESCAPE)
        high += (int64_t)sbb_code_golomb(coder, (uint64_t)((size >> shift) - SBB_ESCAPE));
    return shift ? sbb_code_low_bits(coder, sbb_min64(high, (int64_t)1 << (42 - shift)), shift, size) : high;
}

/* `larger` and `shift` come from sbb_expect. */
SBB_INLINE int64_t sbb_code_size(sbb_coder *coder, uint16_t *larger, int shift, int64_t size)
{
    return sbb_code_size_from(coder, 0, larger, shift, size);
}

/* Updates the running means. The slow one moves by 2**-slowness of the distance. */
SBB_INLINE void sbb_follow_size(sbb_scan *scan, int64_t seen, int slowness)
{
    scan->second_last = scan->last;
    scan->last = seen;
    scan->fast += (seen - scan->fast) >> sbb_min(slowness, 3);
    scan->slow = sbb_min64(scan->slow + ((seen - scan->slow) >> slowness), 2 * scan->fast + 64);
}

/* Updates the contexts and the weights after coefficient k, whose magnitude is `size`. */
SBB_INLINE void sbb_pass_size(sbb_scan *scan, int k, const sbb_expectation *expected, int64_t size)
{
    size = sbb_min64(size, 1 << 26);
    const int64_t seen = size << 8;
    scan->magnitudes[k] = (uint32_t)sbb_min64(size * scan->per_scale >> 20, scan->has_envelope ? 512 : INT32_MAX);
    if (k % 4 == 0) /* learning from every coefficient gains almost nothing, and takes half the time */
        sbb_learn_weights(scan->weights, expected, seen);
    sbb_follow_size(scan, seen, k > 30 ? 5 : sbb_top_bit((uint64_t)k + 1));
}

SBB_INLINE void sbb_code_value(sbb_coder *coder, sbb_scan *scan, int k, const sbb_expectation *expected, int64_t size,
                               bool negative)
{
    size = sbb_code_size(coder, expected->larger, expected->shift, size);
    scan->values[k] = size ? size * (1 - 2 * sbb_code_even(coder, negative)) : 0;
    sbb_pass_size(scan, k, expected, size);
}

#endif
