/* The spectral envelope of a perceptual segment: the level of each band, and the quantiser steps derived from it. */
#include "syntax.h"

static int wanted_change(const sbb_syntax *syntax, int channel, int band, const int *prediction)
{
    const sbb_choices *choices = &syntax->choices;
    return SBB_WRITING(&syntax->state.coder) ? choices->level_change(choices->context, channel, band, prediction) : 0;
}

static void code_levels(sbb_syntax *syntax, int channel)
{
    const sbb_config *config = syntax->config;
    sbb_state *state = &syntax->state;
    sbb_side *side = &syntax->side;
    const sbb_side *before = &state->before;
    const int bands = config->band_counts[side->length], resolution = config->masking.resolution;
    const int *edges = config->edges[side->length], *old_edges = config->edges[before->length];
    const bool has_earlier = before->tops[channel] > 0, has_beside = channel && side->tops[channel - 1] > 0;
    int16_t *levels = side->levels[channel];
    if (sbb_code_bit(&state->coder, &state->full_band, side->tops[channel] == bands, 3))
        side->tops[channel] = bands;
    else
        side->tops[channel] = sbb_code_uniform(&state->coder, bands, side->tops[channel]);
    memset(levels, 0, sizeof(*levels) * (size_t)bands);

    for (int band = 0, old = 0, model = 0, change = 0; band < side->tops[channel]; band++) {
        /* `model` is the level at this frequency in the previous segment, or failing that, in the previous channel. */
        const int last_model = model;
        if (has_earlier) {
            const int64_t centre = (int64_t)(edges[band] + edges[band + 1]) * before->size;
            while (old + 1 < before->tops[channel] && 2 * (int64_t)old_edges[old + 1] * side->size <= centre)
                old++;
            model = before->levels[channel][old];
        } else if (has_beside) {
            model = side->levels[channel - 1][sbb_min(band, side->tops[channel - 1] - 1)];
        } else if (!band) {
            const int wanted = wanted_change(syntax, channel, band, NULL);
            levels[0] = (int16_t)(resolution * sbb_code_uniform(&state->coder, SBB_MAX_LEVEL / resolution + 1, wanted));
            continue;
        }
        const int prediction = !band ? model
                               : has_earlier || has_beside
                                   ? (3 * levels[band - 1] + 4 * model - 3 * last_model + 2) >> 2
                                   : levels[band - 1];
        sbb_signed *probabilities = &state->level[has_earlier + 2 * (sbb_abs(change) > 1)];
        change = sbb_code_signed(&state->coder, probabilities, wanted_change(syntax, channel, band, &prediction));
        levels[band] = (int16_t)sbb_clamp(prediction + resolution * change, 0, SBB_MAX_LEVEL);
    }
}

void sbb_code_envelope(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_state *state = &syntax->state;
    sbb_side *side = &syntax->side;
    for (int channel = 0; channel < config->channels; channel++)
        code_levels(syntax, channel);
    if (state->follows) {
        const int change = sbb_code_signed(&state->coder, &state->gain, side->gain - state->before.gain);
        side->gain = sbb_clamp(state->before.gain + change, -256, 255);
    } else {
        side->gain = sbb_code_uniform(&state->coder, 512, side->gain + 256) - 256;
    }
    sbb_mask(config, side->length, side->levels, side->steps);
    for (int channel = 0; channel < config->channels; channel++)
        for (int16_t *step = side->steps[channel], *end = step + config->band_counts[side->length]; step < end; step++)
            *step = (int16_t)sbb_clamp(*step + 2 * side->gain, 0, SBB_MAX_LEVEL);
}
