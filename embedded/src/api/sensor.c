/* The encoder for sensors. It writes the near-lossless mode of version 3, with every sample coded directly, by the
 * integer predictor. Each segment is one sample of each channel, so no sample waits in a buffer, and a packet can be
 * filled to its last byte. The probabilities of the flags between segments soon adapt, and then they cost nothing. */
#include "../bitstream/crc.h"
#include "../bitstream/packing.h"
#include "../stream/syntax.h"

#ifndef SBB_DECODER_ONLY
enum {
    MAX_PARCEL_FRAMES = 4096, /* the format's limit on segments */
    MAX_TOLERANCE = 1 << 20,
    MIN_PACKET_SIZE = 20,
    MAX_PACKET_SIZE = 1024,
    /* A parcel of packets has at least this many bytes for each channel, or restarting the predictors would fill it. */
    LEAST_CHANNEL_BYTES = 14,
    WORST_SAMPLE_BYTES = 48,
    /* A stream repeats its header and starts a key parcel after this many bytes or frames. Damage lasts until then. */
    KEY_BYTES = 4096,
    KEY_FRAMES = 1 << 16,
    FRONT = 2 + 2 + 1 + 1 + 2 * SBB_LONGEST_VARINT, /* room before a parcel's data, for the longest of its heads */
    BACK = 16,
    SENSOR_VERSION = 3,
    MEASUREMENT = 7
};

struct sbb_sensor {
    sbb_sensor_settings settings;
    uint8_t *header, *data; /* `data` has FRONT bytes before it */
    size_t header_size;

    sbb_coder coder;
    sbb_size_model model;
    sbb_nlms *nlms;
    uint16_t more, run;

    int64_t start, position; /* of the parcel's first frame, and of the next frame */
    int room;                /* the size at which its data is full */
    bool is_key;
    int64_t key_start;       /* a stream's last key parcel: its position, the bytes since, and how many came before */
    int since_key, keys;
    uint32_t chain; /* the running CRC that a short parcel continues */

    /* The output that waits, in this order: a copy of the header, a parcel's data from `sent` on, and the end. */
    bool header_due, closed, finished, ended;
    int size, sent;
};

sbb_sensor_settings sbb_sensor_defaults(sbb_real rate, int channels)
{
    return (sbb_sensor_settings){.rate = rate, .channels = channels, .max_delay = MAX_PARCEL_FRAMES};
}

static const char *bad_sensor_setting(const sbb_sensor_settings *settings)
{
    const int bits = settings->bits, size = settings->packet_size;
    if (!(SBB_REAL(1e-6) <= settings->rate && settings->rate <= SBB_REAL(1e9)))
        return "rate must be from 1e-6 to 1e9";
    if (settings->channels < 1 || settings->channels > SBB_MAX_CHANNELS)
        return "channels must be from 1 to 8";
    for (int channel = 0; channel < settings->channels; channel++)
        if (settings->max_error[channel] < 0 || settings->max_error[channel] > MAX_TOLERANCE)
            return "max_error must be from 0 to 1048576 counts";
    if (bits && bits != 8 && bits != 16 && bits != 24)
        return "bits must be 8, 16 or 24, or 0 for plain counts";
    if (size && (size < MIN_PACKET_SIZE || size > MAX_PACKET_SIZE))
        return "packet_size must be from 20 to 1024, or 0 for a stream";
    if (settings->max_delay < 1 || settings->max_delay > MAX_PARCEL_FRAMES)
        return "max_delay must be from 1 to 4096";
    return NULL;
}

