#include "resampler.h"

/* A windowed sinc, with no table. All its taps share one sine, which cancels when they are scaled to a sum of one. The
 * window is (1 - u**2)**4, which is close to Kaiser's with a beta of 7. */
void sbb_interpolate(const sbb_real *x, int stride, int spacing, int channels, int phase, sbb_real *out)
{
    sbb_real taps[2 * SBB_SINC_REACH], sum = 0;
    if (!phase) {
        for (int channel = 0; channel < channels; channel++)
            out[channel] = x[channel * spacing];
        return;
    }
    for (int tap = 0; tap < 2 * SBB_SINC_REACH; tap++) {
        const sbb_real distance = (sbb_real)(tap + 1 - SBB_SINC_REACH) - (sbb_real)phase / SBB_PHASES;
        const sbb_real parabola = 1 - distance * distance / (SBB_SINC_REACH * SBB_SINC_REACH);
        taps[tap] = (sbb_real)(1 - tap % 2 * 2) * (parabola * parabola) * (parabola * parabola) / distance;
    }
    for (int tap = 0; tap < 2 * SBB_SINC_REACH; tap++)
        sum += taps[tap];
    for (int channel = 0; channel < channels; channel++) {
        const sbb_real *first = x + channel * spacing + (1 - SBB_SINC_REACH) * stride;
        sbb_real total = 0;
        for (int tap = 0; tap < 2 * SBB_SINC_REACH; tap++)
            total += taps[tap] * first[tap * stride];
        out[channel] = total / sum;
    }
}
