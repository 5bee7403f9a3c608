#include "header.h"

#include "crc.h"

enum { MAX_LENGTH = 1 << 16, MAX_LENGTHS = 512, MAX_TOTAL_LENGTH = 1 << 20, MAX_LAG = 1 << 14, NOTE_TAG = 2 };
enum { LOUD_MARKS_TAG = 4, MAX_BLOCK_VALUES = 1 << 22 };

/* Limits, as the bit patterns of doubles. */
#define TEN_TO_MINUS_200 UINT64_C(0x16687E92154EF7AC)
#define TEN_TO_MINUS_12 UINT64_C(0x3D719799812DEA11)
#define TEN_TO_0 UINT64_C(0x3FF0000000000000)
#define TEN_TO_7 UINT64_C(0x416312D000000000)
#define TEN_TO_15 UINT64_C(0x430C6BF526340000)
#define TEN_TO_200 UINT64_C(0x6974E718D7D7625A)

static const char misfit[] = "its overlaps do not fit its lengths";
static const char too_large[] = "a stream may have 512 lengths of at most 65536 samples, and 1048576 samples in all";

static int exponent_of(uint64_t bits) { return (int)(bits >> 52) - 1023; }

static uint64_t mantissa_of(uint64_t bits) { return (bits << 12 >> 12) | (uint64_t)1 << 52; }

/* Converts the bits of a normal double. A float32 build returns 0 if sums and squares of the value could overflow or
 * underflow. */
static sbb_real real_from(uint64_t bits)
{
#ifdef SBB_FLOAT32
    const float mantissa = (float)(uint32_t)(mantissa_of(bits) >> 21) * sbb_power_of_two(-31);
    return sbb_abs(exponent_of(bits)) > 60 ? 0 : mantissa * sbb_power_of_two(exponent_of(bits));
#else
    const union {
        uint64_t bits;
        double value;
    } number = {bits};
    return number.value;
#endif
}

static void read_rate(sbb_cursor *cursor, sbb_header *header, uint64_t least_bits, uint64_t most_bits)
{
    const uint64_t most = mantissa_of(most_bits) >> (52 - exponent_of(most_bits));
    header->whole_rate = (int64_t)sbb_next_varint(cursor, "sample rate", 0, most);
    header->rate = sbb_real_of(header->whole_rate);
    if (header->whole_rate)
        return;
    const uint64_t bits = sbb_next_double(cursor, "sample rate", least_bits, most_bits);
    header->rate = real_from(bits);
    header->whole_rate = exponent_of(bits) < 0 ? 0 : (int64_t)(mantissa_of(bits) >> (52 - exponent_of(bits)));
}

static void read_curve(sbb_cursor *cursor, sbb_header *header, int count)
{
    const sbb_bytes curve = sbb_next_bytes(cursor, (size_t)count);
    for (size_t i = 0; i < curve.size; i++)
        header->curve[i] = (int8_t)curve.data[i];
}

static void read_extensions(sbb_cursor *cursor, sbb_header *header)
{
    while (cursor->rest.size && !cursor->failure.status) {
        const uint64_t tag = sbb_next_varint(cursor, "extension", 0, (uint64_t)1 << 32);
        const sbb_bytes value = sbb_next_bytes(cursor, (size_t)sbb_next_int(cursor, "extension size", 0, 4096));
        if (tag == SBB_DTX_TAG && header->version == SBB_FRAME_VERSION && value.size == 1)
            header->sid_interval = value.data[0] + 1;
        else if (tag % 2) /* a decoder must understand every odd tag */
            sbb_fail(cursor, SBB_NEWER_VERSION, "extension", tag);
        if (tag == NOTE_TAG)
            header->note = value;
        header->marks_loud |= tag == LOUD_MARKS_TAG;
    }
}

/* Returns the next value of the list. Values above MAX_LENGTH come back as MAX_LENGTH + 1. */
int sbb_next_length(sbb_list *list)
{
    const int64_t value = list->next;
    sbb_cursor steps = sbb_cursor_on(list->steps.data, list->steps.size);
    list->next = sbb_min64(value + (list->doubling ? value : sbb_next_int(&steps, "", 1, MAX_LENGTH)), MAX_LENGTH + 1);
    list->steps = steps.rest;
    return (int)sbb_min64(value * list->unit, MAX_LENGTH + 1);
}

