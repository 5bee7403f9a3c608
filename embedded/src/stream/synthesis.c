#include "synthesis.h"

#include "../dsp/bands.h"

static size_t work_size(const sbb_header *header)
{
    sbb_list lengths = header->lengths;
    size_t size = 3 * (size_t)sbb_widest_overlap(header);
    for (int i = 0; i < lengths.count; i++) {
        const int length = sbb_next_length(&lengths);
        const size_t own = sbb_plan_work(sbb_outline_plan(length, sbb_lanes_for(length)));
        size = SBB_MAX(size, own);
    }
    return size;
}

sbb_synthesis *sbb_make_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_config *config)
{
    sbb_synthesis *kept = SBB_TAKE(arena, sbb_synthesis, 1), synthesis = {.config = config};
    sbb_list lengths = header->lengths;
    synthesis.work = SBB_TAKE(arena, sbb_real, work_size(header));
    synthesis.plans = SBB_TAKE(arena, const sbb_plan *, lengths.count);
    synthesis.tapers = SBB_TAKE(arena, sbb_taper, sbb_count_overlaps(header));
    for (int i = 0; i < lengths.count; i++) {
        const int length = sbb_next_length(&lengths);
        const sbb_plan *plan = sbb_make_plan(arena, length, sbb_lanes_for(length), synthesis.work);
        if (kept)
            synthesis.plans[i] = plan;
    }
    for (int i = 0; i < sbb_count_overlaps(header); i++) {
        const sbb_taper taper = sbb_make_taper(arena, header->profile, sbb_overlap_at(header, i));
        if (kept)
            synthesis.tapers[i] = taper;
    }
    for (int channel = 0; channel < header->channels; channel++) {
        sbb_real *line = SBB_TAKE(arena, sbb_real, sbb_widest_overlap(header) + header->longest);
        synthesis.lines[channel] = line ? line + sbb_widest_overlap(header) : NULL;
    }
    if (kept)
        *kept = synthesis;
    return kept;
}

static sbb_real noise_of(const sbb_config *config, const sbb_side *side, int channel, int band)
{
    const int level = side->levels[channel][band], fill = side->fills[channel][band];
    const bool is_soft = config->edges[side->length][band + 1] <= side->size * config->masking.soft_top >> 12;
    if (fill < 0)
        return sbb_amplitude(level - 4 * is_soft - SBB_UNITY);
    return fill < SBB_NO_FILL ? sbb_amplitude(sbb_min(side->steps[channel][band] - 8 - 4 * fill, level) - SBB_UNITY)
                              : 0;
}

void sbb_dequantise(sbb_synthesis *synthesis, const sbb_syntax *syntax)
{
    const sbb_config *config = synthesis->config;
    const sbb_side *side = &syntax->side;
    const int *edges = config->edges[side->length], length = side->size;
    uint32_t seed = sbb_first_seed((uint32_t)(syntax->state.start - length));
    for (int channel = 0; channel < config->channels; channel++) {
        const int64_t *values = syntax->values[channel];
        sbb_real *line = synthesis->lines[channel], step = config->step;
        if (config->mode != SBB_PERCEPTUAL) {
            for (int k = 0; k < length; k++)
                line[k] = sbb_real_of(values[k]) * step;
            continue;
        }
        for (int band = 0; band < side->tops[channel]; band++) {
            const sbb_real noise = noise_of(config, side, channel, band);
            step = sbb_amplitude(side->steps[channel][band] - SBB_UNITY);
            for (int k = edges[band]; k < edges[band + 1]; k++)
                line[k] = sbb_real_of(values[k]) * step + noise * (sbb_real)sbb_noise_sign(&seed, !values[k]);
        }
        const int top = edges[side->tops[channel]];
        memset(line + top, 0, sizeof(sbb_real) * (size_t)(length - top));
    }
    for (int pair = 0; pair < config->channels / 2; pair++)
        for (int band = 0; band < config->band_counts[side->length]; band++)
            sbb_rotate(synthesis->lines[2 * pair] + edges[band], synthesis->lines[2 * pair + 1] + edges[band],
                       edges[band + 1] - edges[band], -side->stereo[pair][band]);
}

void sbb_fold_work(sbb_synthesis *synthesis, const sbb_side *side, sbb_real *folded)
{
    const sbb_taper left = synthesis->tapers[side->left];
    sbb_fold(synthesis->work, left.overlap, SBB_NO_TAPER, left, folded);
}

sbb_real *sbb_invert(sbb_synthesis *synthesis, const sbb_side *side, int channel)
{
    const int left = synthesis->config->overlaps[side->left];
    const bool was_direct = side->was_direct >> channel & 1;
    sbb_real *line = synthesis->lines[channel], *work = synthesis->work;
    if (!was_direct && synthesis->offsets[channel] != side->offsets[channel]) {
        for (int k = 0; k < 2 * left; k++)
            work[k] = sbb_real_of(synthesis->offsets[channel] - side->offsets[channel]);
        sbb_fold_work(synthesis, side, work + 2 * left);
        for (int k = 0; k < left; k++)
            line[k - left] += work[2 * left + k];
    }
    sbb_dct4(synthesis->plans[side->length], line, line, work);
    if (!was_direct)
        sbb_unfold(line, synthesis->tapers[side->left]);
    return line - left;
}

void sbb_keep_folded_ends(sbb_synthesis *synthesis, const sbb_side *side)
{
    const int right = synthesis->config->overlaps[side->right];
    for (int channel = 0; channel < synthesis->config->channels; channel++) {
        if (side->direct >> channel & 1)
            continue;
        sbb_real *end = synthesis->lines[channel] - right;
        memcpy(end, end + side->size, sizeof(sbb_real) * (size_t)right);
        synthesis->offsets[channel] = side->offsets[channel];
    }
}
