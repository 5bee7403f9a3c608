/* Packet loss concealment (PLC) for version 2. It repeats the last pitch period, and fades it out. If the packet after
 * the gap has come, that is decoded on trial, and its first period is repeated backwards into the gap. The two are then
 * cross-faded, so that the level, the pitch and the phase lead into what follows. */
#include "frame_decoder.h"

/* The speed of the fade, in halvings of the amplitude a second. FADE always applies. NOISY_FADE is added as far as the
 * sound is not periodic, and LATE_FADE for each second that the gap has lasted. */
enum { FADE = 22, NOISY_FADE = 55, LATE_FADE = 155 };
#define SHORT_LAG_BONUS SBB_REAL(0.02) /* added to the correlation, so that a period beats its multiples */
#define PERIODIC SBB_REAL(0.25)        /* a lower correlation means noise, which a short period would make buzz */
#define SILENCE SBB_REAL(1e-30)
/* Backwards, the fade is slower, because the cross-fade does most of it. */
enum { BACKWARD_FADE = 10, BACKWARD_NOISY_FADE = 80 };
#define IN_PHASE_SECONDS SBB_REAL(0.03) /* after a longer gap, the two sides may partly cancel */
#define PREDICTED SBB_REAL(0.9) /* the correlation that is assumed at a frame's own LTP lag */
enum { NOISE_LAG_PERCENT = 65 }; /* noise is repeated at this share of the longest lag */

static sbb_real faded_by(sbb_real halvings) { return sbb_exp2(halvings < 100 ? -SBB_MAX(halvings, 0) : -100); }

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

static void extend_forwards(sbb_frame_decoder *decoder)
{
    const sbb_geometry *geometry = decoder->geometry;
    sbb_frame_synthesis *synthesis = &decoder->synthesis;
    const sbb_taper taper = geometry->tapers[synthesis->overlap];
    const int start = synthesis->concealed ? geometry->reach : -taper.overlap, first = sbb_max(start, 0);
    const int end = geometry->length + geometry->reach;
    if (!synthesis->concealed) {
        find_lag(decoder, start);
        sbb_begin_gap(&decoder->recovery, synthesis);
        decoder->concealed_samples = 0;
    }
    const sbb_real seconds = (sbb_real)decoder->concealed_samples / geometry->rate;
    const sbb_real halvings = FADE + NOISY_FADE * (1 - decoder->correlation) + LATE_FADE * seconds;
    const sbb_real decay = faded_by(halvings / geometry->rate);
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing, *concealed = sbb_ltp_buffer(geometry);
        repeat_period(x + start, decoder->lag, decay, concealed + start, end - start);
        memcpy(x + first, concealed + first, sizeof(sbb_real) * (size_t)(end - first));
        if (start < 0) { /* the previous frame's folded end holds the real half of this overlap, so keep that */
            sbb_fold(concealed, taper.overlap, taper, SBB_NO_TAPER, x);
            sbb_unfold(x, taper);
        }
    }
    sbb_note_fade(&decoder->recovery, geometry, faded_by(halvings * (sbb_real)geometry->length / geometry->rate));
    decoder->concealed_samples = sbb_min(decoder->concealed_samples + geometry->length, 1 << 24);
    synthesis->concealed = true;
}

/* The period of the trial frame from `first` to `end`. Noise is repeated whole. */
static int first_period(const sbb_frame_decoder *decoder, int first, int end, sbb_real *correlation)
{
    const sbb_geometry *geometry = decoder->geometry;
    const int span = geometry->longest_lag / SBB_PLC_SPAN_DIVISOR, stride = 1 + geometry->longest_lag / 600;
    int best = (decoder->frame.lag + 2) / 4;
    *correlation = PREDICTED;
    if (best && best <= end - first)
        return best;
    best = end - first;
    *correlation = PERIODIC;
    for (int lag = geometry->shortest_lag; lag + span <= end - first; lag += stride) {
        const sbb_real found = correlation_at(decoder, -lag, first + span, stride);
        if (found > *correlation) {
            *correlation = found;
            best = lag;
        }
    }
    return best;
}

/* The concealed frame is in the history by now, and the one that follows it is the current frame. */
static void extend_backwards(sbb_frame_decoder *decoder, const sbb_held_packet *following)
{
    const sbb_geometry *geometry = decoder->geometry;
    sbb_frame_synthesis *synthesis = &decoder->synthesis;
    if (sbb_parse_packet(decoder, following->data, following->size) == SBB_DAMAGED)
        return;
    sbb_synthesize_recovering(&decoder->recovery, synthesis, &decoder->frame, (void *)geometry->work,
                              (uint16_t)following->number);
    /* The first part of its overlap is mostly aliasing of the concealed signal, and its end is still folded. */
    const int length = geometry->length, first = geometry->overlaps[decoder->frame.segments[0].left] / 2;
    sbb_real correlation, *back = synthesis->spare;
    const int lag = first_period(decoder, first, length - geometry->overlaps[synthesis->overlap], &correlation);
    const sbb_real halvings = BACKWARD_FADE + BACKWARD_NOISY_FADE * (1 - correlation);
    const sbb_real decay = faded_by(halvings * (sbb_real)lag / geometry->rate);
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing + first - length;
        for (int n = length - 1; n >= 0; n--) {
            back[n] = decay * (n + lag < length ? back : x)[n + lag];
            x[n] += (sbb_real)n / (sbb_real)length * (back[n] - x[n]);
        }
    }
    const bool is_long = (sbb_real)decoder->concealed_samples > IN_PHASE_SECONDS * geometry->rate;
    sbb_note_fade(&decoder->recovery, geometry, is_long ? decay / 2 : decay);
    synthesis->concealed = true;
}

void sbb_conceal_frame(sbb_frame_decoder *decoder, const sbb_held_packet *following, sbb_real *samples)
{
    const sbb_geometry *geometry = decoder->geometry;
    sbb_frame_synthesis *synthesis = &decoder->synthesis;
    const int channels = geometry->channels, back = geometry->length + geometry->reach;
    const bool looks_ahead = following && back <= synthesis->past; /* a long frame may not fit in the history */
    extend_forwards(decoder);
    sbb_finish_frame(synthesis, looks_ahead ? NULL : samples);
    if (!looks_ahead)
        return;
    extend_backwards(decoder, following);
    for (int channel = 0; samples && channel < channels; channel++)
        for (int n = 0; n < geometry->length; n++)
            samples[n * channels + channel] = synthesis->signal[channel * synthesis->spacing + n - back];
}

int sbb_realign(sbb_frame_decoder *decoder, int64_t rewound, int most)
{
    const sbb_geometry *geometry = decoder->geometry;
    const sbb_frame_synthesis *synthesis = &decoder->synthesis;
    if (!synthesis->concealed || decoder->correlation < PERIODIC || rewound > decoder->concealed_samples)
        return 0;
    const int lag = decoder->lag, extra = (lag - (int)rewound % lag) % lag;
    if (extra > most)
        return 0;
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing;
        for (int left = extra, part; (part = sbb_min(left, geometry->length)); left -= part) {
            for (int n = geometry->reach; n < geometry->reach + part; n++)
                x[n] = x[n - lag];
            memmove(x - synthesis->past, x - synthesis->past + part,
                    sizeof *x * (size_t)(synthesis->past + geometry->reach));
        }
    }
    return extra;
}