static size_t pack_sensor_header(const sbb_sensor_settings *settings, uint8_t *record)
{
    /* The sine profile; a cell of 1 with any phase; the length 1; the overlap 0; one band; 1 KiB; and a step of 1. */
    static const uint8_t shapes[] = {0, 1, 0, 2, 1, 2, 0, 1, 0, 0, 0x80, 0x20, 1, 64};
    const int exponent = settings->bits ? settings->bits - 1 : 0; /* a count is 2**-exponent */
    bool differ = false;
    for (int channel = 1; channel < settings->channels; channel++)
        differ |= settings->max_error[channel] != settings->max_error[0];
    uint8_t *const fields = record + 8, *out = fields;
    *out++ = SBB_NEAR_LOSSLESS;
    *out++ = (uint8_t)settings->channels;
    *out++ = (uint8_t)(2 * (settings->bits ? settings->bits / 8 : MEASUREMENT));
    out = (uint8_t *)memcpy(sbb_put_rate(out, settings->rate), shapes, sizeof shapes) + sizeof shapes;
    *out++ = differ;
    for (int channel = 0; channel < (differ ? settings->channels : 1); channel++) {
        out = sbb_put_double(out, (sbb_real)settings->max_error[channel] * sbb_power_of_two(-exponent));
        out = sbb_put_varint(out, (uint64_t)settings->max_error[channel]);
        *out++ = 0;
        *out++ = (uint8_t)(2 * exponent + (exponent > 0));
    }
    return (size_t)(sbb_put_header(record, SENSOR_VERSION, (sbb_bytes){fields, (size_t)(out - fields)}) - record);
}

/* The most data in a parcel. A stream's parcel is closed before it is full, but its last frame may be very large. */
static int most_data(const sbb_sensor_settings *settings)
{
    return settings->packet_size ? settings->packet_size + LEAST_CHANNEL_BYTES * settings->channels
                                 : SBB_SHORT_LIMIT + WORST_SAMPLE_BYTES * settings->channels;
}

static sbb_sensor *lay_out_sensor(sbb_arena *arena, const sbb_sensor_settings *settings, size_t *header_size)
{
    uint8_t record[SBB_HEADER_ROOM];
    *header_size = pack_sensor_header(settings, record);
    sbb_sensor *sensor = SBB_TAKE(arena, sbb_sensor, 1);
    sbb_nlms *nlms = SBB_TAKE(arena, sbb_nlms, settings->channels);
    uint8_t *header = SBB_TAKE(arena, uint8_t, *header_size);
    uint8_t *buffer = SBB_TAKE(arena, uint8_t, FRONT + most_data(settings) + BACK);
    if (sensor) {
        sensor->settings = *settings;
        sensor->nlms = nlms;
        sensor->header = memcpy(header, record, sensor->header_size = *header_size);
        sensor->data = buffer + FRONT;
    }
    return sensor;
}

sbb_status sbb_inspect_sensor(const sbb_sensor_settings *settings, sbb_encoder_info *info)
{
    const char *cause = bad_sensor_setting(settings);
    *info = (sbb_encoder_info){.cause = cause ? cause : ""};
    if (cause)
        return SBB_BAD_SETTING;
    sbb_arena arena = sbb_measuring_arena();
    size_t header_size;
    lay_out_sensor(&arena, settings, &header_size);
    info->memory = sbb_memory_for(arena);
    info->max_size = (size_t)(settings->packet_size ? settings->packet_size : FRONT + most_data(settings) + BACK);
    return SBB_OK;
}

sbb_status sbb_setup_sensor(const sbb_sensor_settings *settings, void *memory, size_t memory_size, sbb_sensor **sensor)
{
    sbb_encoder_info info;
    size_t header_size;
    *sensor = NULL;
    if (sbb_inspect_sensor(settings, &info))
        return SBB_BAD_SETTING;
    if (!memory || memory_size < info.memory)
        return SBB_NO_ROOM;
    sbb_arena arena = sbb_arena_in(memory);
    *sensor = lay_out_sensor(&arena, settings, &header_size);
    return SBB_OK;
}

size_t sbb_get_sensor_header(const sbb_sensor *sensor, const uint8_t **header)
{
    *header = sensor->header;
    return sensor->header_size;
}

static int head_size(const sbb_sensor *sensor)
{
    return 2 + sbb_top_bit((uint64_t)sensor->start) / 7;
}

/* The data that one fragment holds, after its index and its count. */
static int fragment_room(const sbb_sensor *sensor) { return sensor->settings.packet_size - head_size(sensor) - 2; }

