#include "syntax.h"

#include "../dsp/bands.h"

enum { UNIT = SBB_CERTAIN / 64 }; /* the unit of the initial probabilities */

static uint32_t *take_magnitudes(sbb_arena *arena, const sbb_header *header)
{
    uint32_t *line = SBB_TAKE(arena, uint32_t, SBB_BEFORE + header->longest + SBB_AFTER);
    return line ? line + SBB_BEFORE : NULL;
}

sbb_syntax *sbb_make_syntax(sbb_arena *arena, const sbb_header *header, const sbb_config *config)
{
    sbb_syntax *syntax = SBB_TAKE(arena, sbb_syntax, 1);
    uint32_t *zeros = take_magnitudes(arena, header), *stretched = take_magnitudes(arena, header);
    for (int channel = 0; channel < header->channels; channel++) {
        int64_t *values = SBB_TAKE(arena, int64_t, header->longest);
        int64_t *samples = SBB_TAKE(arena, int64_t, header->mixed ? sbb_widest_overlap(header) + header->longest : 0);
        uint32_t *even = take_magnitudes(arena, header), *odd = take_magnitudes(arena, header);
        if (syntax) {
            syntax->values[channel] = values;
            syntax->samples[channel] = samples;
            syntax->magnitudes[0][channel] = even;
            syntax->magnitudes[1][channel] = odd;
        }
    }
    if (syntax) {
        syntax->config = config;
        syntax->zeros = zeros;
        syntax->stretched = stretched;
    }
    return syntax;
}

static void reset_signed(sbb_signed *model, int nonzero, int onward)
{
    for (int size = 0; size < 6; size++)
        model->larger[size] = (uint16_t)(UNIT * (size ? onward : nonzero));
}

static void reset_sample_model(sbb_sample_model *model, int channels)
{
    model->run[0] = model->direct[0] = UNIT * 2;
    model->run[1] = SBB_FIRST_RUN_AFTER_RUN;
    model->direct[1] = UNIT * 62;
    model->moved = UNIT * 8;
    sbb_reset_size_model(&model->residuals);
    sbb_reset_size_model(&model->corrections);
    for (int channel = 0; channel < channels; channel++) {
        sbb_reset_nlms(&model->nlms[channel]);
        model->contexts[channel] = SBB_NEW_RESIDUAL_CONTEXT;
    }
}

void sbb_start_key_parcel(sbb_syntax *syntax, int64_t start, int left, int was_direct)
{
    static const uint8_t levels[4][2] = {{48, 30}, {44, 24}, {54, 38}, {50, 32}};
    static const uint8_t active[16] = {1, 3, 8, 16, 26, 38, 50, 58, 62, 63, 63, 63, 63, 63, 63, 63};
    const sbb_config *config = syntax->config;
    sbb_state *state = &syntax->state;
    sbb_reset_coefficient_model(&state->coefficients, config->mode);
    memset(&state->before, 0, sizeof state->before);
    state->start = start;
    state->turn = state->follows = false;
    state->before.right = sbb_code_uniform(&state->coder, config->overlap_count, left);
    if (config->mixed) {
        state->before.direct = (int)sbb_code_bits(&state->coder, config->channels, (uint64_t)was_direct);
        reset_sample_model(&state->samples, config->channels);
    }
    state->more = SBB_FIRST_MORE;
    state->repeat = UNIT * 20;
    state->full_band = UNIT * 60;
    state->same_shifts = UNIT * 56;
    for (int i = 0; i < 16; i++)
        state->active[i] = (uint16_t)(UNIT * active[i]);
    reset_signed(&state->gain, 32, 24);
    reset_signed(&state->stereo, 12, 52);
    reset_signed(&state->fill, 28, 16);
    for (int i = 0; i < 4; i++)
        reset_signed(&state->level[i], levels[i][0], levels[i][1]);
}

bool sbb_code_more(sbb_syntax *syntax, bool more)
{
    return sbb_code_bit(&syntax->state.coder, &syntax->state.more, more, SBB_MORE_SLOWNESS);
}

static bool code_run(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_coder *coder = &syntax->state.coder;
    sbb_side *side = &syntax->side;
    const int cell = config->cell;
    side->size = cell * (1 + sbb_code_uniform(coder, config->longest / cell, side->size / cell - 1));
    side->right = sbb_code_uniform(coder, config->overlap_count, side->right);
    side->direct = (1 << config->channels) - 1;
    return sbb_finished(syntax) >= 0;
}

static bool code_shape(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_state *state = &syntax->state;
    sbb_side *side = &syntax->side;
    const int *lengths = config->lengths, *inner = config->overlaps + config->shortest;
    const int count = config->length_count, inner_count = config->overlap_count - config->shortest;
    const int left = config->overlaps[side->left], last = state->before.length;
    const int64_t node = state->start / config->cell;

    /* Longer lengths have stricter alignments, so the lengths that may start here are consecutive. */
    int first = 0;
    while (first < count && lengths[first] < left + inner[0])
        first++;
    int end = first;
    while (end < count && !(node & config->alignment[end]))
        end++;
    if (end == first)
        return false;
    if (state->follows && first <= last && last < end && 2 * left <= lengths[last] && count + inner_count > 2 &&
        sbb_code_bit(&state->coder, &state->repeat, side->length == last && side->right == side->left, 3)) {
        side->length = last;
        side->right = side->left;
        return true;
    }
    side->length = first + sbb_code_uniform(&state->coder, end - first, side->length - first);
    int rights = 0;
    while (rights < inner_count && left + inner[rights] <= lengths[side->length])
        rights++;
    side->right = config->shortest + sbb_code_uniform(&state->coder, rights, side->right - config->shortest);
    return true;
}

