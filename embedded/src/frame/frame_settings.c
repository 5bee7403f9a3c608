#include "frame_settings.h"

#include "../bitstream/crc.h"
#include "../dsp/estimates.h"

#ifndef SBB_DECODER_ONLY
enum { MIN_PACKET = 6, MAX_DEPTH = 4, VORBIS = 1, NARROWEST_BAND = 4, CURVE_KNOTS = 7, SHAPING_VALUES = 10 };
enum { TOP_HZ = 20000, LTP_HZ = 4200, BAND_HZ = 200 };
#define BAND_GROWTH 0.087f
#define BITS_A_BAND 7.65f /* the least of a channel's bits that justify a band */
#define SID_SECONDS 0.4f

/* Longer windows and overlaps spread the noise in time, and on average lose more by that than they gain. */
#define LONGEST_MS 25.0f
#define FIXED_MS 10.0f /* the best single window for speech, by far */
#define LONGEST_LOOK_AHEAD_MS SBB_REAL(6.5)

/* Rounds down a count that may be whole, but for rounding errors. */
static int whole_part(sbb_real x) { return (int)(x * (1 + (sizeof x > 4 ? SBB_REAL(1e-12) : SBB_REAL(3e-7)))); }

static sbb_real bitrate_of_a_byte(const sbb_encoder_settings *settings)
{
    return 8 * settings->rate / (sbb_real)settings->frame_length;
}

int sbb_bytes_per_frame(const sbb_encoder_settings *settings, sbb_real bitrate)
{
    return whole_part(bitrate / bitrate_of_a_byte(settings));
}

/* A frame's share of it always holds a silent frame. */
static sbb_real least_bitrate(const sbb_encoder_settings *settings)
{
    const int bytes = MIN_PACKET - 1 + settings->channels + (settings->frame_length > 1024) + 2 * settings->dtx;
    const sbb_real least =
        SBB_MAX((sbb_real)bytes * bitrate_of_a_byte(settings), (sbb_real)(3000 * settings->channels));
    return (sbb_real)((int)least + ((sbb_real)(int)least < least));
}

static sbb_real most_bitrate(const sbb_encoder_settings *settings)
{
    const sbb_real by_size = (sbb_real)settings->max_size * bitrate_of_a_byte(settings);
    return (sbb_real)(int)SBB_MIN(by_size, 12 * settings->rate * (sbb_real)settings->channels);
}

static const char *bad_setting(const sbb_encoder_settings *settings)
{
    const sbb_real length = (sbb_real)settings->frame_length, rate = settings->rate;
    if (!(8000 <= rate && rate <= 384000))
        return "rate must be from 8000 to 384000";
    if (settings->channels < 1 || settings->channels > SBB_MAX_CHANNELS)
        return "channels must be from 1 to 8";
    if (400 * (length + 1) <= rate || 50 * (length - SBB_REAL(0.02)) > 3 * rate)
        return "a frame must last from 2.5 to 60 ms";
    if (settings->look_ahead < -1)
        return "look_ahead must be at least 0, or -1 for the default";
    if (settings->complexity < 0 || settings->complexity > 2)
        return "complexity must be 0, 1 or 2";
    if (!sbb_is_valid_loss(settings->expected_loss))
        return "expected_loss must be from 0 to 0.5";
    if (settings->max_size < MIN_PACKET || settings->max_size > 1 << 16)
        return "max_size must be from 6 to 65536";
    return NULL;
}

static const char *choose_bitrates(const sbb_encoder_settings *settings, sbb_frame_design *design)
{
    const sbb_real bitrate = settings->bitrate, most = settings->max_bitrate;
    design->min_bitrate = least_bitrate(settings);
    design->max_bitrate = most_bitrate(settings);
    if (!(design->min_bitrate <= bitrate && bitrate <= design->max_bitrate))
        return "bitrate is outside the limits for this frame and max_size";
    if (most != 0 && !(bitrate <= most && most <= design->max_bitrate))
        return "max_bitrate must be at least bitrate, and within the same limits";
    design->max_bitrate = most != 0 ? most : SBB_MIN(2 * bitrate, design->max_bitrate);
    return NULL;
}

/* Half of the look-ahead. By default that is 2.5 ms up to a frame of 10, as in LC3, and 6.5 from a frame of 20, as in
 * Opus. */
static int reach_for(const sbb_encoder_settings *settings)
{
    const sbb_real ms = 1000 * (sbb_real)settings->frame_length / settings->rate;
    const sbb_real usual = SBB_MIN(SBB_REAL(2.5) + SBB_REAL(0.4) * SBB_MAX(ms - 10, 0), LONGEST_LOOK_AHEAD_MS);
    const int reach = settings->look_ahead < 0 ? whole_part(usual * settings->rate / 2000) : settings->look_ahead / 2;
    return sbb_min(reach, settings->frame_length / 2);
}

