#include "frame_pitch.h"

#include "../dsp/estimates.h"

#ifndef SBB_DECODER_ONLY
#define LOG_EMPHASIS -0.916f    /* the emphasis is 0.53 at 16 kHz */
#define LONG_LAG_PENALTY 0.165f /* since a multiple of the period fits nearly as well as the period */
#define LEAST_EXPLAINED 0.1f    /* of the frame's energy */

sbb_pitch_search sbb_make_pitch_search(const sbb_header *header, int coarse_rate, bool is_hasty)
{
    const int most = sbb_min(header->shortest_lag / 4, header->frame_length / 8);
    return (sbb_pitch_search){sbb_clamp(((int)header->whole_rate + coarse_rate / 2) / coarse_rate, 1, most),
                              (sbb_real)sbb_exp2f(LOG_EMPHASIS * 16000 / (float)header->rate), is_hasty};
}

size_t sbb_pitch_scratch(const sbb_header *header, sbb_pitch_search search)
{
    return sizeof(float) *
           (size_t)((2 * header->longest_lag + header->frame_length + header->reach) / search.stride + 1);
}

/* To one channel at a lower rate, with the bass turned down. It reads one sample before `x`. */
static void decimate(sbb_pitch_search search, int channels, const sbb_real *x, int spacing, int count, float *out)
{
    for (int n = 0; n < count; n++, x += search.stride) {
        sbb_real total = 0;
        for (int channel = 0; channel < channels; channel++)
            for (const sbb_real *each = x + channel * spacing, *end = each + search.stride; each < end; each++)
                total += each[0] - search.emphasis * each[-1];
        out[n] = sbb_absf((float)total) > 1e-15f ? (float)total : 0; /* or its square would be denormal, and slow */
    }
}

/* The energy that the prediction explains at its best gain, with the sign of that gain. */
static float explained(float product, float energy) { return product / energy * sbb_absf(product); }

/* Returns a lag in decimated samples, or 0. A lag shorter than the frame repeats its own period. */
static int search_coarsely(sbb_pitch_search search, const sbb_frame_synthesis *synthesis, const sbb_real *x,
                           int spacing, int left, float *scratch)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const int stride = search.stride, held = geometry->longest_lag / stride, skipped = left / stride;
    const int count = (geometry->length + left) / stride;
    float *past = scratch, *target = past + held, *energies = target + count;
    decimate(search, geometry->channels, synthesis->signal - left - held * stride, synthesis->spacing, held, past);
    decimate(search, geometry->channels, x - left, spacing, count, target);
    energies[0] = 0; /* each is the energy of so many of the newest samples */
    for (int n = 1; n <= held; n++)
        energies[n] = energies[n - 1] + past[held - n] * past[held - n];

    int best = 0;
    float highest = LEAST_EXPLAINED * sbb_dot(target + skipped, target + skipped, count - skipped);
    for (int lag = (geometry->shortest_lag + stride - 1) / stride; lag <= held; lag++) {
        float product = 0, energy = 1e-9f * energies[held] + 1e-6f * energies[lag] + 1e-30f;
        for (int n = skipped, back = lag - skipped % lag; n < count; n += back, back = lag) {
            const int part = sbb_min(back, count - n);
            product += sbb_dot(target + n, past + held - back, part);
            energy += energies[back] - energies[back - part];
        }
        const float score = explained(product, energy) * (1 - LONG_LAG_PENALTY * (float)lag / (float)held);
        if (score > highest) {
            best = lag;
            highest = score;
        }
    }
    return best;
}

static float score_lag(sbb_pitch_search search, sbb_frame_synthesis *synthesis, const sbb_real *x, int spacing,
                       int left, int lag)
{
    const sbb_geometry *geometry = synthesis->geometry;
    sbb_real product = 0, energy = SBB_REAL(1e-30);
    for (int channel = 0; channel < geometry->channels; channel += 2, x += 2 * spacing) {
        const sbb_real *predicted = sbb_predict_ltp(synthesis, channel, lag, -left);
        for (int n = 1; n < geometry->length; n++) {
            const sbb_real value = predicted[n] - search.emphasis * predicted[n - 1];
            product += value * (x[n] - search.emphasis * x[n - 1]);
            energy += value * value;
        }
    }
    return explained((float)product, (float)energy);
}

int sbb_find_pitch(sbb_pitch_search search, sbb_frame_synthesis *synthesis, const sbb_real *x, int spacing, int left,
                   void *scratch)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const int coarse = search_coarsely(search, synthesis, x, spacing, left, scratch);
    if (!coarse)
        return 0;
    const int first = sbb_lag_index(4 * geometry->shortest_lag), last = sbb_lag_index(4 * geometry->longest_lag);
    int best = sbb_lag_index(4 * coarse * search.stride);
    float highest = score_lag(search, synthesis, x, spacing, left, sbb_indexed_lag(best));
    int spread = sbb_max(best - sbb_lag_index(sbb_indexed_lag(best) - (2 - search.is_hasty) * search.stride), 1);
    for (; spread; spread = spread > 1 + search.is_hasty ? (spread + 1) / 2 : 0)
        for (int centre = best, side = -1; side <= 1; side += 2) {
            const int index = sbb_clamp(centre + side * spread, first, last);
            const float score = score_lag(search, synthesis, x, spacing, left, sbb_indexed_lag(index));
            if (score > highest) {
                best = index;
                highest = score;
            }
        }
    return sbb_indexed_lag(best);
}
#endif