static sbb_list read_list(sbb_cursor *cursor, const char *name, int doubled_count, int least, int unit)
{
    sbb_list list = {.count = doubled_count / 2, .unit = unit, .doubling = doubled_count % 2};
    list.next = sbb_next_int(cursor, name, list.doubling && list.count > 1 ? 1 : least, MAX_LENGTH);
    list.steps = cursor->rest;
    for (int i = 1; i < list.count && !list.doubling; i++)
        sbb_next_int(cursor, name, 1, MAX_LENGTH);
    return list;
}

int sbb_largest_factor(int value)
{
    for (int factor = 2; factor * factor <= value;) {
        if (value % factor)
            factor++;
        else
            value /= factor;
    }
    return sbb_max(value, 1);
}

static void read_shapes(sbb_cursor *cursor, sbb_header *header)
{
    header->cell = sbb_next_int(cursor, "cell", 1, MAX_LENGTH);
    header->phases = sbb_next_int(cursor, "phases", 0, MAX_LENGTH);
    int count = sbb_next_int(cursor, "doubled count of lengths", 2, INT32_MAX);
    if (count / 2 > MAX_LENGTHS) {
        sbb_fail(cursor, SBB_BAD_HEADER, too_large, 0);
        count = 2;
    }
    header->lengths = read_list(cursor, "length", count, 1, header->cell);
    count = sbb_next_int(cursor, "doubled count of overlaps", 2, 2 * SBB_MAX_OVERLAPS + 1);
    sbb_list overlaps = read_list(cursor, "overlap", count, 0, 1);
    while (header->overlap_count < overlaps.count)
        header->overlaps[header->overlap_count++] = sbb_next_length(&overlaps);
}

static void check_shapes(sbb_cursor *cursor, sbb_header *header)
{
    sbb_list lengths = header->lengths;
    int total = 0, rough = 0;
    for (int i = 0; i < lengths.count; i++) {
        total += header->longest = sbb_next_length(&lengths);
        if (!rough && sbb_largest_factor(header->longest / 4) > SBB_MAX_PRIME)
            rough = header->longest;
    }
    if (header->longest > MAX_LENGTH || total > MAX_TOTAL_LENGTH)
        sbb_fail(cursor, SBB_BAD_HEADER, too_large, 0);
    if (sbb_widest_overlap(header) > header->longest || 2 * header->overlaps[0] > header->longest)
        sbb_fail(cursor, SBB_BAD_HEADER, misfit, 0);
    if (header->mode != SBB_LOSSLESS)
        return;
    if (header->profile == SBB_KBD)
        sbb_fail(cursor, SBB_BAD_HEADER,
                 "lossless coding has no integer form of the 'kbd' profile; use 'sine' or 'vorbis'", 0);
    if (rough)
        sbb_fail(cursor, SBB_BAD_HEADER, "lossless coding cannot take a length with a factor above 257", (size_t)rough);
}

static void read_masking(sbb_cursor *cursor, sbb_header *header)
{
    sbb_masking *masking = &header->masking;
    int *values[] = {&masking->upward, &masking->downward, &masking->coupling, &masking->fill_zeros,
                     &masking->soft_top};
    masking->resolution = sbb_next_int(cursor, "envelope resolution", 1, 16);
    masking->exponent = sbb_next_int(cursor, "masking exponent", 0, 16);
    for (int i = 0; i < 5; i++)
        *values[i] = sbb_next_int(cursor, "masking value", 0, 4096);
    read_curve(cursor, header, 8);
}

/* Reads the scales of all `channels`, and keeps the first `room`. */
static void read_scales(sbb_cursor *cursor, int channels, sbb_scale *scales, int room)
{
    const bool separate = sbb_next_int(cursor, "flag for separate scales", 0, 1);
    sbb_scale scale = {0};
    for (int channel = 0; channel < channels; channel++) {
        if (separate || !channel) {
            scale.bound = sbb_next_double(cursor, "bound", 0, TEN_TO_200);
            scale.tolerance = sbb_next_int(cursor, "tolerance", 0, 1 << 20);
            scale.kind = (int16_t)sbb_next_int(cursor, "kind of scale", 0, 16);
            const int doubled = sbb_next_int(cursor, "doubled exponent", 0, 2 * (scale.kind ? 22 : 800) + 1);
            scale.exponent = (int16_t)(doubled % 2 ? -(doubled / 2) : doubled / 2);
        }
        if (channel < room)
            scales[channel] = scale;
    }
}

