#include "config.h"

int sbb_band_edges(const sbb_banding *banding, int length, int *edges)
{
    const int top = sbb_max(1, length * banding->top / 4096);
    int count = 0;
    for (int edge = edges[0] = 0; edge < top; edges[++count] = edge) {
        const int least = sbb_max(banding->narrowest, length * banding->base / 4096);
        const int width = sbb_max(least, edge * banding->growth / 64);
        edge = count + 1 == SBB_MAX_BANDS || 2 * (top - edge) < 3 * width ? top : edge + width;
    }
    return count;
}

/* Interpolates the header's curve, which has one knot for each octave below half the sample rate. */
static int curve_at(const int8_t *knots, int length, int doubled_centre)
{
    const int below_top = sbb_clamp(sbb_log8(2 * (uint64_t)length) - sbb_log8((uint64_t)doubled_centre), 0, 55);
    return (knots[below_top >> 3] * (8 - (below_top & 7)) + knots[(below_top >> 3) + 1] * (below_top & 7) + 4) >> 3;
}

static int start_stride(const sbb_header *header, int length)
{
    return header->phases ? 1 << sbb_top_bit((uint64_t)(length / header->cell / header->phases)) : 1;
}

const sbb_config *sbb_make_config(sbb_arena *arena, const sbb_header *header)
{
    sbb_list lengths = header->lengths;
    sbb_config *kept = SBB_TAKE(arena, sbb_config, 1), config = {.mode = header->mode,
                                                                 .mixed = header->mixed,
                                                                 .channels = header->channels,
                                                                 .cell = header->cell,
                                                                 .longest = header->longest,
                                                                 .widest = sbb_widest_overlap(header),
                                                                 .length_count = lengths.count,
                                                                 .overlap_count = sbb_count_overlaps(header),
                                                                 .shortest = header->overlaps[0] > 0,
                                                                 .step = header->step,
                                                                 .masking = header->masking};
    memcpy(config.scales, header->scales, sizeof config.scales);
    memcpy(config.overlaps + config.shortest, header->overlaps, sizeof header->overlaps);
    config.lengths = SBB_TAKE(arena, int, lengths.count);
    config.alignment = SBB_TAKE(arena, int, lengths.count);
    config.band_counts = SBB_TAKE(arena, int, lengths.count);
    config.edges = SBB_TAKE(arena, int *, lengths.count);
    config.curves = SBB_TAKE(arena, int8_t *, lengths.count);
    for (int row = 0; row < lengths.count; row++) {
        int found[SBB_MAX_BANDS + 1];
        const int length = sbb_next_length(&lengths), bands = sbb_band_edges(&header->banding, length, found);
        int *edges = SBB_TAKE(arena, int, bands + 1);
        int8_t *curve = SBB_TAKE(arena, int8_t, bands);
        if (!kept)
            continue;
        config.lengths[row] = length;
        config.alignment[row] = start_stride(header, length) - 1;
        config.band_counts[row] = bands;
        config.edges[row] = memcpy(edges, found, sizeof(int) * (size_t)(bands + 1));
        config.curves[row] = curve;
        for (int band = 0; band < bands; band++)
            curve[band] = (int8_t)curve_at(header->curve, length, edges[band] + edges[band + 1]);
    }
    if (kept)
        *kept = config;
    return kept;
}

void sbb_mask(const sbb_config *config, int length, sbb_band_values *levels, sbb_band_values *steps)
{
    const sbb_masking *masking = &config->masking;
    const int count = config->band_counts[length];
    for (int channel = 0; channel < config->channels; channel++) {
        const int16_t *own = levels[channel], *other = (channel ^ 1) < config->channels ? levels[channel ^ 1] : own;
        int16_t *row = steps[channel];
        for (int band = 0, mask = 0; band < count; band++) {
            const int coupled = own[band] + sbb_clamp(other[band] - own[band], 0, masking->coupling);
            row[band] = (int16_t)(mask = sbb_max(coupled, mask - masking->upward));
        }
        for (int band = count - 1, mask = 0; band >= 0; band--) {
            mask = sbb_max(row[band], mask - masking->downward);
            row[band] =
                (int16_t)(SBB_UNITY + ((mask - SBB_UNITY) * masking->exponent >> 4) + config->curves[length][band]);
        }
    }
}
