#include "frame_syntax.h"

#include "../dsp/bands.h"
#include "../bitstream/crc.h"

/* benchmarks/trace_symbols.c defines these, to collect the symbols on which the model is trained. */
#ifndef SBB_TRACE_FLAG
#define SBB_TRACE_FLAG(flag, value) ((void)0)
#define SBB_TRACE_LEVEL(prediction, change, level) ((void)0)
#define SBB_TRACE_VALUE(scan, context, row, size) ((void)0)
#endif

enum { OFFSET_ROW = 15, TILT_ROW = 14, USUAL_SNR = 28, SID_RESOLUTION = 3 };

sbb_frame_syntax sbb_make_frame_syntax(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry)
{
    return (sbb_frame_syntax){.geometry = geometry,
                              .priors = &sbb_trained_priors,
                              .magnitudes = SBB_TAKE(arena, int8_t, header->channels * header->frame_length)};
}

static int packet_crc(const sbb_geometry *geometry, const uint8_t *packet, size_t size)
{
    return SBB_CHECKS ? sbb_crc16(geometry->key, packet + SBB_HEAD, size - SBB_HEAD) : 0;
}

#ifndef SBB_DECODER_ONLY
void sbb_write_head(const sbb_geometry *geometry, uint8_t *packet, size_t size, int number)
{
    number += packet_crc(geometry, packet, size);
    packet[0] = (uint8_t)number;
    packet[1] = (uint8_t)(number >> 8);
}
#endif

int sbb_read_head(const sbb_geometry *geometry, const uint8_t *packet, size_t size)
{
    const size_t most = (size_t)geometry->packet_bytes;
    if (size <= SBB_HEAD || size > most || (geometry->constant && size < most))
        return -1;
    return ((packet[0] | packet[1] << 8) - packet_crc(geometry, packet, size)) & (SBB_NUMBERS - 1);
}

SBB_INLINE int code_size(sbb_coder *coder, const sbb_frame_priors *priors, int kind, int row, int size)
{
    const uint16_t *larger = priors->larger[kind][sbb_table_row(row)];
    const int shift = sbb_low_bits(row);
    int high = 0;
    while (high < SBB_FRAME_ESCAPE &&
           sbb_code_fixed(coder, larger[sbb_min(high, SBB_FRAME_COLUMNS - 1)], size >> shift > high))
        high++;
    if (high == SBB_FRAME_ESCAPE)
        high += (int)sbb_min64((int64_t)sbb_code_golomb(coder, (uint64_t)((size >> shift) - SBB_FRAME_ESCAPE)),
                               SBB_LARGEST_SIZE >> shift);
    return high << shift | (int)sbb_code_bits(coder, shift, (uint32_t)size);
}

/* One copy of sbb_code_fixed for the side information, which saves flash. */
static bool code_bit_of(sbb_frame_syntax *syntax, uint32_t probability, bool value)
{
    return sbb_code_fixed(&syntax->coder, probability, value);
}

static bool code_flag(sbb_frame_syntax *syntax, int flag, bool value)
{
    value = code_bit_of(syntax, syntax->priors->flags[flag], value);
    SBB_TRACE_FLAG(flag, value);
    return value;
}

static int code_number(sbb_frame_syntax *syntax, int row, int value)
{
    const int size = code_size(&syntax->coder, syntax->priors, SBB_LEVEL_CHANGE, row, sbb_abs(value));
    return size ? size * (1 - 2 * sbb_code_even(&syntax->coder, value < 0)) : 0;
}

sbb_preamble sbb_code_preamble(sbb_frame_syntax *syntax, sbb_preamble preamble)
{
    const int interval = syntax->geometry->sid_interval;
    sbb_preamble coded = {SBB_WHOLE, false, 0};
    if (code_bit_of(syntax, SBB_CERTAIN / 128, preamble.length != SBB_WHOLE))
        coded.length = sbb_code_uniform(&syntax->coder, syntax->geometry->length + 1, preamble.length);
    coded.is_sid = interval && code_bit_of(syntax, SBB_CERTAIN / 16, preamble.is_sid);
    if (interval && (coded.is_sid || code_bit_of(syntax, SBB_CERTAIN / 32, preamble.unsent)))
        coded.unsent = sbb_code_uniform(&syntax->coder, interval, preamble.unsent);
    return coded;
}