#ifndef SBB_FLOAT32
void sbb_read_scales(const sbb_header *header, sbb_scale *scales)
{
    sbb_cursor cursor = sbb_cursor_on(header->scale_fields.data, header->scale_fields.size);
    read_scales(&cursor, header->channels, scales, header->channels);
}
#endif

static void read_channels(sbb_cursor *cursor, sbb_header *header)
{
    const bool may_be_wide = header->mixed && header->version > SBB_MIXED_VERSION;
    header->channels = sbb_next_int(cursor, "channel count", 1, may_be_wide ? SBB_MAX_WIDE : SBB_MAX_CHANNELS);
    if (header->channels <= SBB_MAX_CHANNELS)
        return;
    const int group = sbb_next_int(cursor, "size of a group", 3, SBB_MAX_CHANNELS);
    const int block = sbb_next_int(cursor, "length of a block", 1, MAX_BLOCK_VALUES / sbb_max(header->channels, 256));
#ifdef SBB_FLOAT32
    (void)group, (void)block;
#else
    header->group = group;
    header->block = block;
#endif
}

bool sbb_is_from_sensor(const sbb_header *header)
{
    bool is_plain = header->mode == SBB_NEAR_LOSSLESS && header->longest == 1 && header->channels <= SBB_MAX_CHANNELS;
    for (int channel = 0; is_plain && channel < header->channels; channel++)
        is_plain = !header->scales[channel].kind && sbb_abs(header->scales[channel].exponent) < 64;
    return is_plain;
}

static void read_segmented(sbb_cursor *cursor, sbb_header *header)
{
    const bool is_first = header->version == 1;
    header->mode = (sbb_mode)sbb_next_int(cursor, "mode", 0, is_first ? SBB_LOSSLESS : SBB_NEAR_LOSSLESS);
    header->mixed = !is_first && header->mode >= SBB_LOSSLESS;
    read_channels(cursor, header);
    header->origin = sbb_next_int(cursor, "origin", 0, 255);
    read_rate(cursor, header, TEN_TO_MINUS_12, is_first ? TEN_TO_7 : TEN_TO_15);
    header->profile = sbb_next_int(cursor, "profile", 0, SBB_KBD);
    read_shapes(cursor, header);
    header->banding.narrowest = sbb_next_int(cursor, "band width", 1, 4096);
    header->banding.base = sbb_next_int(cursor, "band base", 0, 4096);
    header->banding.growth = sbb_next_int(cursor, "growth", 0, 255);
    header->banding.top = sbb_next_int(cursor, "top", 1, 4096);
    header->most_bytes = 1024 * sbb_next_int(cursor, "parcel size in KiB", 1, 8192);
    if (header->mode == SBB_WAVEFORM)
        header->step = real_from(sbb_next_double(cursor, "step", TEN_TO_MINUS_200, TEN_TO_200));
    if (header->mode == SBB_PERCEPTUAL)
        read_masking(cursor, header);
    else if (header->banding.top != 4096)
        sbb_fail(cursor, SBB_BAD_HEADER, "its bands do not cover the spectrum", 0);
    if (header->mode == SBB_NEAR_LOSSLESS) {
        header->step = (sbb_real)sbb_next_int(cursor, "step", 1, 4096) / 64;
#ifndef SBB_FLOAT32
        header->scale_fields = cursor->rest;
#endif
        read_scales(cursor, header->channels, header->scales, SBB_MAX_CHANNELS);
    }
    read_extensions(cursor, header);
    check_shapes(cursor, header);
}

