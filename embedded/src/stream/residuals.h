/* An adaptive coder for residuals in the time domain: the errors of the predictor, and the corrections after a
 * transform. The magnitudes of the latest residuals select the probabilities for the next. */
#ifndef SBB_RESIDUALS_H
#define SBB_RESIDUALS_H

#include "coefficients.h"

enum { SBB_RESIDUAL_ROWS = 32 };

/* `larger` is the probability, out of 65536, that a magnitude exceeds a value that it has reached. `asked` counts how
 * often each probability has been used. The row is the expected magnitude. */
typedef struct {
    uint16_t larger[SBB_RESIDUAL_ROWS][SBB_COLUMNS];
    uint8_t asked[SBB_RESIDUAL_ROWS][SBB_COLUMNS];
} sbb_size_model;

/* The recent magnitudes of one channel's residuals, in 4096ths. */
typedef struct {
    int64_t last, second_last, fast, slow;
    int count, sign; /* the sign of the last: 0 for zero, 1 for positive, 2 for negative */
    uint16_t negative[3];
} sbb_residual_context;

#define SBB_NEW_RESIDUAL_CONTEXT                                                                                       \
    ((sbb_residual_context){.negative = {SBB_CERTAIN / 2, SBB_CERTAIN / 2, SBB_CERTAIN / 2}})

void sbb_reset_size_model(sbb_size_model *model);
void sbb_code_residuals(sbb_coder *coder, sbb_size_model *model, sbb_residual_context *context, int64_t *values,
                        int count);

/* Codes one unary decision. Unlike sbb_code_bit, it adapts quickly at first, since a parcel may be short, and its
 * probabilities can come closer to 0 and 1. */
SBB_INLINE bool sbb_code_passing(sbb_coder *coder, sbb_size_model *model, int row, int column, bool bit)
{
    const int probability = model->larger[row][column], asked = model->asked[row][column];
    bit = sbb_code_fixed(coder, (uint32_t)probability >> 1, bit);
    model->larger[row][column] =
        (uint16_t)(probability + (((bit ? 65520 : 16) - probability) >> sbb_top_bit((uint64_t)asked + 24)));
    model->asked[row][column] = (uint8_t)(asked + (asked < 255));
    return bit;
}

SBB_INLINE int64_t sbb_code_residual(sbb_coder *coder, sbb_size_model *model, sbb_residual_context *context,
                                     int64_t value)
{
    const int64_t recent = 6 * (context->last >> 5) + 3 * (context->second_last >> 5);
    const int64_t expected = (recent + 12 * (context->fast >> 5) + 11 * (context->slow >> 5)) >> 4;
    const int level = sbb_log8((uint64_t)sbb_max64(expected, 4));
    const int shift = sbb_max((level >> 3) - 9, 0), row = (level - 8 * shift - 16) >> 1;
    uint64_t size = sbb_abs64(value), high = 0;
    if (context->count) {
        while (high < SBB_ESCAPE && sbb_code_passing(coder, model, row, sbb_column_of((int)high), size >> shift > high))
            high++;
        if (high == SBB_ESCAPE)
            high += sbb_code_wide(coder, (size >> shift) - SBB_ESCAPE);
        size = high << shift | sbb_code_bits(coder, shift, size);
    } else {
        size = sbb_code_wide(coder, size);
    }
    context->sign = size ? 1 + sbb_code_bit(coder, &context->negative[context->sign], value < 0, 6) : 0;

    const int64_t seen = (int64_t)SBB_MIN(size, (uint64_t)1 << 50) << 12;
    context->count += context->count < 128;
    context->second_last = context->last;
    context->last = seen;
    context->fast += (seen - context->fast) >> sbb_min(sbb_top_bit((uint64_t)context->count), 2);
    context->slow += (seen - context->slow) >> sbb_top_bit((uint64_t)context->count);
    return (int64_t)(context->sign == 2 ? 0 - size : size);
}

#endif
