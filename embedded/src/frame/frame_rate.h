/* Rate control for frames: chooses each frame's quality, as steady as the bit rate allows. A higher quality number is a
 * step a quarter octave coarser, so bits fall as it rises. Two things decide:
 *
 * - The steady quality is the one that would spend the budget over the next two seconds, if they were like the last.
 *   Any debt is taken off the budget.
 * - The bit reservoir limits how far the bits may run ahead of the rate or behind it. It overrules the steady quality.
 */
#ifndef SBB_FRAME_RATE_H
#define SBB_FRAME_RATE_H

#include "../dsp/estimates.h"

enum { SBB_QUALITIES = 256, SBB_MIDDLE_QUALITY = 128 };

/* What estimates the bits at every quality: a histogram, in which each coefficient is counted at the quality whose step
 * equals it. */
typedef struct {
    float counts[SBB_QUALITIES];
    int largest; /* no count lies above this */
    float side_bits;
} sbb_demand;

typedef struct {
    float rate, length, horizon; /* the last two in samples */
    float kept;                  /* the share of the past that one frame leaves */
    float per_frame, reservoir;  /* in bits */
    float openness;              /* the share of the whole reservoir that is in use */
    float debt;                  /* bits spent beyond the rate */
    sbb_demand past;             /* the sum of the written frames, with exponential forgetting */
    float past_samples;
    float spent, estimated; /* recent bits as written and as estimated; their ratio corrects the estimates */
    int steady;             /* the last steady quality, where the next search starts */
} sbb_rate_control;

/* Adds values to `counts`. `base` is the quality whose step is one. */
void sbb_count_sizes(const sbb_real *values, int count, int base, int32_t *counts);
void sbb_set_demand(sbb_demand *demand, const int32_t *counts, float side_bits);
float sbb_estimate_bits(const sbb_demand *demand, int quality);
/* At any finer quality the values would be too large to code. */
int sbb_finest_quality(const sbb_demand *demand);

void sbb_start_rate_control(sbb_rate_control *control, float rate, int length, float bitrate);
void sbb_change_rate(sbb_rate_control *control, float bitrate);

/* The most bits that the next frame may take. */
SBB_INLINE float sbb_allowance(const sbb_rate_control *control)
{
    return control->per_frame + control->reservoir - control->debt;
}

int sbb_choose_quality(sbb_rate_control *control, const sbb_demand *demand);
/* The finest quality that is expected to take at most `bits`. */
int sbb_quality_within(const sbb_rate_control *control, const sbb_demand *demand, float bits);

/* Each frame ends with one of these. The second is for a frame in a pause, which says nothing about the sound. */
void sbb_account_for_frame(sbb_rate_control *control, const sbb_demand *demand, int quality, float bits);
void sbb_account_for_pause(sbb_rate_control *control, float bits);

#endif
