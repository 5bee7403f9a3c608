/* Direct coding: samples are coded in the time domain, as residuals of an adaptive linear predictor (normalised least
 * mean squares, NLMS). It uses only integers, so that every processor makes the same predictions. */
#ifndef SBB_NLMS_H
#define SBB_NLMS_H

#include "residuals.h"

enum { SBB_TAPS = 16 };

/* The predictor settings of one channel. They are sent only when they change. */
typedef struct {
    bool other;      /* lossless: code differences from the previous channel; near-lossless: code whole doubles */
    int64_t spacing; /* of the grid that the samples lie on; 0 if they may be any count within the tolerance */
} sbb_predictor_settings;

/* The NLMS state of one channel. It predicts the move from one sample to the next, in 256ths of the spacing. */
typedef struct {
    sbb_predictor_settings settings;
    uint16_t changes;
    bool warm; /* the previous sample was coded directly too, and is in `last` */
    int count; /* of samples that the weights have learned from */
    int64_t last;
    int64_t height;            /* `last` minus a running mean */
    int64_t error;             /* a running mean of the absolute prediction error */
    int64_t taps[SBB_TAPS];    /* the filter's inputs: half of `height`, and then the latest moves */
    int32_t weights[SBB_TAPS]; /* 65536 is one */
    sbb_residual_context context;
} sbb_nlms;

void sbb_reset_nlms(sbb_nlms *nlms);
/* Writes `settings` and `count` samples, or reads them. The encoder's `samples` are replaced by the decoded ones, each
 * of which is within `tolerance` of the original. */
void sbb_code_direct(sbb_coder *coder, sbb_size_model *model, sbb_nlms *nlms, sbb_predictor_settings *settings,
                     int64_t tolerance, int64_t *samples, int count);

/* These wrap around, because the counts that stand for whole doubles use all 64 bits. */
SBB_INLINE int64_t sbb_wrapped_difference(int64_t a, int64_t b) { return (int64_t)((uint64_t)a - (uint64_t)b); }

SBB_INLINE int64_t sbb_stepped(int64_t start, int64_t steps, int64_t spacing)
{
    return (int64_t)((uint64_t)start + (uint64_t)steps * (uint64_t)spacing);
}

SBB_INLINE int64_t sbb_nearest_step(int64_t distance, int64_t spacing)
{
    const int64_t steps = distance / spacing, rest = distance - steps * spacing;
    return steps + (rest > spacing >> 1) - (-rest > spacing >> 1);
}

#endif