bool sbb_code_has_fec(sbb_frame_syntax *syntax, bool present)
{
    return syntax->geometry->has_fec && code_bit_of(syntax, SBB_CERTAIN / 2, present);
}

static void code_top(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    const int bands = syntax->geometry->bands;
    if (code_flag(syntax, SBB_SILENT, !frame->top))
        frame->top = 0;
    else if (bands > 1 && code_flag(syntax, SBB_NARROW, frame->top < bands))
        frame->top = 1 + sbb_code_uniform(&syntax->coder, bands - 1, frame->top - 1);
    else
        frame->top = bands;
}

/* Codes the tree of segments depth first, with one split flag for each node that has a choice. */
static void code_tree(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    frame->count = 0;
    for (int node = 1; node;) {
        const int depth = sbb_top_bit((uint32_t)node), depths = syntax->geometry->depths >> depth;
        sbb_segment *segment = &frame->segments[frame->count];
        if (depths % 2 == 0 ||
            (depths > 1 && frame->top && code_flag(syntax, SBB_SPLIT + depth, segment->node != node))) {
            node *= 2;
            continue;
        }
        segment->node = (int16_t)node;
        frame->count++;
        while (node % 2)
            node /= 2;
        node += node > 0;
    }
}

/* Codes the index of an overlap of at most `room` samples, in unary from the widest down. An `index` of -1 takes the
 * widest without coding anything. */
static int16_t code_overlap(sbb_frame_syntax *syntax, int index, int room, bool is_edge)
{
    const sbb_geometry *geometry = syntax->geometry;
    int chosen = (is_edge ? geometry->edge_count : geometry->overlap_count) - 1;
    while (chosen && geometry->overlaps[chosen] > room)
        chosen--;
    for (int passed = 0; chosen && index >= 0; chosen--, passed++)
        if (!code_flag(syntax, SBB_SHORTER + 3 * is_edge + sbb_min(passed, 2), index < chosen))
            break;
    return (int16_t)chosen;
}

static void code_overlaps(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    const uint16_t *lengths = syntax->geometry->lengths;
    const int *overlaps = syntax->geometry->overlaps;
    sbb_segment *each = frame->segments, *last = each + frame->count - 1;
    each->left = code_overlap(syntax, each->left, lengths[each->node] - overlaps[0], true);
    for (; each <= last; each++) {
        const int room = lengths[each->node] - overlaps[each->left], wanted = frame->top ? each->right : -1;
        if (each == last)
            each->right = code_overlap(syntax, wanted, room, true);
        else
            each->right = each[1].left =
                code_overlap(syntax, wanted, sbb_min(room, lengths[each[1].node] - overlaps[0]), false);
    }
}

static void code_ltp(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    const sbb_geometry *geometry = syntax->geometry;
    const int first = sbb_lag_index(4 * geometry->shortest_lag), last = sbb_lag_index(4 * geometry->longest_lag);
    int bands = sbb_min(geometry->ltp_bands, frame->top);
    if (bands && code_flag(syntax, SBB_HAS_LTP, frame->lag))
        frame->lag = sbb_indexed_lag(
            first + sbb_code_uniform(&syntax->coder, last - first + 1, sbb_lag_index(frame->lag) - first));
    else
        frame->lag = bands = 0;
    for (int band = 0, before = SBB_LTP_GAINS; band < bands; band++) {
        int gain = 0;
        while (gain < SBB_LTP_GAINS - 1 &&
               code_flag(syntax, SBB_STRONGER + 3 * before + gain, frame->gains[band] > gain))
            gain++;
        frame->gains[band] = (int8_t)(before = gain);
    }
    memset(frame->gains + bands, 0, (size_t)(SBB_FRAME_BANDS - bands));
}

