#include "segment_decoder.h"

#include "scale.h"

enum { FULL_SCALE = 1 << 23, SAMPLE_BITS = 26, VALUE_BITS = 36 };

sbb_segment_decoder *sbb_make_segment_decoder(sbb_arena *arena, const sbb_header *header)
{
    sbb_segment_decoder *kept = SBB_TAKE(arena, sbb_segment_decoder, 1),
                        decoder = {.config = sbb_make_config(arena, header)};
    decoder.syntax = sbb_make_syntax(arena, header, decoder.config);
    decoder.plc = sbb_make_plc(arena, header);
    decoder.capacity = sbb_widest_overlap(header) + header->longest;
    decoder.output = SBB_TAKE(arena, sbb_real, decoder.capacity * header->channels);
    if (header->mode == SBB_LOSSLESS) {
        decoder.intmdct = sbb_make_intmdct(arena, header, decoder.config);
        for (int channel = 0; channel < header->channels; channel++) {
            int64_t *line = SBB_TAKE(arena, int64_t, decoder.capacity);
            decoder.integer_lines[channel] = line ? line + sbb_widest_overlap(header) : NULL;
        }
    } else {
        decoder.synthesis = sbb_make_synthesis(arena, header, decoder.config);
    }
    if (kept)
        *kept = decoder;
    return kept;
}

/* The folded ends need no clearing. A stream begins with no overlap, and a decoder that joins later ignores them. */
void sbb_clear_segment_decoder(sbb_segment_decoder *decoder)
{
    sbb_reset_plc(&decoder->plc);
    decoder->gap_start = 0;
    decoder->resuming = false;
}

static void finish_reals(sbb_segment_decoder *decoder, int left, int count)
{
    const sbb_side *side = &decoder->syntax->side;
    const int channels = decoder->config->channels;
    const int64_t age = decoder->syntax->state.start - side->size - left - decoder->gap_start;
    sbb_synthesis *synthesis = decoder->synthesis;
    sbb_dequantise(synthesis, decoder->syntax);
    for (int channel = 0; channel < channels; channel++) {
        if (decoder->resuming) { /* the concealed signal supplies the lost half of the overlap, which cross-fades */
            for (int k = 0; k < 2 * left; k++)
                synthesis->work[k] = sbb_plc_sample(&decoder->plc, age + k, channel);
            sbb_fold_work(synthesis, side, synthesis->lines[channel] - left);
        }
        const sbb_real *line = sbb_invert(synthesis, side, channel);
        for (int k = 0; k < count; k++)
            decoder->output[k * channels + channel] = line[k];
    }
    sbb_keep_folded_ends(synthesis, side);
#ifdef SBB_FLOAT32
    const float most = decoder->config->step * (1 << 22);
    for (int k = 0; decoder->config->mode == SBB_WAVEFORM && k < count * channels; k++)
        decoder->too_fine |= !(-most <= decoder->output[k] && decoder->output[k] <= most);
#endif
}

#ifdef SBB_FLOAT32
/* Only what the sensor encoder writes: direct counts that a float holds exactly, times a power of two. */
static void finish_counts(sbb_segment_decoder *decoder, int left, int count)
{
    const sbb_side *side = &decoder->syntax->side;
    const int channels = decoder->config->channels;
    decoder->too_fine |= !side->run || left;
    for (int channel = 0; !decoder->too_fine && channel < channels; channel++)
        for (int k = 0; k < count; k++) {
            const int64_t sample = decoder->syntax->samples[channel][k];
            const sbb_real unit = sbb_power_of_two(decoder->config->scales[channel].exponent);
            decoder->too_fine |= side->predictors[channel].other || sbb_abs64(sample) > 1 << 24;
            decoder->output[k * channels + channel] = (sbb_real)(int32_t)sbb_limit(sample, 24) * unit;
        }
}
#else
static void finish_counts(sbb_segment_decoder *decoder, int left, int count)
{
    const sbb_side *side = &decoder->syntax->side;
    const int channels = decoder->config->channels;
    sbb_synthesis *synthesis = decoder->synthesis;
    if (!side->run)
        sbb_dequantise(synthesis, decoder->syntax);
    for (int channel = 0; channel < channels; channel++) {
        const sbb_scale *scale = &decoder->config->scales[channel];
        const int64_t *samples = decoder->syntax->samples[channel], offset = side->offsets[channel];
        const int direct = sbb_direct_count(decoder->syntax, channel), span = 2 * scale->tolerance + 1;
        double *out = decoder->output + channel;
        for (int k = 0; k < direct; k++)
            out[k * channels] =
                side->predictors[channel].other ? sbb_from_ordinal(samples[k]) : sbb_value_of(scale, samples[k]);
        if (side->direct >> channel & 1)
            continue;
        if (decoder->resuming) {
            memset(synthesis->lines[channel] - left, 0, sizeof(double) * (size_t)left);
            synthesis->offsets[channel] = offset;
        }
        const double *line = sbb_invert(synthesis, side, channel);
        for (int k = direct; k < count; k++)
            out[k * channels] = sbb_value_of(scale, sbb_corrected(line[k], samples[k], offset, span));
    }
    sbb_keep_folded_ends(synthesis, side);
}
#endif

