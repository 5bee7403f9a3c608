#include "segment_decoder.h"

#include "scale.h"

enum { FULL_SCALE = 1 << 23, SAMPLE_BITS = 26, VALUE_BITS = 36 };

sbb_reader *sbb_make_reader(sbb_arena *arena, const sbb_header *header)
{
    sbb_reader *kept = SBB_TAKE(arena, sbb_reader, 1), reader = {.catalog = sbb_make_catalog(arena, header)};
    reader.syntax = sbb_make_syntax(arena, header, reader.catalog);
    reader.concealer = sbb_make_concealer(arena, header);
    reader.capacity = sbb_widest_overlap(header) + header->longest;
    reader.output = SBB_TAKE(arena, sbb_real, reader.capacity * header->channels);
    if (header->mode == SBB_LOSSLESS) {
        reader.intmdct = sbb_make_intmdct(arena, header, reader.catalog);
        for (int channel = 0; channel < header->channels; channel++) {
            int64_t *line = SBB_TAKE(arena, int64_t, reader.capacity);
            reader.integer_lines[channel] = line ? line + sbb_widest_overlap(header) : NULL;
        }
    } else {
        reader.synthesis = sbb_make_synthesis(arena, header, reader.catalog);
    }
    if (kept)
        *kept = reader;
    return kept;
}

/* The folded ends need no clearing. A stream begins with no overlap, and a decoder that joins later ignores them. */
void sbb_clear_reader(sbb_reader *reader)
{
    sbb_forget(&reader->concealer);
    reader->gap_start = 0;
    reader->resuming = false;
}

static void finish_reals(sbb_reader *reader, int left, int count)
{
    const sbb_side *side = &reader->syntax->side;
    const int channels = reader->catalog->channels;
    const int64_t age = reader->syntax->state.start - side->size - left - reader->gap_start;
    sbb_synthesis *synthesis = reader->synthesis;
    sbb_dequantise(synthesis, reader->syntax);
    for (int channel = 0; channel < channels; channel++) {
        if (reader->resuming) { /* the concealed signal supplies the lost half of the overlap, which cross-fades */
            for (int k = 0; k < 2 * left; k++)
                synthesis->work[k] = sbb_guess(&reader->concealer, age + k, channel);
            sbb_fold_work(synthesis, side, synthesis->lines[channel] - left);
        }
        const sbb_real *line = sbb_invert(synthesis, side, channel);
        for (int k = 0; k < count; k++)
            reader->output[k * channels + channel] = line[k];
    }
    sbb_keep_folded_ends(synthesis, side);
#ifdef SBB_FLOAT32
    const float most = reader->catalog->step * (1 << 22);
    for (int k = 0; reader->catalog->mode == SBB_WAVEFORM && k < count * channels; k++)
        reader->too_fine |= !(-most <= reader->output[k] && reader->output[k] <= most);
#endif
}