static void code_angles(sbb_frame_syntax *syntax, int8_t *angles, int bands)
{
    for (int band = 0, angle = SBB_ANGLES / 4, context = 2; band < bands; band++) {
        context = code_flag(syntax, SBB_NEW_ANGLE + context, angles[band] != angle);
        if (context)
            angle = sbb_code_uniform(&syntax->coder, SBB_ANGLES, angles[band]);
        angles[band] = (int8_t)angle;
    }
}

static void code_level_shifts(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    sbb_segment *each = frame->segments, before = *each;
    each->offset = each->tilt = 0;
    for (int offset = 0, tilt = 0; ++each < frame->segments + frame->count;) {
        if (frame->top) {
            offset += sbb_clamp(code_number(syntax, OFFSET_ROW, each->offset - before.offset), -64, 64);
            tilt += sbb_clamp(code_number(syntax, TILT_ROW, each->tilt - before.tilt), -64, 64);
        }
        before = *each;
        each->offset = (int16_t)offset;
        each->tilt = (int16_t)tilt;
    }
    sbb_level_segments(frame);
}

/* It rounds a little towards the prediction, which costs fewer bits. If bits are scarce, a level rises above the
 * prediction only reluctantly, and most so in high and weak bands, since a hole is heard less than added noise. */
static int level_change(const sbb_frame_syntax *syntax, const sbb_frame *frame, int channel, int band, int prediction,
                        int resolution)
{
    const float wanted = syntax->wanted_levels[channel * SBB_FRAME_BANDS + band] + syntax->level_offset;
    const float distance = (wanted - (float)prediction) / (float)resolution;
    const float height = (float)band / (float)syntax->geometry->bands, weakness = ((float)frame->peak - wanted) / 40;
    const float rise = distance + 0.45f - syntax->scarcity * (0.4f + 1.2f * height + SBB_MAX(weakness, 0));
    return distance < 0 ? (int)(distance - 0.45f) : (int)SBB_MAX(rise, 0);
}

static void code_frame_levels(sbb_frame_syntax *syntax, sbb_frame *frame, int channel, int resolution)
{
    for (int band = 0; band < frame->top; band++) {
        sbb_level_prediction prediction;
        sbb_predict_level(syntax->priors, syntax->geometry, frame, channel, band, resolution, &prediction);
        const int wanted =
            SBB_WRITING(&syntax->coder) ? level_change(syntax, frame, channel, band, prediction.level, resolution) : 0;
        const int change = code_number(syntax, prediction.row, wanted);
        const int level = sbb_clamp(prediction.level + change * resolution, SBB_QUIETEST, SBB_LOUDEST);
        frame->levels[channel][band] = (int16_t)level;
        SBB_TRACE_LEVEL(&prediction, change, level);
    }
}

static void code_frame_envelope(sbb_frame_syntax *syntax, sbb_frame *frame, int resolution)
{
    for (int channel = 0; channel < syntax->geometry->channels; channel++)
        code_frame_levels(syntax, frame, channel, resolution);
}

static void code_stereo_angles(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    for (int pair = 0; pair < syntax->geometry->channels / 2; pair++)
        code_angles(syntax, frame->angles[pair], frame->top);
}

void sbb_code_side(sbb_frame_syntax *syntax, sbb_frame *frame, bool is_fec)
{
    frame->is_comfort = false;
    code_top(syntax, frame);
    code_tree(syntax, frame);
    code_overlaps(syntax, frame);
    code_ltp(syntax, frame);
    code_stereo_angles(syntax, frame);
    code_level_shifts(syntax, frame);
    code_frame_envelope(syntax, frame, syntax->geometry->shaping.resolution << is_fec);
    sbb_mask_frame(syntax->geometry, frame);
}

void sbb_code_sid(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    const int top = frame->top;
    frame->is_comfort = true;
    frame->top = 0; /* its segments are those of a silent frame */
    code_tree(syntax, frame);
    code_overlaps(syntax, frame);
    code_ltp(syntax, frame);
    code_level_shifts(syntax, frame);
    frame->top = top;
    code_top(syntax, frame);
    code_stereo_angles(syntax, frame);
    code_frame_envelope(syntax, frame, SID_RESOLUTION);
}

