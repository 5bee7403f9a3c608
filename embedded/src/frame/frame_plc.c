/* Packet loss concealment (PLC) for version 2: it repeats the last pitch period, and fades it out. */
#include "frame_decoder.h"

/* The speed of the fade, in halvings of the amplitude a second. FADE always applies. NOISY_FADE is added as far as the
 * sound is not periodic, and LATE_FADE for each second that the gap has lasted. */
enum { FADE = 22, NOISY_FADE = 55, LATE_FADE = 155 };
#define SHORT_LAG_BONUS SBB_REAL(0.02) /* added to the correlation, so that a period beats its multiples */
#define PERIODIC SBB_REAL(0.25)        /* a lower correlation means noise, which a short period would make buzz */
#define SILENCE SBB_REAL(1e-30)
enum { NOISE_LAG_PERCENT = 65 }; /* noise is repeated at this share of the longest lag */

/* The normalised correlation between the samples before `start` and those `lag` earlier, using every `stride`th. */
static sbb_real correlation_at(const sbb_frame_decoder *decoder, int lag, int start, int stride)
{
    const int first = start - decoder->geometry->longest_lag / SBB_PLC_SPAN_DIVISOR;
    sbb_real product = 0, energy = SBB_TINY;
    for (int channel = 0; channel < decoder->geometry->channels; channel++) {
        const sbb_real *x = decoder->synthesis.signal + channel * decoder->synthesis.spacing;
        for (int n = start - 1; n >= first; n -= stride) {
            product += x[n] * x[n - lag];
            energy += x[n] * x[n] + x[n - lag] * x[n - lag];
        }
    }
    return 2 * product / energy;
}

/* A coarse and then a fine pitch search. Sets the decoder's lag and correlation. */
static void find_lag(sbb_frame_decoder *decoder, int start)
{
    const int shortest = decoder->geometry->shortest_lag, longest = decoder->geometry->longest_lag;
    const int stride = 1 + longest / 600;
    int best = 0;
    sbb_real highest = -2;
    for (int lag = shortest; lag <= longest; lag += stride) {
        const sbb_real score =
            correlation_at(decoder, lag, start, stride) - SHORT_LAG_BONUS * (sbb_real)lag / (sbb_real)longest;
        if (score > highest) {
            best = lag;
            highest = score;
        }
    }
    decoder->correlation = -2;
    for (int lag = sbb_max(best - stride - 1, shortest); lag <= sbb_min(best + stride + 1, longest); lag++) {
        const sbb_real correlation = correlation_at(decoder, lag, start, 1);
        if (correlation > decoder->correlation) {
            decoder->lag = lag;
            decoder->correlation = correlation;
        }
    }
    if (decoder->correlation < PERIODIC)
        decoder->lag = longest * NOISE_LAG_PERCENT / 100;
}

/* Continues `past` for `count` samples. Each period is a quieter copy of the one before, and the jump where they meet
 * is smoothed out. */
static void repeat_period(const sbb_real *past, int lag, sbb_real decay, sbb_real *concealed, int count)
{
    const sbb_real jump = past[-1] - past[-lag - 1], ease = (sbb_real)sbb_max(lag / 4, 1);
    sbb_real gain = 1;
    for (int n = 0; n < count; n++) {
        const sbb_real share = 1 - (sbb_real)(n + 1) / ease;
        gain *= n < lag ? decay : 1;
        const sbb_real value = gain * (n < lag ? past : concealed)[n - lag] + jump * SBB_MAX(share, 0);
        concealed[n] = -SILENCE < value && value < SILENCE ? 0 : value;
    }
}

void sbb_conceal_frame(sbb_frame_decoder *decoder, const sbb_held_packet *following, sbb_real *samples)
{
    (void)following;
    const sbb_geometry *geometry = decoder->geometry;
    sbb_frame_synthesis *synthesis = &decoder->synthesis;
    const sbb_taper taper = geometry->tapers[synthesis->overlap];
    const int start = synthesis->concealed ? geometry->reach : -taper.overlap, first = sbb_max(start, 0);
    const int end = geometry->length + geometry->reach;
    if (!synthesis->concealed) {
        find_lag(decoder, start);
        decoder->concealed_samples = 0;
    }
    const sbb_real seconds = (sbb_real)decoder->concealed_samples / geometry->rate;
    const sbb_real halvings = FADE + NOISY_FADE * (1 - decoder->correlation) + LATE_FADE * seconds;
    const sbb_real decay = sbb_exp2(-halvings / geometry->rate);
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing, *concealed = sbb_ltp_buffer(geometry);
        repeat_period(x + start, decoder->lag, decay, concealed + start, end - start);
        memcpy(x + first, concealed + first, sizeof(sbb_real) * (size_t)(end - first));
        if (start < 0) { /* the previous frame's folded end holds the real half of this overlap, so keep that */
            sbb_fold(concealed, taper.overlap, taper, SBB_NO_TAPER, x);
            sbb_unfold(x, taper);
        }
    }
    decoder->concealed_samples = sbb_min(decoder->concealed_samples + geometry->length, 1 << 24);
    synthesis->concealed = true;
    sbb_finish_frame(synthesis, samples);
}
