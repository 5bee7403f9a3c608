/* An analysed frame, and the measurement of its spectral envelope and of its demand for bits. */
#ifndef SBB_FRAME_ENVELOPE_H
#define SBB_FRAME_ENVELOPE_H

#include "frame_geometry.h"
#include "frame_rate.h"

/* A frame before its step is chosen. */
typedef struct {
    sbb_frame frame;
    sbb_real *targets; /* the coefficients to quantise: one frame for each channel */
    float *levels;     /* before they are quantised: SBB_FRAME_BANDS for each channel */
    float anchor;      /* the step at the peak of the masks, for the middle quality */
    sbb_demand demand;
    /* By how many octaves the bit rate has fallen below what the header's bands need; usually 0. The envelope would
     * then take most of the bits, so it is coded more roughly, and LTP is used more readily. */
    float scarcity;
} sbb_analysed;

sbb_analysed *sbb_make_analysed(sbb_arena *arena, const sbb_header *header);

/* The step at the peak of the masks. */
SBB_INLINE float sbb_step_at(const sbb_analysed *analysed, float quality)
{
    return analysed->anchor + 2 * (quality - SBB_MIDDLE_QUALITY);
}

SBB_INLINE float sbb_band_step(const sbb_analysed *analysed, int quality, int channel, int band)
{
    return sbb_step_at(analysed, (float)quality) +
           (float)(analysed->frame.shaped[channel][band] - analysed->frame.peak);
}

/* Sets each segment's offset and tilt from the targets. */
void sbb_measure_shifts(const sbb_geometry *geometry, sbb_analysed *analysed);
/* From `levels`, sets the frame's own levels and its top band. */
void sbb_round_levels(const sbb_geometry *geometry, sbb_analysed *analysed);
/* Sets the levels, the masks, the anchor and the demand from the targets. `counts` is scratch for SBB_QUALITIES. */
void sbb_measure_envelope(const sbb_geometry *geometry, sbb_analysed *analysed, int32_t *counts);

/* If bits are scarce, drops the top bands that lie far below their step. */
void sbb_trim_bands(const sbb_geometry *geometry, sbb_analysed *analysed, int quality);

/* The sums of a band's products in a pair of channels. */
typedef struct {
    float xx, xy, yy;
} sbb_moments;

/* The stereo angle that gathers a band's energy in the first channel, if that saves the bits of a change from `angle`,
 * on `count` values a channel. Otherwise `angle`. */
int sbb_next_angle(int angle, sbb_moments band, int count);
/* The first channel's energy after rotating by `angle`. */
float sbb_energy_at(sbb_moments band, int angle);

#endif
