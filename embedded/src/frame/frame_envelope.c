#include "frame_envelope.h"

#include "../dsp/bands.h"

#ifndef SBB_DECODER_ONLY
/* Levels are in eighths of an octave. */
#define DEPTH 120.0f         /* under the loudest band, where silence begins */
#define LOUDNESS_UNIT 9.8f   /* the rise in a band's level that doubles its part of the loudness */
#define FOLLOWING 0.64f      /* the step goes as this power of the loudness */
#define SCARCE_FOLLOWING 0.25f /* less for each octave of scarcity, so that quiet frames leave more to loud ones */
#define SCARCE_DEPTH 35.0f /* under the step, where the top bands are dropped if bits are scarce */
#define WIDTH_EXPONENT -0.44f /* of a band's weight in a segment's offset: the narrow bands matter most */
#define STEREO_FLOOR 0.034f  /* the share of a pair's energy under which rotating gains nothing */
#define ANGLE_BITS 6.0f
#define NO_ENERGY 1e-30f

sbb_analysed *sbb_make_analysed(sbb_arena *arena, const sbb_header *header)
{
    sbb_analysed *analysed = SBB_TAKE(arena, sbb_analysed, 1);
    sbb_real *targets = SBB_TAKE(arena, sbb_real, header->channels * header->frame_length);
    float *levels = SBB_TAKE(arena, float, header->channels * SBB_FRAME_BANDS);
    if (analysed) {
        analysed->targets = targets;
        analysed->levels = levels;
    }
    return analysed;
}

static int width_of(const sbb_geometry *geometry, int node, int band)
{
    return geometry->edges[node][band + 1] - geometry->edges[node][band];
}

static const sbb_real *targets_of(const sbb_geometry *geometry, const sbb_analysed *analysed, int node, int channel,
                                  int band)
{
    return analysed->targets + channel * geometry->length + geometry->starts[node] + geometry->edges[node][band];
}

static float energy_of(const sbb_geometry *geometry, const sbb_analysed *analysed, int node, int channel, int band)
{
    const sbb_real *x = targets_of(geometry, analysed, node, channel, band);
    return sbb_dot_reals(x, x, width_of(geometry, node, band));
}

/* It finds each segment's share of the frame's energy, in the lower and in the upper half of the bands. */
void sbb_measure_shifts(const sbb_geometry *geometry, sbb_analysed *analysed)
{
    sbb_frame *frame = &analysed->frame;
    float energies[SBB_MAX_SEGMENTS], shares[SBB_MAX_SEGMENTS][2], weights[SBB_MAX_SEGMENTS][2];
    if (frame->count == 1)
        return;
    for (int i = 0; i < frame->count; i++)
        shares[i][0] = shares[i][1] = weights[i][0] = weights[i][1] = 1e-9f;
    for (int band = 0; band < frame->top; band++) {
        const int half = 2 * band >= geometry->bands;
        const float width = (float)width_of(geometry, 1, band), weight = sbb_exp2f(WIDTH_EXPONENT * sbb_log2(width));
        float total = NO_ENERGY;
        for (int i = 0; i < frame->count; i++) {
            energies[i] = 0;
            for (int channel = 0; channel < geometry->channels; channel++)
                energies[i] += energy_of(geometry, analysed, frame->segments[i].node, channel, band);
            total += energies[i];
        }
        for (int i = 0; i < frame->count; i++) {
            shares[i][half] += energies[i] / total * weight * width;
            weights[i][half] += weight * (float)width_of(geometry, frame->segments[i].node, band);
        }
    }
    for (int i = 0; i < frame->count; i++) {
        const float low = 4 * sbb_log2(sbb_maxf(shares[i][0] / weights[i][0], 1e-6f)) / SBB_SHIFT_UNIT;
        const float high = 4 * sbb_log2(sbb_maxf(shares[i][1] / weights[i][1], 1e-6f)) / SBB_SHIFT_UNIT;
        frame->segments[i].offset = (int16_t)sbb_round((low + high) / 2);
        frame->segments[i].tilt = (int16_t)sbb_round(high - low);
    }
    sbb_level_segments(frame);
}

static float level_of(const sbb_geometry *geometry, const sbb_analysed *analysed, int channel, int band)
{
    const sbb_frame *frame = &analysed->frame;
    float energy = NO_ENERGY, room = 0;
    for (const sbb_segment *each = frame->segments; each < frame->segments + frame->count; each++) {
        energy += energy_of(geometry, analysed, each->node, channel, band);
        room +=
            (float)width_of(geometry, each->node, band) * (float)sbb_amplitude(2 * sbb_shift_of(geometry, each, band));
    }
    return room > 0 ? 4 * (sbb_log2(energy) - sbb_log2(room)) : SBB_QUIETEST;
}