static void add_overlap(sbb_header *header, int overlap)
{
    int place = 0;
    while (place < header->overlap_count && header->overlaps[place] < overlap)
        place++;
    if (place < header->overlap_count && header->overlaps[place] == overlap)
        return;
    for (int i = header->overlap_count++; i > place; i--)
        header->overlaps[i] = header->overlaps[i - 1];
    header->overlaps[place] = overlap;
}

/* The depths and the overlaps for a channel that has `bits` in each frame. Returns the reach. */
static int choose_windows(const sbb_encoder_settings *settings, float shortest_ms, float bits, sbb_header *header)
{
    const int length = settings->frame_length;
    const int reach = sbb_min(reach_for(settings), whole_part(LONGEST_LOOK_AHEAD_MS * settings->rate / 2000));
    const float ms = 1000 * (float)length / (float)settings->rate;
    int top = (ms > LONGEST_MS * 1.000001f) + (ms > 2 * LONGEST_MS * 1.000001f);
    int depth = sbb_clamp(sbb_round(sbb_log2(ms / shortest_ms)), top, MAX_DEPTH);
    /* With few bits, naming the windows costs more than they save. One halving alone saves the least. */
    if (bits < (depth > 1 ? 70 : 130))
        depth = top;
    else if (!settings->complexity)
        top = depth = sbb_max(sbb_round(sbb_log2(ms / FIXED_MS)), 0);
    header->depths = (2 << depth) - (1 << top);
    header->profile = VORBIS;
    add_overlap(header, reach);
    for (int each = top + 1; each <= depth; each++) {
        const int half = length >> (each + 1); /* near the reach it would cost bits to name, and add no real choice */
        if (10 * half <= 7 * reach || 10 * half >= 14 * reach)
            add_overlap(header, half);
    }
    if (2 * header->overlaps[0] > length >> depth)
        add_overlap(header, length >> (depth + 1));
    return reach;
}

static int take_windows(const sbb_encoder_settings *settings, const sbb_windows *windows, sbb_header *header)
{
    header->depths = windows->depths;
    header->profile = windows->profile;
    header->overlap_count = windows->overlap_count;
    memcpy(header->overlaps, windows->overlaps, sizeof windows->overlaps);
    const int longest = settings->frame_length / (windows->depths & -windows->depths);
    return sbb_min(settings->look_ahead < 0 ? longest : reach_for(settings), longest / 2);
}

/* Even in the bass and growing above it, and as narrow as `most` bands allow. While there are too many, they widen;
 * the bass widens least, because pitch is heard there. */
static void choose_bands(sbb_header *header, int most)
{
    const float per_hertz = 2 * (float)header->frame_length / (float)header->rate;
    const int top = sbb_min(-sbb_floor(-TOP_HZ * per_hertz * 0.999999f), header->frame_length);
    float growth = BAND_GROWTH, bass = BAND_HZ * per_hertz;
    for (int edge = 0; edge < top; growth *= 1.05f, bass *= 1.0147447f)
        for (edge = header->bands = 0; edge < top && header->bands < most;) {
            const int width = sbb_round(sbb_maxf(sbb_maxf(NARROWEST_BAND, bass), growth * (float)edge));
            edge = 2 * (top - edge) < 3 * width ? top : edge + width;
            header->edges[++header->bands] = (uint16_t)edge;
        }
}

static float blend(float low, float high, float share) { return low + share * (high - low); }

/* It was tuned at 24 and 56 kbit/s for a pair of channels, and is blended in between. */
sbb_shaping sbb_shaping_for(const sbb_encoder_settings *settings)
{
    static const int8_t shapings[2][SHAPING_VALUES] = {{7, 2, 11, 8, 23, 25, 3, 22, 18, 19},
                                                       {3, 2, 14, 15, 23, 24, 3, 31, 22, 34}};
    const float bitrate = (float)settings->bitrate / (float)((settings->channels + 1) / 2);
    const float share = sbb_clampf(sbb_log2(bitrate / 24000) / sbb_log2(56000.0f / 24000), 0, 1);
    int v[SHAPING_VALUES];
    for (int i = 0; i < SHAPING_VALUES; i++)
        v[i] = sbb_round(blend(shapings[0][i], shapings[1][i], share));
    return (sbb_shaping){v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9]};
}

/* The curve suits a low bit rate. That costs little at a high one, and lets a stream drop its rate under one header. */
static void choose_curve(sbb_header *header)
{
    static const float curve[CURVE_KNOTS] = {-11.1f, -5.0f, -4.4f, 4.5f, 8.7f, 6.8f, 6.5f}; /* by octave from 250 Hz */
    for (int band = 0; band < header->bands; band++) {
        const float hertz = (float)(header->edges[band] + header->edges[band + 1]) * (float)header->rate /
                            (float)(4 * header->frame_length);
        const float octave = sbb_clampf(sbb_log2(hertz / 250), 0, CURVE_KNOTS - 1);
        const int knot = sbb_min((int)octave, CURVE_KNOTS - 2);
        header->curve[band] = (int8_t)sbb_round(blend(curve[knot], curve[knot + 1], octave - (float)knot));
        header->ltp_bands += hertz < LTP_HZ;
    }
}