static void open_sensor_parcel(sbb_sensor *sensor)
{
    const int channels = sensor->settings.channels, least = LEAST_CHANNEL_BYTES * channels;
    sbb_start_writing(&sensor->coder, sensor->data, most_data(&sensor->settings) + BACK);
    if (sensor->settings.packet_size) {
        const int whole = sensor->settings.packet_size - head_size(sensor), part = fragment_room(sensor);
        sensor->room = whole >= least ? whole : (least + part - 1) / part * part;
        sensor->is_key = true;
    } else {
        sensor->room = SBB_SHORT_LIMIT - 6 - 2 * channels;
        sensor->is_key =
            !sensor->keys || sensor->since_key >= KEY_BYTES || sensor->start - sensor->key_start >= KEY_FRAMES;
    }
    if (!sensor->is_key)
        return;
    sensor->key_start = sensor->start;
    sensor->since_key = 0;
    sbb_code_bits(&sensor->coder, channels, (1u << channels) - 1); /* no overlap comes before: all were direct */
    sbb_reset_size_model(&sensor->model);
    for (int channel = 0; channel < channels; channel++)
        sbb_reset_nlms(&sensor->nlms[channel]);
    sensor->more = SBB_FIRST_MORE;
    sensor->run = SBB_FIRST_RUN_AFTER_RUN;
}

/* One copy of sbb_code_bit, which saves flash. */
static void code_sensor_flag(sbb_coder *coder, uint16_t *probability, bool value, int slowness)
{
    sbb_code_bit(coder, probability, value, slowness);
}

/* Ends the data that `coder` holds, and returns its size. */
static int end_data(sbb_coder coder, uint16_t *more)
{
    code_sensor_flag(&coder, more, false, SBB_MORE_SLOWNESS);
    return sbb_max((int)sbb_finish_writing(&coder), 0);
}

static void close_sensor_parcel(sbb_sensor *sensor)
{
    sensor->size = end_data(sensor->coder, &sensor->more);
    sensor->sent = 0;
    sensor->closed = true;
    if (!sensor->settings.packet_size && sensor->is_key) {
        sensor->header_due = sensor->keys > 0;
        sensor->keys += sensor->keys < 3;
    }
}

/* Returns false if the frame does not fit its packet. The next packet resets the predictors, so nothing but the range
 * coder needs to be taken back. The first frame of a parcel always fits. */
static bool code_sensor_frame(sbb_sensor *sensor, const int32_t *samples)
{
    const bool is_first = sensor->position == sensor->start, has_packets = sensor->settings.packet_size;
    if (is_first)
        open_sensor_parcel(sensor);
    const sbb_coder before = sensor->coder;
    const uint16_t more_before = sensor->more;
    if (!is_first)
        code_sensor_flag(&sensor->coder, &sensor->more, true, SBB_MORE_SLOWNESS);
    code_sensor_flag(&sensor->coder, &sensor->run, true, SBB_RUN_SLOWNESS);
    for (int channel = 0; channel < sensor->settings.channels; channel++) {
        sbb_predictor_settings plain = {false, 0};
        int64_t sample = samples[channel];
        sbb_code_direct(&sensor->coder, &sensor->model, &sensor->nlms[channel], &plain,
                        sensor->settings.max_error[channel], &sample, 1);
    }
    const ptrdiff_t size = sensor->coder.position + sensor->coder.run;
    uint16_t more = sensor->more;
    if (has_packets && !is_first && size + 8 > sensor->room && end_data(sensor->coder, &more) > sensor->room) {
        sensor->coder = before;
        sensor->more = more_before;
        close_sensor_parcel(sensor);
        return false;
    }
    if (++sensor->position - sensor->start == sensor->settings.max_delay || (!has_packets && size >= sensor->room))
        close_sensor_parcel(sensor);
    return true;
}

/* One of `wide` and `narrow` is NULL. */
static int32_t feed_frames(sbb_sensor *sensor, const int32_t *wide, const int16_t *narrow, int32_t count)
{
    const int32_t half = (int32_t)1 << ((sensor->settings.bits ? sensor->settings.bits : 24) - 1);
    int32_t taken = 0, frame[SBB_MAX_CHANNELS];
    if (sensor->finished)
        return SBB_FINISHED;
    while (taken < count && !sensor->closed) {
        for (int channel = 0; channel < sensor->settings.channels; channel++) {
            frame[channel] = wide ? *wide++ : *narrow++;
            if (frame[channel] < -half || frame[channel] >= half)
                return taken ? taken : SBB_BAD_SAMPLE;
        }
        taken += code_sensor_frame(sensor, frame);
    }
    return taken;
}

