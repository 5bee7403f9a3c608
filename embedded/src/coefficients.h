/* Codes quantised coefficients, each by the size that its neighbours in time, frequency and channel suggest. */
#ifndef SBB_COEFFICIENTS_H
#define SBB_COEFFICIENTS_H

#include "coder.h"

enum {
    SBB_CLUES = 8,
    SBB_ROWS = 40,
    SBB_COLUMNS = 8,
    SBB_ESCAPE = 24,
    SBB_MIXES = 6,  /* no segment before, one of this length, or another; each for a first and a later channel */
    SBB_BEFORE = 2, /* a line of marks can be read this far before its start, */
    SBB_AFTER = 6   /* and this far past its end */
};

/* priors.c */
extern const uint16_t sbb_prior_larger[SBB_ROWS][SBB_COLUMNS];
extern const uint8_t sbb_prior_weights[3][SBB_MIXES][SBB_CLUES];

/* What the coding of coefficients has learned since the last key parcel. */
typedef struct {
    uint16_t larger[SBB_ROWS]
                   [SBB_COLUMNS]; /* by expected size: the chance that a size which reached a value passes it */
    int32_t weights[SBB_MIXES][SBB_CLUES]; /* of the clues to the expected size; 65536 is one */
} sbb_coefficient_model;

/* Progress up one channel of one segment. Sizes are in 256ths of a step. */
typedef struct {
    sbb_coefficient_model *model;
    int32_t *weights;
    int64_t *values;
    const uint32_t *earlier; /* the marks of the segment before, stretched to this length */
    const uint32_t *beside;  /* and of the channel before */
    uint32_t *marks;         /* each size in 16ths of `scale` */
    int64_t scale;           /* the size that the envelope gives this band, or one step */
    int64_t per_scale;       /* 2**32 over that */
    bool has_envelope;
    int64_t last, second_last, fast, slow;
} sbb_scan;

typedef struct {
    int64_t clues[SBB_CLUES], size;
    uint16_t *larger; /* the chances for all but the `shift` lowest bits */
    int shift;
} sbb_expectation;

void sbb_reset_coefficient_model(sbb_coefficient_model *model, sbb_mode mode);
void sbb_read_band(sbb_coder *coder, sbb_scan *scan, int first, int end);
void sbb_skip_band(sbb_scan *scan, int first, int end);

/* Of a count up to SBB_ESCAPE + 1. */
SBB_INLINE int sbb_column_of(int count)
{
    static const uint8_t columns[] = {0, 1, 2, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7};
    return columns[count];
}

/* This and sbb_code_value stand apart, since a writer rounds each value at the price that the expectation gives it. */
SBB_INLINE void sbb_expect(const sbb_scan *scan, int k, sbb_expectation *expected)
{
    const uint32_t *earlier = scan->earlier + k, *beside = scan->beside + k;
    int64_t *clues = expected->clues, total = 0;
    clues[0] = scan->last;
    clues[1] = scan->second_last;
    clues[2] = scan->fast;
    clues[3] = scan->slow;
    clues[4] = ((int64_t)earlier[-1] + 2 * (int64_t)earlier[0] + earlier[1]) * scan->scale >> 6;
    clues[5] = ((int64_t)earlier[-2] + earlier[2] + earlier[3] + earlier[4]) * scan->scale >> 6;
    clues[6] = ((int64_t)beside[-1] + 2 * (int64_t)beside[0] + beside[1]) * scan->scale >> 6;
    clues[7] = scan->has_envelope ? scan->scale : 32;
    SBB_UNROLL(8)
    for (int i = SBB_CLUES - 1; i >= 0; i--)
        total += scan->weights[i] * clues[i];
    expected->size = sbb_max64(total >> 16, 4);
    const int level = sbb_log8((uint64_t)expected->size);
    expected->shift = sbb_max((level >> 3) - 10, 0);
    expected->larger = scan->model->larger[expected->shift ? 36 + ((level & 7) >> 1) : (level - 16) >> 1];
}

/* A step up the likelihood of a geometric distribution. Dividing by table is several times faster. */
SBB_INLINE void sbb_learn_weights(int32_t *weights, const sbb_expectation *expected, int64_t seen)
{
    static const int16_t reciprocals[8] = {65536 / 17, 65536 / 19, 65536 / 21, 65536 / 23,
                                           65536 / 25, 65536 / 27, 65536 / 29, 65536 / 31};
    const int64_t size = expected->size;
    const int spread = sbb_log8((uint64_t)size + 256), level = sbb_log8((uint64_t)size);
    const int64_t relative = sbb_min64(seen - size, 3 * (size + 256)) * reciprocals[spread & 7] >> (spread >> 3);
    const int64_t surprise = relative * reciprocals[level & 7];
    SBB_UNROLL(8)
    for (int i = 0; i < SBB_CLUES; i++)
        weights[i] =
            (int32_t)sbb_clamp64(weights[i] + (expected->clues[i] * surprise >> ((level >> 3) + 16)), 256, 131072);
}

/* `larger` and `shift` are an expectation's. */
SBB_INLINE int64_t sbb_code_size(sbb_coder *coder, uint16_t *larger, int shift, int64_t size)
{
    int count = 0;
    while (count < SBB_ESCAPE && sbb_code_bit(coder, &larger[sbb_column_of(count)], size >> shift > count, 7))
        count++;
    int64_t high = count;
    if (count == SBB_ESCAPE)
        high += (int64_t)sbb_code_golomb(coder, (uint64_t)((size >> shift) - SBB_ESCAPE));
    if (shift)
        high =
            sbb_min64(high, (int64_t)1 << (42 - shift)) << shift | (int64_t)sbb_code_bits(coder, shift, (uint64_t)size);
    return high;
}

/* Moves the scan past a value of this size. */
SBB_INLINE void sbb_pass_size(sbb_scan *scan, int k, const sbb_expectation *expected, int64_t size)
{
    size = sbb_min64(size, 1 << 26);
    const int64_t seen = size << 8;
    scan->marks[k] = (uint32_t)sbb_min64(size * scan->per_scale >> 20, scan->has_envelope ? 512 : INT32_MAX);
    if (k % 4 == 0) /* learning from every coefficient gains almost nothing, and takes half the time */
        sbb_learn_weights(scan->weights, expected, seen);
    const int warm = k > 30 ? 5 : sbb_top_bit((uint64_t)k + 1);
    scan->second_last = scan->last;
    scan->last = seen;
    scan->fast += (seen - scan->fast) >> sbb_min(warm, 3);
    scan->slow = sbb_min64(scan->slow + ((seen - scan->slow) >> warm), 2 * scan->fast + 64);
}

SBB_INLINE void sbb_code_value(sbb_coder *coder, sbb_scan *scan, int k, const sbb_expectation *expected, int64_t size,
                               bool negative)
{
    size = sbb_code_size(coder, expected->larger, expected->shift, size);
    scan->values[k] = size ? size * (1 - 2 * sbb_code_even(coder, negative)) : 0;
    sbb_pass_size(scan, k, expected, size);
}

#endif