/* Codes which channels are direct, and in near-lossless mode the offsets of the others. */
static void code_modes(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_coder *coder = &syntax->state.coder;
    sbb_sample_model *model = &syntax->state.samples;
    sbb_side *side = &syntax->side;
    const int wanted = side->direct;
    side->direct = 0;
    for (int channel = 0; config->channels > 1 && channel < config->channels; channel++)
        side->direct |= sbb_code_bit(coder, &model->direct[side->was_direct >> channel & 1], wanted >> channel & 1, 5)
                        << channel;
    for (int channel = 0; config->mode == SBB_NEAR_LOSSLESS && channel < config->channels; channel++) {
        const int64_t most = ((int64_t)1 << 53) / (2 * config->scales[channel].tolerance + 1);
        int64_t offset = syntax->state.before.offsets[channel];
        if (!(side->direct >> channel & 1) && sbb_code_bit(coder, &model->moved, side->offsets[channel] != offset, 4))
            offset = sbb_stepped(offset, sbb_code_wide_signed(coder, side->offsets[channel] - offset), 1);
        side->offsets[channel] = sbb_clamp64(offset, -most, most);
    }
}

static void code_shifts(sbb_state *state, sbb_side *side)
{
    const int before = state->before.shift;
    if (sbb_code_bit(&state->coder, &state->same_shifts, side->shift == before && side->fold_shift == before, 4)) {
        side->shift = side->fold_shift = before;
    } else {
        side->shift = sbb_code_uniform(&state->coder, 24, side->shift);
        side->fold_shift = sbb_code_uniform(&state->coder, 24, side->fold_shift);
    }
}

static void code_stereo(sbb_syntax *syntax, int pair)
{
    const bool is_angle = syntax->config->mode != SBB_LOSSLESS;
    int8_t *values = syntax->side.stereo[pair];
    if (syntax->side.direct >> 2 * pair & 3) {
        memset(values, 0, SBB_MAX_BANDS);
        return;
    }
    int value = syntax->state.before.stereo[pair][0];
    for (int band = 0; band < syntax->config->band_counts[syntax->side.length]; band++) {
        int change = values[band] - value;
        if (is_angle)
            change = ((change + SBB_ANGLES / 2) & (SBB_ANGLES - 1)) - SBB_ANGLES / 2;
        value += sbb_code_signed(&syntax->state.coder, &syntax->state.stereo, change);
        values[band] = (int8_t)(value = is_angle ? value & (SBB_ANGLES - 1) : sbb_clamp(value, -32, 32));
    }
}

static bool code_transformed(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_side *side = &syntax->side;
    if (!code_shape(syntax))
        return false;
    side->size = config->lengths[side->length];
    if (config->mixed)
        code_modes(syntax);
    if (config->mode == SBB_LOSSLESS)
        code_shifts(&syntax->state, side);
    for (int pair = 0; pair < config->channels / 2; pair++)
        code_stereo(syntax, pair);
    if (config->mode == SBB_PERCEPTUAL)
        sbb_code_envelope(syntax);
    for (int channel = 0; channel < config->channels; channel++) {
        if (config->mode != SBB_PERCEPTUAL)
            side->tops[channel] = side->direct >> channel & 1 ? 0 : config->band_counts[side->length];
        sbb_code_spectrum(syntax, channel);
    }
    return true;
}

bool sbb_code_segment(sbb_syntax *syntax)
{
    sbb_state *state = &syntax->state;
    sbb_side *side = &syntax->side;
    side->left = state->before.right;
    side->was_direct = state->before.direct;
    const bool all_were_direct = side->was_direct == (1 << syntax->config->channels) - 1;
    side->run = syntax->config->mixed &&
                sbb_code_bit(&state->coder, &state->samples.run[all_were_direct], side->run, SBB_RUN_SLOWNESS);
    if (!(side->run ? code_run(syntax) : code_transformed(syntax)))
        return false;
    state->start += side->size;
    state->follows = !side->run;
    state->turn = !state->turn;
    if (side->run) {
        state->before.right = side->right;
        state->before.direct = side->direct;
    } else {
        state->before = *side;
    }
    return true;
}

void sbb_code_samples(sbb_syntax *syntax)
{
    const sbb_config *config = syntax->config;
    sbb_coder *coder = &syntax->state.coder;
    sbb_sample_model *model = &syntax->state.samples;
    for (int channel = 0; channel < config->channels; channel++) {
        int64_t *samples = syntax->samples[channel];
        const int count = sbb_direct_count(syntax, channel);
        if (count)
            sbb_code_direct(coder, &model->residuals, &model->nlms[channel], &syntax->side.predictors[channel],
                            config->scales[channel].tolerance, samples, count);
        if (syntax->side.direct >> channel & 1)
            continue;
        model->nlms[channel].warm = false;
        if (config->mode == SBB_NEAR_LOSSLESS)
            sbb_code_residuals(coder, &model->corrections, &model->contexts[channel], samples + count,
                               sbb_finished(syntax) - count);
    }
}
