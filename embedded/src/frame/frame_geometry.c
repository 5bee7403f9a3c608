#include "frame_geometry.h"

static void place_nodes(sbb_geometry *geometry, const sbb_header *header)
{
    for (int node = 1; node < sbb_node_count(header->depths); node++) {
        const int depth = sbb_top_bit((uint64_t)node), index = node - (1 << depth);
        const int start = index * header->frame_length >> depth,
                  length = ((index + 1) * header->frame_length >> depth) - start;
        geometry->starts[node] = (uint16_t)start;
        geometry->lengths[node] = (uint16_t)length;
        geometry->durations[node] =
            (int16_t)(sbb_log8(100 * (uint64_t)length) - sbb_log8((uint64_t)header->whole_rate));
    }
}

static size_t frame_work_size(const sbb_geometry *geometry, const sbb_header *header)
{
    const int values = (header->channels * header->frame_length * 4 + 4) / (int)sizeof(sbb_real);
    size_t size = (size_t)sbb_max(values, SBB_LTP_TAPS + header->frame_length + 2 * header->reach);
    for (int node = 1; node < sbb_node_count(header->depths); node++) {
        const int length = geometry->lengths[node];
        const size_t own = sbb_plan_work(sbb_outline_plan(length, sbb_lanes_for(length)));
        size = SBB_MAX(size, own);
    }
    return size;
}

/* Makes a node's band edges and DCT plan. Nodes of equal length share them. */
static void make_tables(sbb_arena *arena, sbb_geometry *geometry, const sbb_header *header, int node)
{
    const int length = geometry->lengths[node];
    for (int other = 1; other < node; other++) {
        if (geometry->lengths[other] != length)
            continue;
        if (geometry->plans) {
            geometry->plans[node] = geometry->plans[other];
            geometry->edges[node] = geometry->edges[other];
        }
        return;
    }
    uint16_t *edges = SBB_TAKE(arena, uint16_t, header->bands + 1);
    const sbb_plan *plan = sbb_make_plan(arena, length, sbb_lanes_for(length), geometry->work);
    if (!edges)
        return;
    for (int band = 0; band <= header->bands; band++)
        edges[band] = (uint16_t)((header->edges[band] * length + header->frame_length / 2) / header->frame_length);
    geometry->edges[node] = edges;
    geometry->plans[node] = plan;
}

const sbb_geometry *sbb_make_geometry(sbb_arena *arena, const sbb_header *header)
{
    sbb_geometry *kept = SBB_TAKE(arena, sbb_geometry, 1), geometry = {.channels = header->channels,
                                                                       .length = header->frame_length,
                                                                       .reach = header->reach,
                                                                       .packet_bytes = header->most_bytes,
                                                                       .sid_interval = header->sid_interval,
                                                                       .constant = header->constant,
                                                                       .has_fec = header->has_fec,
                                                                       .key = header->key,
                                                                       .rate = header->rate,
                                                                       .depths = header->depths,
                                                                       .edge_count = header->edge_count,
                                                                       .overlap_count = header->overlap_count,
                                                                       .bands = header->bands,
                                                                       .ltp_bands = header->ltp_bands,
                                                                       .shortest_lag = header->shortest_lag,
                                                                       .longest_lag = header->longest_lag,
                                                                       .shaping = header->shaping};
    place_nodes(&geometry, header);
    geometry.work = SBB_TAKE(arena, sbb_real, frame_work_size(&geometry, header));
    geometry.plans = SBB_TAKE(arena, const sbb_plan *, sbb_node_count(header->depths));
    geometry.edges = SBB_TAKE(arena, const uint16_t *, sbb_node_count(header->depths));
    for (int node = 1; node < sbb_node_count(header->depths); node++)
        make_tables(arena, &geometry, header, node);
    for (int i = 0; i < header->overlap_count; i++)
        geometry.tapers[i] = sbb_make_taper(arena, header->profile, geometry.overlaps[i] = header->overlaps[i]);
    const int from_2_khz = sbb_log8((uint64_t)header->whole_rate) - sbb_log8(8000 * (uint64_t)header->frame_length);
    for (int band = 0; band < header->bands; band++) {
        geometry.curve[band] = header->curve[band];
        geometry.band_positions[band] = (int8_t)((64 * band + 32) / (2 * header->bands) - 16);
        geometry.log_frequencies[band] =
            (int16_t)(sbb_log8((uint64_t)header->edges[band] + header->edges[band + 1]) + from_2_khz);
    }
    if (kept)
        *kept = geometry;
    return kept;
}

