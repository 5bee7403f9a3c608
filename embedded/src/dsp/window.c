/* The window shapes: iterated sine, and Kaiser-Bessel derived (KBD). */
#include "../bitstream/header.h"
#include "mdct.h"

/* The window's value at `place` samples after the boundary. */
static sbb_real iterated_sine(int place, int overlap, int iterations)
{
    sbb_real t = ((sbb_real)place + SBB_REAL(0.5)) / (sbb_real)overlap;
    for (int i = 0; i < iterations; i++)
        t = sbb_sin(SBB_PI / 2 * t);
    return sbb_sin(SBB_PI / 4 * (1 + t));
}

/* The Kaiser window with a beta of 4 pi, `place` samples from its middle, by the series of the Bessel function. */
static sbb_real kaiser(int place, int overlap)
{
    const sbb_real t = (sbb_real)place / (sbb_real)overlap, square = 4 * SBB_PI * SBB_PI * (1 - t * t);
    sbb_real total = 1, term = 1;
    for (int k = 1; k <= 32; k++)
        total += term *= square / (sbb_real)(k * k);
    return total;
}

static void kaiser_bessel_derived(sbb_real *near_side, sbb_real *far_side, int overlap)
{
    sbb_real area = 0;
    for (int i = overlap - 1; i >= 0; i--)
        far_side[i] = area += kaiser(i + 1, overlap);
    const sbb_real total = 2 * area + kaiser(0, overlap);
    for (int i = 0; i < overlap; i++) {
        near_side[i] = sbb_sqrt((total - far_side[i]) / total);
        far_side[i] = sbb_sqrt(far_side[i] / total);
    }
}

sbb_taper sbb_make_taper(sbb_arena *arena, int profile, int overlap)
{
    sbb_real *weights = SBB_TAKE(arena, sbb_real, 2 * overlap);
    if (weights && overlap && profile == SBB_KBD)
        kaiser_bessel_derived(weights, weights + overlap, overlap);
    for (int i = 0; weights && profile != SBB_KBD && i < overlap; i++) {
        weights[i] = iterated_sine(i, overlap, profile);
        weights[overlap + i] = iterated_sine(-1 - i, overlap, profile);
    }
    return (sbb_taper){overlap, weights};
}
