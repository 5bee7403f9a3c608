#include "frame_model.h"

void sbb_start_walk(sbb_walk *walk, const sbb_paced_priors *priors, const sbb_geometry *geometry,
                    const sbb_interval *interval, int segment, int channel, const int8_t *marks)
{
    const int node = interval->segments[segment].node, length = geometry->lengths[node];
    *walk = (sbb_walk){.priors = priors,
                       .geometry = geometry,
                       .interval = interval,
                       .segment = segment,
                       .channel = channel,
                       .length = length};
    if (channel % 2)
        walk->beside = marks + (channel - 1) * geometry->length + geometry->starts[node];
    if (segment) {
        const int before = interval->segments[segment - 1].node;
        walk->earlier = marks + channel * geometry->length + geometry->starts[before];
        walk->earlier_length = geometry->lengths[before];
        walk->stretch = ((uint32_t)walk->earlier_length << 16) / (uint32_t)length;
    }
    if (5 * interval->lag <= 16 * length) /* otherwise the harmonics lie too close together to resolve */
        walk->turn = (uint32_t)(((uint64_t)interval->lag << 29) / (uint64_t)length);
    walk->inputs[14] = sbb_clamp(geometry->durations[node], -32, 32);
    walk->inputs[17] = 16 * (interval->count > 1);
    walk->inputs[18] = 16 * (channel % 2);
    walk->inputs[19] = 16 * (segment > 0);
    sbb_feed(&priors->values, priors->values.bias, walk->inputs, 1 << 14 | SBB_RANGE(17, 20), walk->for_walk);
}

void sbb_enter_band(sbb_walk *walk, int band)
{
    static const int8_t quarter_octaves[4] = {16, 19, 23, 27};
    const sbb_interval *interval = walk->interval;
    const int16_t *levels = interval->levels[walk->channel];
    const int below = walk->ratio;
    walk->tile = sbb_tile_of(walk->geometry, interval, walk->segment, walk->channel, band);
    const int ratio = walk->ratio = walk->tile.level - walk->tile.step, width = walk->tile.end - walk->tile.first;
    walk->base = sbb_max(ratio, 0);
    if (!sbb_is_coded(walk) || !width)
        return;
    walk->energy = (int64_t)(width * quarter_octaves[ratio & 3]) << ((ratio >> 2) + 4) >> 4;
    walk->inputs[10] = sbb_min(ratio, 32);
    walk->inputs[11] = sbb_clamp(levels[sbb_min(band + 1, interval->top - 1)] - levels[band], -32, 32);
    walk->inputs[12] = band ? sbb_clamp(below - ratio, -32, 32) : 0;
    walk->inputs[13] = sbb_clamp(walk->geometry->pitches[band], -40, 40);
    walk->inputs[15] = 8 * interval->gains[band];
    walk->inputs[16] = sbb_min(sbb_log8((uint32_t)width), 48) - 24;
    sbb_feed(&walk->priors->values, walk->for_walk, walk->inputs, SBB_RANGE(10, 14) | SBB_RANGE(15, 17),
             walk->for_band);
}

void sbb_expect_level(const sbb_paced_priors *priors, const sbb_geometry *geometry, const sbb_interval *interval,
                      int channel, int band, int resolution, sbb_level_guess *guess)
{
    const int16_t *own = interval->levels[channel], *other = interval->levels[sbb_max(channel - 1, 0)];
    const int below = sbb_max(band - 1, 0), last = band ? own[below] : channel ? other[0] : -40;
    int *inputs = memset(guess->inputs, 0, sizeof guess->inputs), loudest = last;
    for (int i = 0; i < band; i++)
        loudest = sbb_max(loudest, own[i]);
    for (int i = 0; band && i < 3; i++)
        inputs[i] = own[sbb_max(band - 2 - i, 0)] - last;
    inputs[3] = band ? (own[0] - last) >> 1 : 0;
    inputs[4] = (loudest - last) >> 1;
    inputs[5] = (last + 64) >> 2;
    inputs[6] = geometry->pitches[band];
    inputs[7] = 32 * (band == 0);
    inputs[8] = 16 * (band == 1);
    inputs[9] = 16 * (band == interval->top - 1);
    if (channel) {
        inputs[10] = other[band] - other[below];
        inputs[11] = (other[below] - last) >> 1;
        inputs[12] = other[below] - other[sbb_max(band - 2, 0)];
        inputs[13] = 16;
    }
    inputs[14] = 8 * interval->gains[band];
    inputs[15] = 8 * interval->gains[below];
    inputs[16] = sbb_log8((uint32_t)(geometry->edges[1][band + 1] - geometry->edges[1][band])) - 24;
    inputs[17] = geometry->durations[1];
    inputs[18] = 2 * sbb_log8((uint32_t)resolution) - 32;
    inputs[19] = 8 * sbb_top_bit((uint32_t)interval->count);
    for (int i = 0; i < SBB_INPUTS; i++)
        inputs[i] = sbb_clamp(inputs[i], -48, 48);

    const sbb_net *net = &priors->levels;
    /* Three partial sums, so that the inputs of each fit in registers. */
    int16_t first[SBB_UNITS], second[SBB_UNITS], sums[SBB_UNITS];
    sbb_feed(net, net->bias, inputs, SBB_RANGE(0, 7), first);
    sbb_feed(net, first, inputs, SBB_RANGE(7, 14), second);
    sbb_feed(net, second, inputs, SBB_RANGE(14, 20), sums);
    guess->start = last;
    guess->level = last + (sbb_fire(net, sums, inputs, 0, 1) >> 12);
    guess->row = sbb_clamp(sbb_fire(net, sums, inputs, 0, 0) >> 13, 0, 39);
}