#ifndef SBB_FLOAT32
static void finish_counts(sbb_reader *reader, int left, int count)
{
    const sbb_side *side = &reader->syntax->side;
    const int channels = reader->catalog->channels;
    sbb_synthesis *synthesis = reader->synthesis;
    if (!side->run)
        sbb_dequantise(synthesis, reader->syntax);
    for (int channel = 0; channel < channels; channel++) {
        const sbb_scale *scale = &reader->catalog->scales[channel];
        const int64_t *samples = reader->syntax->samples[channel], offset = side->offsets[channel];
        const int direct = sbb_direct_count(reader->syntax, channel), span = 2 * scale->tolerance + 1;
        double *out = reader->output + channel;
        for (int k = 0; k < direct; k++)
            out[k * channels] =
                side->courses[channel].other ? sbb_from_ordinal(samples[k]) : sbb_value_of(scale, samples[k]);
        if (side->direct >> channel & 1)
            continue;
        if (reader->resuming) {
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

static void invert_integers(sbb_reader *reader, int channel, int left)
{
    const sbb_side *side = &reader->syntax->side;
    const int *edges = reader->catalog->edges[side->length], length = side->size;
    const int64_t *values = reader->syntax->values[channel], unit = (int64_t)1 << side->shift;
    int64_t *line = reader->integer_lines[channel];
    for (int k = 0; k < length; k++)
        line[k] = sbb_limit(values[k], VALUE_BITS);
    for (int band = 0; channel % 2 && band < reader->catalog->band_counts[side->length]; band++) {
        const int64_t *first = reader->syntax->values[channel - 1], weight = side->stereo[channel / 2][band];
        for (int k = edges[band]; k < edges[band + 1]; k++)
            line[k] = sbb_limit(line[k] + ((weight * first[k] + 8) >> 4), VALUE_BITS);
    }
    sbb_integer_inverse(reader->intmdct, side->length, line);
    for (int k = 0; k < length; k++)
        line[k] = sbb_limit(sbb_limit(line[k], SAMPLE_BITS) * unit, SAMPLE_BITS);
    if (reader->resuming)
        memset(line - left, 0, sizeof(int64_t) * (size_t)left);
    if (!(side->hard >> channel & 1))
        sbb_integer_fold(reader->intmdct, side->left, side->fold_shift, line, -1);
}

static void finish_integers(sbb_reader *reader, int left, int count)
{
    const sbb_side *side = &reader->syntax->side;
    const int channels = reader->catalog->channels, right = left + side->size - count;
    for (int channel = 0; channel < channels; channel++) {
        const bool is_transformed = !(side->direct >> channel & 1),
                   is_relative = channel && side->courses[channel].other;
        int64_t *line = reader->integer_lines[channel] - left;
        sbb_real *out = reader->output + channel;
        if (is_transformed)
            invert_integers(reader, channel, left);
        for (int k = 0, direct = sbb_direct_count(reader->syntax, channel); k < direct; k++)
            line[k] = sbb_limit(reader->syntax->samples[channel][k], SAMPLE_BITS) +
                      (is_relative ? (int32_t)(out[k * channels - 1] * FULL_SCALE) : 0);
        for (int k = 0; k < count; k++)
            out[k * channels] = (sbb_real)(int32_t)sbb_clamp64(line[k], -FULL_SCALE, FULL_SCALE - 1) / FULL_SCALE;
        if (is_transformed)
            memcpy(line + left - right, line + count, sizeof(int64_t) * (size_t)right);
    }
}

int sbb_read_segment(sbb_reader *reader)
{
    sbb_syntax *syntax = reader->syntax;
    if (!sbb_code_segment(syntax))
        return -1;
    if (reader->catalog->mixed)
        sbb_code_samples(syntax);
    if (syntax->state.coder.position > syntax->state.coder.size + 4)
        return -1;
    const int left = reader->catalog->overlaps[syntax->side.left], count = sbb_finished(syntax);
    if (reader->catalog->mode == SBB_LOSSLESS)
        finish_integers(reader, left, count);
#ifndef SBB_FLOAT32
    else if (reader->catalog->mode == SBB_NEAR_LOSSLESS)
        finish_counts(reader, left, count);
#endif
    else
        finish_reals(reader, left, count);
    sbb_remember(&reader->concealer, reader->output, count);
    reader->gap_start = syntax->state.start - syntax->side.size - left + count;
    reader->resuming = false;
    return count;
}

int sbb_guess_frames(sbb_reader *reader, int64_t position, int64_t count)
{
    const sbb_mode mode = reader->catalog->mode;
    const sbb_real highest = 1 - SBB_REAL(1) / FULL_SCALE;
    const int frames = (int)sbb_min64(count, reader->capacity);
    sbb_real *out = reader->output;
    for (int frame = 0; frame < frames; frame++)
        for (int channel = 0; channel < reader->catalog->channels; channel++) {
            const sbb_real guess = mode == SBB_NEAR_LOSSLESS /* a measurement holds its last value, and does not fade */
                                       ? sbb_past(&reader->concealer, 1, channel)
                                       : sbb_guess(&reader->concealer, position + frame - reader->gap_start, channel);
            *out++ = mode != SBB_LOSSLESS ? guess : guess < -1 ? -1 : SBB_MIN(guess, highest);
        }
    return frames;
}
