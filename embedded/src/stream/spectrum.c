/* The coefficients of one channel of a segment. Each band has a flag for whether it holds values, then the values, and
 * then the level of the noise that fills its zeros. */
#include "syntax.h"

enum { NO_PAST, SAME_LENGTH, OTHER_LENGTH };

/* Resamples the previous segment's context magnitudes to this segment's length, around the band from `first` to
 * `end`. */
static void resample_magnitudes(sbb_syntax *syntax, int channel, int first, int end)
{
    const int length = syntax->side.size;
    const int64_t ratio = ((int64_t)syntax->state.before.size << 16) / length;
    const int group = sbb_max((int)(ratio >> 16), 1), last = sbb_min(end + SBB_AFTER, length);
    const uint32_t *old = syntax->magnitudes[!syntax->state.turn][channel];
    uint32_t *line = syntax->stretched;
    for (int k = sbb_max(first - SBB_BEFORE, 0); k < last; k++) {
        const uint32_t *source = old + (k * ratio >> 16);
        uint64_t total = source[0];
        for (int i = 1; i < group; i++)
            total += source[i];
        line[k] = (uint32_t)(group > 1 ? total / (uint64_t)group : total);
    }
    for (int k = last; k < end + SBB_AFTER; k++)
        line[k] = 0;
}

static int code_fill(sbb_syntax *syntax, const sbb_scan *scan, int first, int end, int fill)
{
    int zeros = 0, change = 0;
    for (int k = first; k < end; k++)
        zeros += !scan->values[k];
    if (zeros < syntax->config->masking.fill_zeros)
        return fill;
    if (SBB_WRITING(&syntax->state.coder))
        change = syntax->choices.fill(syntax->choices.context, scan, first, end, zeros) - fill;
    return sbb_clamp(fill + sbb_code_signed(&syntax->state.coder, &syntax->state.fill, change), 0, SBB_NO_FILL);
}

/* The next two functions return the context for the flag that says whether the band holds values. */
static int enter_by_envelope(sbb_scan *scan, int level_over_step, int width)
{
    static const int16_t powers[8] = {256, 279, 304, 332, 362, 395, 431, 470}; /* 256 * 2**(k / 8) */
    const int level = sbb_clamp(level_over_step, -64, 160);
    scan->scale = (int64_t)powers[level & 7] << ((level + 64) >> 3) >> 8;
    return sbb_clamp((2 * level + sbb_log8((uint64_t)width) + 16) >> 2, 0, 15);
}

static int enter_by_neighbours(const sbb_scan *scan, int first, int end)
{
    int64_t evidence = scan->fast * (end - first) >> 4;
    for (int k = first; k < end; k++)
        evidence += (int64_t)scan->earlier[k] + scan->beside[k];
    return first ? sbb_min(sbb_top_bit((uint64_t)evidence + 4), 17) - 2 : 7;
}

static void code_bands(sbb_syntax *syntax, int channel)
{
    sbb_state *state = &syntax->state;
    sbb_side *side = &syntax->side;
    const sbb_choices *choices = &syntax->choices;
    const int *edges = syntax->config->edges[side->length];
    const int past = !state->follows ? NO_PAST : side->length == state->before.length ? SAME_LENGTH : OTHER_LENGTH;
    const uint32_t *const earlier[] = {syntax->zeros, syntax->magnitudes[!state->turn][channel], syntax->stretched};
    const bool writing = SBB_WRITING(&state->coder), has_envelope = syntax->config->mode == SBB_PERCEPTUAL;
    sbb_scan scan = {.model = &state->coefficients,
                     .weights = state->coefficients.weights[2 * past + (channel > 0)],
                     .values = syntax->values[channel],
                     .earlier = earlier[past],
                     .beside = channel ? syntax->magnitudes[state->turn][channel - 1] : syntax->zeros,
                     .magnitudes = syntax->magnitudes[state->turn][channel],
                     .scale = 256,
                     .per_scale = 1 << 24,
                     .has_envelope = has_envelope};

    for (int band = 0, fill = 4; band < side->tops[channel]; band++) {
        const int first = edges[band], end = edges[band + 1];
        if (past == OTHER_LENGTH && !has_envelope)
            resample_magnitudes(syntax, channel, first, end);
        const int context =
            has_envelope
                ? enter_by_envelope(&scan, side->levels[channel][band] - side->steps[channel][band], end - first)
                : enter_by_neighbours(&scan, first, end);
        const bool wanted = writing && choices->is_active(choices->context, channel, band);
        if (!sbb_code_bit(&state->coder, &state->active[context], wanted, 4)) {
            sbb_skip_band(&scan, first, end);
            side->fills[channel][band] = -1;
            continue;
        }
        if (has_envelope)
            scan.per_scale = ((int64_t)1 << 32) / scan.scale;
        if (has_envelope && past == OTHER_LENGTH)
            resample_magnitudes(syntax, channel, first, end);
        if (writing)
            choices->write_band(choices->context, &scan, first, end);
        else
            sbb_read_band(&state->coder, &scan, first, end);
        if (has_envelope)
            side->fills[channel][band] = (int8_t)(fill = code_fill(syntax, &scan, first, end, fill));
    }
    sbb_skip_band(&scan, edges[side->tops[channel]], side->size);
    memset(scan.magnitudes + side->size, 0, SBB_AFTER * sizeof(uint32_t));
}

void sbb_code_spectrum(sbb_syntax *syntax, int channel)
{
#ifdef SBB_FILE_ENCODER
    const double before = sbb_bits_written(&syntax->state.coder);
    code_bands(syntax, channel);
    syntax->spent[channel] = sbb_bits_written(&syntax->state.coder) - before;
#else
    code_bands(syntax, channel);
#endif
}
