#include "tonality.h"

#ifndef SBB_DECODER_ONLY
enum { SUBSAMPLED_HZ = 3000, HIGH_PASS_HZ = 150, MIDDLE_LAG = 10, LONG_LAG = 36 };
#define BLOCK_KEPT 0.97f    /* a time constant of about 0.35 s */
#define LEAST_TONAL 0.012f  /* the mean square of the correlation, for one tone with 15 % of the energy */
#define ABOVE_CHANCE 2.5f
#define BASS_CORRELATION 0.4f /* at a lag of 2, which a tone has below about 280 Hz */

void sbb_start_tonality(sbb_tonality *tonality, float rate)
{
    tonality->stride = sbb_round(rate / SUBSAMPLED_HZ);
    tonality->pole = 6.28f * HIGH_PASS_HZ / rate;
}

void sbb_clear_tonality(sbb_tonality *tonality)
{
    memset(tonality->sums, 0, sizeof tonality->sums);
    tonality->count = 0;
}

static void correlate_block(sbb_tonality *tonality)
{
    float *sums = tonality->sums;
    const float *block = tonality->history + SBB_TONALITY_LAGS;
    for (int lag = 0; lag < SBB_TONALITY_LAGS; lag++) /* the small constant keeps a sum from becoming denormal */
        sums[lag] = BLOCK_KEPT * sums[lag] + sbb_dot(block, block - lag, SBB_TONALITY_BLOCK) + 1e-30f;
    tonality->count = BLOCK_KEPT * tonality->count + SBB_TONALITY_BLOCK;
    memmove(tonality->history, tonality->history + SBB_TONALITY_BLOCK, SBB_TONALITY_LAGS * sizeof(float));
    tonality->waiting = 0;
}

void sbb_add_to_tonality(sbb_tonality *tonality, const sbb_real *x, int count)
{
    for (int n = 0; n < count; n++) {
        const float once = (float)x[n] + 1e-20f - tonality->lows[0], twice = once + 1e-20f - tonality->lows[1];
        tonality->lows[0] += tonality->pole * once;
        tonality->lows[1] += tonality->pole * twice;
        if (++tonality->phase < tonality->stride)
            continue;
        tonality->phase = 0;
        tonality->history[SBB_TONALITY_LAGS + tonality->waiting++] = sbb_absf(twice) > 1e-9f ? twice : 0;
        if (tonality->waiting == SBB_TONALITY_BLOCK)
            correlate_block(tonality);
    }
}

static float squared_correlations(const sbb_tonality *tonality, int first, int end)
{
    float total = 0;
    for (int lag = first; lag < end; lag++) {
        const float correlation = sbb_clampf(tonality->sums[lag] / (tonality->sums[0] + 1e-20f), -1, 1);
        total += correlation * correlation;
    }
    return total;
}

/* Noise shows some correlation by chance, and the more the narrower it is. Bartlett's formula gives how much. A high
 * note with vibrato stays correlated only over the middle lags. But so does rumble, so in the bass they do not count.
 */
bool sbb_has_tones(const sbb_tonality *tonality)
{
    const bool is_bass = tonality->sums[2] > BASS_CORRELATION * tonality->sums[0];
    const float middle = squared_correlations(tonality, MIDDLE_LAG, LONG_LAG);
    const float breadth = squared_correlations(tonality, 1, MIDDLE_LAG) + (is_bass ? sbb_minf(middle, 1) : 0);
    const float least = sbb_maxf(LEAST_TONAL, ABOVE_CHANCE * (1 + 2 * breadth) / (tonality->count + 1));
    return (!is_bass && middle > 1.3f * least * (LONG_LAG - MIDDLE_LAG)) ||
           squared_correlations(tonality, LONG_LAG, SBB_TONALITY_LAGS) > least * (SBB_TONALITY_LAGS - LONG_LAG);
}
#endif