int32_t sbb_feed_sensor(sbb_sensor *sensor, const int32_t *samples, int32_t count)
{
    return feed_frames(sensor, samples, NULL, count);
}

int32_t sbb_feed_sensor_int16(sbb_sensor *sensor, const int16_t *samples, int32_t count)
{
    return feed_frames(sensor, NULL, samples, count);
}

void sbb_finish_sensor(sbb_sensor *sensor)
{
    if (!sensor->closed && sensor->position > sensor->start)
        close_sensor_parcel(sensor);
    sensor->finished = true;
}

/* Copies the bytes from `head` up to `end` in front of `data`, and returns where they begin. */
static uint8_t *prepend(uint8_t *data, const uint8_t *head, const uint8_t *end)
{
    return memcpy(data - (end - head), head, (size_t)(end - head));
}

/* Gives a parcel its head, and in a stream its record. A fragment's head overwrites data that has been sent. */
static sbb_bytes wrap_parcel(sbb_sensor *sensor, int flags, uint8_t *data, int size)
{
    uint8_t head[FRONT], *out = head, *end = data + size;
    const bool in_stream = !sensor->settings.packet_size;
    if (in_stream && !flags && size < SBB_SHORT_LIMIT) {
        *--data = (uint8_t)size;
        sensor->chain = sbb_crc32(sensor->chain, data, (size_t)size + 1);
        return (sbb_bytes){data, (size_t)(sbb_put_fixed(end, sensor->chain, 2) - data)};
    }
    out = sbb_put_varint(sbb_put_fixed(out, (uint64_t)flags, 1), (uint64_t)sensor->start);
    if (flags & SBB_LAST)
        out = sbb_put_varint(out, (uint64_t)sensor->position);
    if (flags & SBB_FRAGMENT) {
        *out++ = (uint8_t)(sensor->sent / fragment_room(sensor));
        *out++ = (uint8_t)((sensor->size - 1) / fragment_room(sensor) + 1);
    }
    data = prepend(data, head, out);
    if (in_stream) {
        out = sbb_put_varint(sbb_put_fixed(head, SBB_SYNC, 2), (uint64_t)(end - data));
        data = prepend(data, head, sbb_put_fixed(out, sbb_crc32(0, head + 2, (size_t)(out - head - 2)), 1));
        sensor->chain = sbb_crc32(0, data, (size_t)(end - data));
        end = sbb_put_fixed(end, sensor->chain, 4);
    }
    return (sbb_bytes){data, (size_t)(end - data)};
}

static sbb_bytes next_of_parcel(sbb_sensor *sensor)
{
    const bool is_split =
        sensor->settings.packet_size && head_size(sensor) + sensor->size > sensor->settings.packet_size;
    const int size = is_split ? sbb_min(fragment_room(sensor), sensor->size - sensor->sent) : sensor->size;
    const int flags = (sensor->is_key ? SBB_KEY : 0) | (is_split ? SBB_FRAGMENT : 0);
    const sbb_bytes bytes = wrap_parcel(sensor, flags, sensor->data + sensor->sent, size);
    sensor->since_key += (int)bytes.size;
    sensor->sent += size;
    if (sensor->sent == sensor->size) {
        sensor->closed = false;
        sensor->start = sensor->position;
    }
    return bytes;
}

size_t sbb_encode_sensor(sbb_sensor *sensor, const uint8_t **bytes)
{
    sbb_bytes next = {sensor->data, 0};
    if (sensor->header_due) {
        sbb_mark_copy(sensor->header, sensor->header_size, sensor->keys - 1);
        next = (sbb_bytes){sensor->header, sensor->header_size};
        sensor->header_due = false;
    } else if (sensor->closed) {
        next = next_of_parcel(sensor);
    } else if (sensor->finished && !sensor->ended) {
        next = wrap_parcel(sensor, SBB_LAST | SBB_EMPTY, sensor->data, 0);
        sensor->ended = true;
    }
    *bytes = next.data;
    return next.size;
}
#endif