static void code_snr(sbb_frame_syntax *syntax, sbb_frame *frame)
{
    const int unit = syntax->geometry->shaping.step_unit;
    const int usual = USUAL_SNR / unit, row = 27 - 4 * sbb_top_bit((uint32_t)unit);
    if (frame->top)
        frame->snr = sbb_clamp(usual + code_number(syntax, row, frame->snr - usual), -256, 256);
}

static void read_tile(sbb_frame_syntax *syntax, sbb_frame_scan *scan, sbb_context *shared, int32_t *values,
                      int8_t *magnitudes)
{
    sbb_coder coder = sbb_local_coder(&syntax->coder, false);
    sbb_context context = *shared;
    context.spent = 0;
    for (int k = scan->tile.first, end = scan->tile.end; k < end; k++) {
        sbb_enter_place(scan, k);
        const int row = sbb_expected_row(scan, &context), odd = context.state & 1;
        const int size = code_size(&coder, scan->priors, odd, row, 0), steps = sbb_steps_of(size, odd);
        if (size)
            values[k] = steps * (1 - 2 * sbb_code_even(&coder, false));
        SBB_TRACE_VALUE(scan, &context, row, size);
        sbb_advance(&context, size);
        magnitudes[k] = sbb_context_magnitude(scan, steps);
    }
    *shared = context;
    syntax->coder = coder;
}

static void read_channel(sbb_frame_syntax *syntax, const sbb_frame *frame, int segment, int channel, int32_t *values)
{
    const int start = channel * syntax->geometry->length + syntax->geometry->starts[frame->segments[segment].node];
    sbb_frame_scan scan;
    sbb_context context = {0};
    sbb_start_scan(&scan, syntax->priors, syntax->geometry, frame, segment, channel, syntax->magnitudes);
    for (int band = 0; band < frame->top; band++) {
        sbb_enter_band(&scan, band);
        if (!band)
            context = sbb_first_context(&scan);
        if (sbb_is_coded(&scan))
            read_tile(syntax, &scan, &context, values + start, syntax->magnitudes + start);
        else
            sbb_pass_band(&context);
    }
}

void sbb_read_values(sbb_frame_syntax *syntax, sbb_frame *frame, int32_t *values)
{
    const sbb_geometry *geometry = syntax->geometry;
    const size_t count = (size_t)(geometry->channels * geometry->length);
    code_snr(syntax, frame);
    memset(syntax->magnitudes, 0, count);
    memset(values, 0, count * sizeof(int32_t));
    for (int segment = 0; segment < frame->count; segment++)
        for (int channel = 0; channel < geometry->channels; channel++)
            read_channel(syntax, frame, segment, channel, values);
}

#ifndef SBB_DECODER_ONLY
static void write_channel(sbb_frame_syntax *syntax, const int32_t *values, const uint8_t *rows, int count)
{
    sbb_coder coder = sbb_local_coder(&syntax->coder, true);
    for (int k = 0, state = 0; k < count; k++) {
        if (rows[k] == SBB_NO_ROW)
            continue;
        const int size = (sbb_abs(values[k]) + 1) >> 1;
        code_size(&coder, syntax->priors, state & 1, rows[k], size);
        if (size)
            sbb_code_even(&coder, values[k] < 0);
        state = sbb_next_state(state, size);
    }
    syntax->coder = coder;
}

void sbb_write_values(sbb_frame_syntax *syntax, sbb_frame *frame, const int32_t *values, const uint8_t *rows)
{
    const sbb_geometry *geometry = syntax->geometry;
    code_snr(syntax, frame);
    for (int segment = 0; segment < frame->count; segment++)
        for (int channel = 0; channel < geometry->channels; channel++) {
            const int node = frame->segments[segment].node, start = channel * geometry->length + geometry->starts[node];
            write_channel(syntax, values + start, rows + start, geometry->edges[node][frame->top]);
        }
}
#endif
