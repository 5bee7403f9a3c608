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
static sbb_real likeness_at(const sbb_paced_reader *reader, int lag, int start, int stride)
{
    const int first = start - reader->geometry->longest_lag / SBB_LIKENESS_SHARE;
    sbb_real product = 0, energy = SBB_TINY;
    for (int channel = 0; channel < reader->geometry->channels; channel++) {
        const sbb_real *x = reader->synthesis.signal + channel * reader->synthesis.spacing;
        for (int n = start - 1; n >= first; n -= stride) {
            product += x[n] * x[n - lag];
            energy += x[n] * x[n] + x[n - lag] * x[n - lag];
        }
    }
    return 2 * product / energy;
}

/* A coarse and then a fine pitch search. Sets the reader's lag and correlation. */
static void find_lag(sbb_paced_reader *reader, int start)
{
    const int shortest = reader->geometry->shortest_lag, longest = reader->geometry->longest_lag;
    const int stride = 1 + longest / 600;
    int best = 0;
    sbb_real highest = -2;
    for (int lag = shortest; lag <= longest; lag += stride) {
        const sbb_real score =
            likeness_at(reader, lag, start, stride) - SHORT_LAG_BONUS * (sbb_real)lag / (sbb_real)longest;
        if (score > highest) {
            best = lag;
            highest = score;
        }
    }
    reader->likeness = -2;
    for (int lag = sbb_max(best - stride - 1, shortest); lag <= sbb_min(best + stride + 1, longest); lag++) {
        const sbb_real likeness = likeness_at(reader, lag, start, 1);
        if (likeness > reader->likeness) {
            reader->lag = lag;
            reader->likeness = likeness;
        }
    }
    if (reader->likeness < PERIODIC)
        reader->lag = longest * NOISE_LAG_PERCENT / 100;
}

/* Continues `past` for `count` samples. Each period is a quieter copy of the one before, and the jump where they meet
 * is smoothed out. */
static void repeat_period(const sbb_real *past, int lag, sbb_real decay, sbb_real *guess, int count)
{
    const sbb_real jump = past[-1] - past[-lag - 1], ease = (sbb_real)sbb_max(lag / 4, 1);
    sbb_real gain = 1;
    for (int n = 0; n < count; n++) {
        const sbb_real share = 1 - (sbb_real)(n + 1) / ease;
        gain *= n < lag ? decay : 1;
        const sbb_real value = gain * (n < lag ? past : guess)[n - lag] + jump * SBB_MAX(share, 0);
        guess[n] = -SILENCE < value && value < SILENCE ? 0 : value;
    }
}

void sbb_guess_interval(sbb_paced_reader *reader, sbb_real *samples)
{
    const sbb_geometry *geometry = reader->geometry;
    sbb_paced_synthesis *synthesis = &reader->synthesis;
    const sbb_taper taper = geometry->tapers[synthesis->overlap];
    const int start = synthesis->guessed ? geometry->reach : -taper.overlap, first = sbb_max(start, 0);
    const int end = geometry->length + geometry->reach;
    if (!synthesis->guessed) {
        find_lag(reader, start);
        reader->guessed_samples = 0;
    }
    const sbb_real seconds = (sbb_real)reader->guessed_samples / geometry->rate;
    const sbb_real halvings = FADE + NOISY_FADE * (1 - reader->likeness) + LATE_FADE * seconds;
    const sbb_real decay = sbb_exp2(-halvings / geometry->rate);
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing, *guess = sbb_continued(geometry);
        repeat_period(x + start, reader->lag, decay, guess + start, end - start);
        memcpy(x + first, guess + first, sizeof(sbb_real) * (size_t)(end - first));
        if (start < 0) { /* the previous frame's folded end holds the real half of this overlap, so keep that */
            sbb_fold(guess, taper.overlap, taper, SBB_NO_TAPER, x);
            sbb_unfold(x, taper);
        }
    }
    reader->guessed_samples = sbb_min(reader->guessed_samples + geometry->length, 1 << 24);
    synthesis->guessed = true;
    sbb_finish_interval(synthesis, samples);
}