static void read_shaping(sbb_cursor *cursor, sbb_shaping *shaping)
{
    int *values[] = {&shaping->exponent, &shaping->following, &shaping->upward, &shaping->downward,
                     &shaping->coupling, &shaping->restoring, &shaping->fill,   &shaping->fill_limit};
    shaping->resolution = sbb_next_int(cursor, "envelope resolution", 1, 16);
    shaping->step_unit = sbb_next_int(cursor, "step unit", 1, 16);
    for (int i = 0; i < 8; i++)
        *values[i] = sbb_next_int(cursor, "shaping value", 0, 127);
}

bool sbb_frame_shapes_fit(const sbb_header *header)
{
    const int depths = header->depths, shortest = header->frame_length >> sbb_top_bit((uint64_t)depths);
    const int longest = header->frame_length / (depths & -depths);
    return shortest >= 2 && 2 * header->overlaps[0] <= shortest && 2 * header->reach <= longest &&
           sbb_widest_overlap(header) <= longest;
}

static void read_frame_header(sbb_cursor *cursor, sbb_header *header)
{
    const uint8_t *first = cursor->rest.data;
    header->channels = sbb_next_int(cursor, "channel count", 1, SBB_MAX_CHANNELS);
    read_rate(cursor, header, TEN_TO_0, TEN_TO_7);
    const int frame_length = header->frame_length = sbb_next_int(cursor, "frame", 16, 1 << 15);
    header->depths = sbb_next_int(cursor, "set of depths", 1, 31);
    header->profile = sbb_next_int(cursor, "profile", 0, SBB_KBD);
    header->overlap_count = sbb_next_int(cursor, "count of overlaps", 1, SBB_FRAME_OVERLAPS);
    for (int i = 0, overlap = 0; i < header->overlap_count; i++)
        header->overlaps[i] = overlap += sbb_next_int(cursor, "overlap", i > 0, frame_length);
    header->edge_count = sbb_next_int(cursor, "count of edge overlaps", 1, header->overlap_count);
    header->reach = header->overlaps[header->edge_count - 1];
    header->bands = sbb_next_int(cursor, "count of bands", 1, SBB_FRAME_BANDS);
    int top = 0;
    for (int band = 1; band <= header->bands; band++)
        header->edges[band] = (uint16_t)(top += sbb_next_int(cursor, "band width", 1, frame_length));
    read_curve(cursor, header, header->bands);
    read_shaping(cursor, &header->shaping);
    header->shortest_lag = sbb_next_int(cursor, "shortest lag", 4, MAX_LAG);
    header->longest_lag = sbb_next_int(cursor, "longest lag", header->shortest_lag, MAX_LAG);
    header->ltp_bands = sbb_next_int(cursor, "count of predicted bands", 0, header->bands);
    header->most_bytes = sbb_next_int(cursor, "packet size", 6, 1 << 16);
    const int options = sbb_next_int(cursor, "set of options", 0, 3);
    header->constant = options & 1;
    header->has_fec = options & 2;
    header->key = (uint16_t)sbb_crc32(0, first, (size_t)(cursor->rest.data - first));
    read_extensions(cursor, header);
    if (!sbb_frame_shapes_fit(header))
        sbb_fail(cursor, SBB_BAD_HEADER, misfit, 0);
    if (top > frame_length)
        sbb_fail(cursor, SBB_BAD_HEADER, "its bands reach past the spectrum", 0);
}

sbb_failure sbb_parse_header(sbb_header *header, int version, sbb_bytes fields)
{
    sbb_cursor cursor = sbb_cursor_on(fields.data, fields.size);
    memset(header, 0, sizeof *header);
    header->version = version;
    /* A stream changes from version 3 to 4 at its first missing value, and is still the same stream. */
    header->identity = sbb_crc32((uint32_t)sbb_min(version, SBB_MIXED_VERSION), fields.data, fields.size);
    header->step = 1;
    if (version < 1 || version > SBB_NEWEST_VERSION)
        sbb_fail(&cursor, SBB_NEWER_VERSION, "format version", (uint64_t)version);
    else if (version == SBB_FRAME_VERSION)
        read_frame_header(&cursor, header);
    else
        read_segmented(&cursor, header);
    if (cursor.failure.status == SBB_TOO_SHORT)
        cursor.failure.status = SBB_BAD_HEADER;
    return cursor.failure;
}