static void invert_integers(sbb_segment_decoder *decoder, int channel, int left)
{
    const sbb_side *side = &decoder->syntax->side;
    const int *edges = decoder->config->edges[side->length], length = side->size;
    const int64_t *values = decoder->syntax->values[channel], unit = (int64_t)1 << side->shift;
    int64_t *line = decoder->integer_lines[channel];
    for (int k = 0; k < length; k++)
        line[k] = sbb_limit(values[k], VALUE_BITS);
    for (int band = 0; channel % 2 && band < decoder->config->band_counts[side->length]; band++) {
        const int64_t *first = decoder->syntax->values[channel - 1], weight = side->stereo[channel / 2][band];
        for (int k = edges[band]; k < edges[band + 1]; k++)
            line[k] = sbb_limit(line[k] + ((weight * first[k] + 8) >> 4), VALUE_BITS);
    }
    sbb_integer_inverse(decoder->intmdct, side->length, line);
    for (int k = 0; k < length; k++)
        line[k] = sbb_limit(sbb_limit(line[k], SAMPLE_BITS) * unit, SAMPLE_BITS);
    if (decoder->resuming)
        memset(line - left, 0, sizeof(int64_t) * (size_t)left);
    if (!(side->was_direct >> channel & 1))
        sbb_integer_fold(decoder->intmdct, side->left, side->fold_shift, line, -1);
}

static void finish_integers(sbb_segment_decoder *decoder, int left, int count)
{
    const sbb_side *side = &decoder->syntax->side;
    const int channels = decoder->config->channels, right = left + side->size - count;
    for (int channel = 0; channel < channels; channel++) {
        const bool is_transformed = !(side->direct >> channel & 1),
                   is_relative = channel && side->predictors[channel].other;
        int64_t *line = decoder->integer_lines[channel] - left;
        sbb_real *out = decoder->output + channel;
        if (is_transformed)
            invert_integers(decoder, channel, left);
        for (int k = 0, direct = sbb_direct_count(decoder->syntax, channel); k < direct; k++)
            line[k] = sbb_limit(decoder->syntax->samples[channel][k], SAMPLE_BITS) +
                      (is_relative ? (int32_t)(out[k * channels - 1] * FULL_SCALE) : 0);
        for (int k = 0; k < count; k++)
            out[k * channels] = (sbb_real)sbb_min((int32_t)sbb_limit(line[k], 23), FULL_SCALE - 1) / FULL_SCALE;
        if (is_transformed)
            memcpy(line + left - right, line + count, sizeof(int64_t) * (size_t)right);
    }
}

bool sbb_parse_segment(sbb_segment_decoder *decoder)
{
    sbb_syntax *syntax = decoder->syntax;
    if (!sbb_code_segment(syntax))
        return false;
    if (decoder->config->mixed)
        sbb_code_samples(syntax);
    return syntax->state.coder.position <= syntax->state.coder.size + 4;
}

int sbb_read_segment(sbb_segment_decoder *decoder)
{
    sbb_syntax *syntax = decoder->syntax;
    if (!sbb_parse_segment(decoder))
        return -1;
    const int left = decoder->config->overlaps[syntax->side.left], count = sbb_finished(syntax);
    if (decoder->config->mode == SBB_LOSSLESS)
        finish_integers(decoder, left, count);
    else if (decoder->config->mode == SBB_NEAR_LOSSLESS)
        finish_counts(decoder, left, count);
    else
        finish_reals(decoder, left, count);
    sbb_update_plc(&decoder->plc, decoder->output, count);
    decoder->gap_start = syntax->state.start - syntax->side.size - left + count;
    decoder->resuming = false;
    return count;
}

int sbb_conceal_gap(sbb_segment_decoder *decoder, int64_t position, int64_t count)
{
    const sbb_mode mode = decoder->config->mode;
    const sbb_real highest = 1 - SBB_REAL(1) / FULL_SCALE;
    const int frames = (int)sbb_min64(count, decoder->capacity);
    sbb_real *out = decoder->output;
    for (int frame = 0; frame < frames; frame++)
        for (int channel = 0; channel < decoder->config->channels; channel++) {
            const sbb_real concealed =
                mode == SBB_NEAR_LOSSLESS /* a measurement holds its last value, and does not fade */
                    ? sbb_plc_history(&decoder->plc, 1, channel)
                    : sbb_plc_sample(&decoder->plc, position + frame - decoder->gap_start, channel);
            *out++ = mode != SBB_LOSSLESS ? concealed : concealed < -1 ? -1 : SBB_MIN(concealed, highest);
        }
    return frames;
}
