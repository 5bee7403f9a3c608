/* Resampling by a ratio very near to one, which makes up for a drifting clock. A correction ends on a whole sample, so
 * between corrections the samples pass unchanged. */
#ifndef SBB_RESAMPLER_H
#define SBB_RESAMPLER_H

#include "../common/common.h"

enum {
    SBB_SINC_REACH = 16, /* interpolation reads from 1 - SBB_SINC_REACH to SBB_SINC_REACH */
    SBB_PHASES = 2048    /* in a sample; a speed of one phase a sample is 488 ppm, or less than a cent */
};

/* Writes one sample of each channel, from `phase` after the one at `x`. A channel's samples lie `stride` apart, and the
 * channels `spacing` apart. */
void sbb_interpolate(const sbb_real *x, int stride, int spacing, int channels, int phase, sbb_real *out);

/* Moves on by one sample, and by up to `speed` of the phases that are `owed`. Returns the whole samples passed. */
SBB_INLINE int sbb_advance_phase(int *phase, int64_t *owed, int speed)
{
    const int step = (int)sbb_clamp64(*owed, -speed, speed), reached = *phase + SBB_PHASES + step;
    *owed -= step;
    *phase = reached % SBB_PHASES;
    return reached / SBB_PHASES;
}

#endif