void sbb_round_levels(const sbb_geometry *geometry, sbb_analysed *analysed)
{
    sbb_frame *frame = &analysed->frame;
    float loudest = SBB_QUIETEST;
    for (int channel = 0; channel < geometry->channels; channel++)
        for (int band = 0; band < geometry->bands; band++)
            loudest = sbb_maxf(loudest, analysed->levels[channel * SBB_FRAME_BANDS + band]);
    const float quietest = sbb_maxf(sbb_minf(loudest, SBB_LOUDEST) - DEPTH, SBB_QUIETEST + 8);
    frame->top = 0;
    for (int channel = 0; channel < geometry->channels; channel++)
        for (int band = 0; band < geometry->bands; band++) {
            float *level = &analysed->levels[channel * SBB_FRAME_BANDS + band];
            if (*level > quietest)
                frame->top = sbb_max(frame->top, band + 1);
            *level = sbb_clampf(*level, quietest, SBB_LOUDEST);
            frame->levels[channel][band] = (int16_t)sbb_round(*level);
        }
}

static float anchor_of(const sbb_geometry *geometry, const sbb_frame *frame, float scarcity)
{
    const float following = FOLLOWING - SCARCE_FOLLOWING * sbb_minf(scarcity, 1.5f);
    const float exponent = (float)sbb_max(geometry->shaping.exponent, 1) / 32;
    float total = 0;
    for (int channel = 0; channel < geometry->channels; channel++)
        for (int band = 0; band < frame->top; band++) {
            const int below = frame->shaped[channel][band] - geometry->curve[band] - frame->peak;
            total += sbb_exp2f((float)below / (exponent * LOUDNESS_UNIT));
        }
    const float under_peak =
        frame->top ? LOUDNESS_UNIT * sbb_log2(total / (float)(geometry->channels * geometry->bands)) : 0;
    return following * ((float)frame->peak + under_peak) - exponent * under_peak;
}

static void measure_demand(const sbb_geometry *geometry, sbb_analysed *analysed, int32_t *counts)
{
    const sbb_frame *frame = &analysed->frame;
    const int anchor = sbb_floor(analysed->anchor) - frame->peak + 6; /* a trellis's step is about half a plain one */
    const float level_bits = sbb_maxf(2 - 1.2f * analysed->scarcity, 0.1f);
    memset(counts, 0, SBB_QUALITIES * sizeof *counts);
    for (const sbb_segment *each = frame->segments; each < frame->segments + frame->count; each++)
        for (int band = 0; band < frame->top; band++) {
            const int shift = geometry->shaping.following * sbb_shift_of(geometry, each, band) >> 5;
            for (int channel = 0; channel < geometry->channels; channel++)
                sbb_count_sizes(targets_of(geometry, analysed, each->node, channel, band),
                                width_of(geometry, each->node, band),
                                SBB_MIDDLE_QUALITY - ((anchor + frame->shaped[channel][band] + shift) >> 1), counts);
        }
    sbb_set_demand(&analysed->demand, counts, 24 + level_bits * (float)(geometry->channels * frame->top));
}

void sbb_measure_envelope(const sbb_geometry *geometry, sbb_analysed *analysed, int32_t *counts)
{
    for (int channel = 0; channel < geometry->channels; channel++)
        for (int band = 0; band < geometry->bands; band++)
            analysed->levels[channel * SBB_FRAME_BANDS + band] = level_of(geometry, analysed, channel, band);
    sbb_round_levels(geometry, analysed);
    sbb_mask_frame(geometry, &analysed->frame);
    analysed->anchor = anchor_of(geometry, &analysed->frame, analysed->scarcity);
    measure_demand(geometry, analysed, counts);
}

void sbb_trim_bands(const sbb_geometry *geometry, sbb_analysed *analysed, int quality)
{
    for (sbb_frame *frame = &analysed->frame; analysed->scarcity > 0 && frame->top; frame->top--)
        for (int channel = 0, band = frame->top - 1; channel < geometry->channels; channel++) {
            const float level = analysed->levels[channel * SBB_FRAME_BANDS + band];
            if (level > sbb_band_step(analysed, quality, channel, band) - SCARCE_DEPTH)
                return;
        }
}

float sbb_energy_at(sbb_moments band, int angle)
{
    const sbb_real *doubled = sbb_rotation(2 * angle);
    return (band.xx + band.yy) / 2 + (band.xx - band.yy) / 2 * (float)doubled[0] + band.xy * (float)doubled[1];
}

/* The bits of the two channels grow with the logarithm of this. */
static float product_of_shares(float first, float total)
{
    const float share = sbb_clampf(first / total, 0, 1);
    return (share + STEREO_FLOOR) * (1 - share + STEREO_FLOOR);
}

int sbb_next_angle(int angle, sbb_moments band, int count)
{
    const float total = band.xx + band.yy + NO_ENERGY, now = sbb_energy_at(band, angle);
    float most = now;
    int best = angle;
    for (int stride = SBB_ANGLES / 2; stride; stride /= 2) /* the energy is a sinusoid, with one peak */
        for (int centre = best, side = -1; side <= 1; side += 2) {
            const int other = (centre + side * stride) & (SBB_ANGLES - 1);
            if (sbb_energy_at(band, other) > most)
                most = sbb_energy_at(band, best = other);
        }
    const float saved = (float)count / 2 * sbb_log2(product_of_shares(now, total) / product_of_shares(most, total));
    return saved > ANGLE_BITS ? best : angle;
}
#endif