static uint8_t *put_ints(uint8_t *out, const int *values, int count)
{
    for (int i = 0; i < count; i++)
        out = sbb_put_varint(out, (uint64_t)values[i]);
    return out;
}

/* Also sets the header's key. */
static size_t pack_frame_header(sbb_header *header, uint8_t *record)
{
    const sbb_shaping *s = &header->shaping;
    uint8_t *const fields = record + 8, *out = sbb_put_rate(put_ints(fields, &header->channels, 1), header->rate);
    out = put_ints(out, (int[]){header->frame_length, header->depths, header->profile, header->overlap_count}, 4);
    for (int i = 0; i < header->overlap_count; i++)
        out = put_ints(out, (int[]){header->overlaps[i] - (i ? header->overlaps[i - 1] : 0)}, 1);
    out = put_ints(out, (int[]){header->edge_count, header->bands}, 2);
    for (int band = 0; band < header->bands; band++)
        out = put_ints(out, (int[]){header->edges[band + 1] - header->edges[band]}, 1);
    out = (uint8_t *)memcpy(out, header->curve, (size_t)header->bands) + header->bands;
    out = put_ints(out, (int[]){s->resolution, s->step_unit, s->exponent, s->following, s->upward}, 5);
    out = put_ints(out, (int[]){s->downward, s->coupling, s->restoring, s->fill, s->fill_limit}, 5);
    out = put_ints(out, (int[]){header->shortest_lag, header->longest_lag, header->ltp_bands, header->most_bytes}, 4);
    out = put_ints(out, (int[]){header->constant + 2 * header->has_fec}, 1);
    header->key = (uint16_t)sbb_crc32(0, fields, (size_t)(out - fields));
    if (header->sid_interval)
        out = sbb_put_fixed(put_ints(out, (int[]){SBB_DTX_TAG, 1}, 2), (uint64_t)header->sid_interval - 1, 1);
    return (size_t)(sbb_put_header(record, SBB_FRAME_VERSION, (sbb_bytes){fields, (size_t)(out - fields)}) - record);
}

/* The header promises no constant size and always allows FEC, so that both can change in mid-stream. */
static void choose_packets(const sbb_encoder_settings *settings, sbb_real max_bitrate, sbb_header *header)
{
    const int first = sbb_bytes_per_frame(settings, settings->bitrate),
              most = sbb_bytes_per_frame(settings, max_bitrate);
    header->most_bytes =
        sbb_min(settings->constant ? most : sbb_max(4 * first, 2 * (most - 1)) + 16, settings->max_size);
    header->has_fec = true;
    if (settings->constant) /* a finer step fills a packet more closely */
        header->shaping.step_unit = 1;
    if (settings->dtx)
        header->sid_interval = sbb_round(SID_SECONDS * (float)settings->rate / (float)settings->frame_length);
}

const char *sbb_design_frames(const sbb_encoder_settings *settings, const sbb_windows *windows,
                              sbb_frame_design *design)
{
    memset(design, 0, sizeof *design);
    design->settings = *settings;
    const char *cause = bad_setting(settings);
    if (cause || (cause = choose_bitrates(settings, design)))
        return cause;

    sbb_header *header = &design->header;
    header->version = SBB_FRAME_VERSION;
    header->channels = settings->channels;
    header->rate = settings->rate;
    header->whole_rate = (int32_t)settings->rate;
    header->frame_length = settings->frame_length;
    header->shortest_lag = (int32_t)settings->rate / 500; /* 2 to 32 ms */
    header->longest_lag = whole_part(settings->rate * 4 / 125);

    const float bits = (float)(8 * settings->bitrate / bitrate_of_a_byte(settings)) / (float)settings->channels;
    const int reach = windows && windows->depths
                          ? take_windows(settings, windows, header)
                          : choose_windows(settings, windows ? (float)windows->shortest_ms : 2.5f, bits, header);
    while (header->edge_count < header->overlap_count && header->overlaps[header->edge_count] <= reach)
        header->reach = header->overlaps[header->edge_count++];
    if (!header->edge_count || !sbb_frame_shapes_fit(header))
        return "the overlaps do not fit the lengths";
    choose_bands(header, sbb_clamp((int)(bits / BITS_A_BAND), 2, SBB_FRAME_BANDS));
    choose_curve(header);
    header->shaping = sbb_shaping_for(settings);
    choose_packets(settings, design->max_bitrate, header);
    design->record_size = pack_frame_header(header, design->record);
    return NULL;
}
#endif
