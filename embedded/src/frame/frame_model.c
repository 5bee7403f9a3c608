#include "frame_model.h"

#if SBB_DUAL_MAC
static void pack_weights(sbb_frame_scan *scan)
{
    const sbb_net *net = &scan->priors->values;
    for (int i = 0; i < SBB_UNITS; i++) {
        sbb_packed_unit *unit = &scan->units[i];
        for (int pair = 0; pair < SBB_PATH_INPUTS / 2; pair++)
            unit->path[pair] = sbb_pair(net->inputs[2 * pair][i], net->inputs[2 * pair + 1][i]);
        unit->place = sbb_pair(net->inputs[6][i], net->inputs[9][i]);
        unit->neighbours = sbb_pair(net->inputs[7][i], net->inputs[8][i]);
    }
    memcpy(scan->outputs, net->outputs[0], sizeof scan->outputs);
}
#endif

void sbb_start_scan(sbb_frame_scan *scan, const sbb_frame_priors *priors, const sbb_geometry *geometry,
                    const sbb_frame *frame, int segment, int channel, const int8_t *magnitudes)
{
    const int node = frame->segments[segment].node, length = geometry->lengths[node];
    *scan = (sbb_frame_scan){.priors = priors,
                             .geometry = geometry,
                             .frame = frame,
                             .segment = segment,
                             .channel = channel,
                             .length = length};
    if (channel % 2)
        scan->beside = magnitudes + (channel - 1) * geometry->length + geometry->starts[node];
    if (segment) {
        const int before = frame->segments[segment - 1].node;
        scan->earlier = magnitudes + channel * geometry->length + geometry->starts[before];
        scan->earlier_length = geometry->lengths[before];
        scan->stretch = ((uint32_t)scan->earlier_length << 16) / (uint32_t)length;
    }
    if (5 * frame->lag <= 16 * length) /* otherwise the harmonics lie too close together to resolve */
        scan->turn = (uint32_t)(((uint64_t)frame->lag << 29) / (uint64_t)length);
    scan->inputs[14] = sbb_clamp(geometry->durations[node], -32, 32);
    scan->inputs[17] = 16 * (frame->count > 1);
    scan->inputs[18] = 16 * (channel % 2);
    scan->inputs[19] = 16 * (segment > 0);
    sbb_accumulate(&priors->values, priors->values.bias, scan->inputs, 1 << 14 | SBB_RANGE(17, 20), scan->for_scan);
#if SBB_DUAL_MAC
    pack_weights(scan);
#endif
}

void sbb_enter_band(sbb_frame_scan *scan, int band)
{
    static const int8_t quarter_octaves[4] = {16, 19, 23, 27};
    const sbb_frame *frame = scan->frame;
    const int16_t *levels = frame->levels[scan->channel];
    const int below = scan->ratio;
    scan->tile = sbb_tile_of(scan->geometry, frame, scan->segment, scan->channel, band);
    const int ratio = scan->ratio = scan->tile.level - scan->tile.step, width = scan->tile.end - scan->tile.first;
    scan->base = sbb_max(ratio, 0);
    if (!sbb_is_coded(scan) || !width)
        return;
    scan->energy = (int64_t)(width * quarter_octaves[ratio & 3]) << ((ratio >> 2) + 4) >> 4;
    scan->inputs[10] = sbb_min(ratio, 32);
    scan->inputs[11] = sbb_clamp(levels[sbb_min(band + 1, frame->top - 1)] - levels[band], -32, 32);
    scan->inputs[12] = band ? sbb_clamp(below - ratio, -32, 32) : 0;
    scan->inputs[13] = sbb_clamp(scan->geometry->log_frequencies[band], -40, 40);
    scan->inputs[15] = 8 * frame->gains[band];
    scan->inputs[16] = sbb_min(sbb_log8((uint32_t)width), 48) - 24;
    sbb_accumulate(&scan->priors->values, scan->for_scan, scan->inputs, SBB_RANGE(10, 14) | SBB_RANGE(15, 17),
                   scan->for_band);
#if SBB_DUAL_MAC
    for (int i = 0; i < SBB_UNITS; i++)
        scan->units[i].for_band = scan->for_band[i];
#endif
}

void sbb_predict_level(const sbb_frame_priors *priors, const sbb_geometry *geometry, const sbb_frame *frame,
                       int channel, int band, int resolution, sbb_level_prediction *prediction)
{
    const int16_t *own = frame->levels[channel], *other = frame->levels[sbb_max(channel - 1, 0)];
    const int below = sbb_max(band - 1, 0), last = band ? own[below] : channel ? other[0] : -40;
    int *inputs = memset(prediction->inputs, 0, sizeof prediction->inputs), loudest = last;
    for (int i = 0; i < band; i++)
        loudest = sbb_max(loudest, own[i]);
    for (int i = 0; band && i < 3; i++)
        inputs[i] = own[sbb_max(band - 2 - i, 0)] - last;
    inputs[3] = band ? (own[0] - last) >> 1 : 0;
    inputs[4] = (loudest - last) >> 1;
    inputs[5] = (last + 64) >> 2;
    inputs[6] = geometry->log_frequencies[band];
    inputs[7] = 32 * (band == 0);
    inputs[8] = 16 * (band == 1);
    inputs[9] = 16 * (band == frame->top - 1);
    if (channel) {
        inputs[10] = other[band] - other[below];
        inputs[11] = (other[below] - last) >> 1;
        inputs[12] = other[below] - other[sbb_max(band - 2, 0)];
        inputs[13] = 16;
    }
    inputs[14] = 8 * frame->gains[band];
    inputs[15] = 8 * frame->gains[below];
    inputs[16] = sbb_log8((uint32_t)(geometry->edges[1][band + 1] - geometry->edges[1][band])) - 24;
    inputs[17] = geometry->durations[1];
    inputs[18] = 2 * sbb_log8((uint32_t)resolution) - 32;
    inputs[19] = 8 * sbb_top_bit((uint32_t)frame->count);
    for (int i = 0; i < SBB_INPUTS; i++)
        inputs[i] = sbb_clamp(inputs[i], -48, 48);

    const sbb_net *net = &priors->levels;
    /* Three partial sums, so that the inputs of each fit in registers. */
    int16_t first[SBB_UNITS], second[SBB_UNITS], sums[SBB_UNITS];
    sbb_accumulate(net, net->bias, inputs, SBB_RANGE(0, 7), first);
    sbb_accumulate(net, first, inputs, SBB_RANGE(7, 14), second);
    sbb_accumulate(net, second, inputs, SBB_RANGE(14, 20), sums);
    prediction->start = last;
    prediction->level = last + (sbb_net_output(net, sums, inputs, 0, 1) >> 12);
    prediction->row = sbb_clamp(sbb_net_output(net, sums, inputs, 0, 0) >> 13, 0, 39);
}