void sbb_transform_frame(const sbb_geometry *geometry, const sbb_frame *frame, const sbb_real *x,
                         sbb_real *coefficients)
{
    const sbb_segment *const end = frame->segments + frame->count;
    for (const sbb_segment *each = frame->segments; each < end; each++)
        sbb_fold(x + geometry->starts[each->node], geometry->lengths[each->node], geometry->tapers[each->left],
                 geometry->tapers[each->right], coefficients + geometry->starts[each->node]);
    for (const sbb_segment *each = frame->segments; each < end; each++) {
        sbb_real *own = coefficients + geometry->starts[each->node];
        sbb_dct4(geometry->plans[each->node], own, own, geometry->work);
    }
}

static void spread_mask(const sbb_shaping *shaping, sbb_frame *frame, int channel)
{
    /* How far each LTP gain lowers a band's level, if it is the optimal gain for that band. */
    static const int8_t gain_levels[SBB_LTP_GAINS] = {0, 1, 4, 12};
    int16_t *masks = frame->shaped[channel];
    for (int band = 0, mask = SBB_QUIETEST; band < frame->top; band++) {
        const int own = frame->levels[channel][band] + (shaping->restoring * gain_levels[frame->gains[band]] >> 5);
        frame->peak = sbb_max(frame->peak, own);
        masks[band] = (int16_t)(mask = sbb_max(own, mask - shaping->upward));
    }
    for (int band = frame->top - 2; band >= 0; band--)
        masks[band] = (int16_t)sbb_max(masks[band], masks[band + 1] - shaping->downward);
    for (int band = 0; channel % 2 && band < frame->top; band++) {
        const int other = frame->shaped[channel - 1][band];
        frame->shaped[channel - 1][band] = (int16_t)sbb_max(other, masks[band] - shaping->coupling);
        masks[band] = (int16_t)sbb_max(masks[band], other - shaping->coupling);
    }
}

void sbb_mask_frame(const sbb_geometry *geometry, sbb_frame *frame)
{
    frame->peak = SBB_QUIETEST;
    for (int channel = 0; channel < geometry->channels; channel++)
        spread_mask(&geometry->shaping, frame, channel);
    for (int channel = 0, peak = frame->peak; channel < geometry->channels; channel++)
        for (int band = 0; band < frame->top; band++) {
            int16_t *mask = &frame->shaped[channel][band];
            *mask = (int16_t)(peak + (geometry->shaping.exponent * (*mask - peak) >> 5) + geometry->curve[band]);
        }
}

void sbb_level_segments(sbb_frame *frame)
{
    sbb_segment *const end = frame->segments + frame->count, loudest = frame->segments[0];
    for (const sbb_segment *each = frame->segments; each < end; each++)
        if (each->offset > loudest.offset)
            loudest = *each;
    for (sbb_segment *each = frame->segments; each < end; each++) {
        each->offset = (int16_t)(each->offset - loudest.offset);
        each->tilt = (int16_t)(each->tilt - loudest.tilt);
    }
}

sbb_tile sbb_tile_of(const sbb_geometry *geometry, const sbb_frame *frame, int segment, int channel, int band)
{
    const uint16_t *edges = geometry->edges[frame->segments[segment].node];
    const int shift = sbb_shift_of(geometry, &frame->segments[segment], band);
    const int level = sbb_clamp(frame->levels[channel][band] + shift, SBB_QUIETEST, SBB_LOUDEST);
    const int step = frame->shaped[channel][band] - geometry->shaping.step_unit * frame->snr +
                     (geometry->shaping.following * shift >> 5);
    return (sbb_tile){edges[band], edges[band + 1], level, sbb_clamp(step, level - SBB_FINEST, level + 64)};
}
