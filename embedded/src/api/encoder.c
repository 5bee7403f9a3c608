/* The public functions of the encoder for sound. They gather samples into frames. */
#include "encoder.h"

#include "../frame/frame_encoder.h"

#ifndef SBB_DECODER_ONLY
struct sbb_encoder {
    sbb_frame_encoder frames;
    sbb_bytes header;
    sbb_real min_bitrate, max_bitrate;
    int filled; /* samples of each channel in the current frame */
    bool has_samples, finished;
    int owed; /* once it is finished, the samples that no packet has completed yet; -1 after the last packet */
};

sbb_encoder_settings sbb_encoder_defaults(sbb_real rate, int channels, sbb_real bitrate)
{
    const int frame_length = 0 < rate && rate < 1 << 30 ? (int)(rate / 50 + SBB_REAL(0.5)) : 0;
    return (sbb_encoder_settings){.rate = rate,
                                  .channels = channels,
                                  .bitrate = bitrate,
                                  .frame_length = frame_length,
                                  .look_ahead = -1,
                                  .max_size = 1200,
                                  .complexity = 2};
}

static sbb_encoder *lay_out_encoder(sbb_arena *arena, const sbb_frame_design *design)
{
    sbb_encoder *encoder = SBB_TAKE(arena, sbb_encoder, 1);
    uint8_t *record = SBB_TAKE(arena, uint8_t, design->record_size);
    sbb_make_frame_encoder(arena, design, encoder ? &encoder->frames : NULL);
    if (encoder) {
        encoder->header = (sbb_bytes){memcpy(record, design->record, design->record_size), design->record_size};
        encoder->min_bitrate = design->min_bitrate;
        encoder->max_bitrate = design->max_bitrate;
    }
    return encoder;
}

sbb_status sbb_make_encoder(const sbb_encoder_settings *settings, const sbb_windows *windows, sbb_encoder_info *info,
                            void *memory, size_t memory_size, sbb_encoder **encoder)
{
    sbb_frame_design design;
    const char *cause = sbb_design_frames(settings, windows, &design);
    *info = (sbb_encoder_info){.cause = cause ? cause : "", .min_bitrate = design.min_bitrate};
    info->max_bitrate = design.max_bitrate;
    if (encoder)
        *encoder = NULL;
    if (cause)
        return SBB_BAD_SETTING;
    sbb_arena arena = sbb_measuring_arena();
    lay_out_encoder(&arena, &design);
    info->memory = sbb_memory_for(arena);
    info->max_size = (size_t)design.header.most_bytes;
    info->latency = design.header.frame_length + 2 * design.header.reach;
    if (!encoder)
        return SBB_OK;
    if (!memory || memory_size < info->memory)
        return SBB_NO_ROOM;
    arena = sbb_arena_in(memory);
    *encoder = lay_out_encoder(&arena, &design);
    return SBB_OK;
}

sbb_status sbb_inspect_encoder(const sbb_encoder_settings *settings, sbb_encoder_info *info)
{
    return sbb_make_encoder(settings, NULL, info, NULL, 0, NULL);
}

sbb_status sbb_setup_encoder(const sbb_encoder_settings *settings, void *memory, size_t memory_size,
                             sbb_encoder **encoder)
{
    sbb_encoder_info info;
    return sbb_make_encoder(settings, NULL, &info, memory, memory_size, encoder);
}

size_t sbb_get_header(const sbb_encoder *encoder, const uint8_t **header)
{
    *header = encoder->header.data;
    return encoder->header.size;
}

/* NaN fails both tests. So does a sample so small that its square would be denormal, and slow. */
static sbb_real tamed(sbb_real sample)
{
    const sbb_real most = SBB_REAL(4294967296.0), least = SBB_REAL(1e-15);
    return sample > least ? SBB_MIN(sample, most) : sample < -least ? SBB_MAX(sample, -most) : 0;
}

#define FEED(name, type, convert)                                                                                      \
    int32_t name(sbb_encoder *encoder, const type *samples, int32_t count)                                             \
    {                                                                                                                  \
        const int channels = encoder->frames.geometry->channels;                                                       \
        const int taken = sbb_clamp((int)count, 0, encoder->frames.geometry->length - encoder->filled);                \
        if (encoder->finished)                                                                                         \
            return SBB_FINISHED;                                                                                       \
        for (int channel = 0; channel < channels; channel++) {                                                         \
            sbb_real *input = sbb_frame_input(&encoder->frames, channel) + encoder->filled;                            \
            for (int n = 0; n < taken; n++)                                                                            \
                input[n] = convert((sbb_real)samples[n * channels + channel]);                                         \
        }                                                                                                              \
        encoder->filled += taken;                                                                                      \
        encoder->has_samples |= taken > 0;                                                                             \
        return taken;                                                                                                  \
    }
#define FROM_16_BITS(sample) (sample) / 32768

FEED(sbb_feed, sbb_real, tamed)
FEED(sbb_feed_float, float, tamed)
FEED(sbb_feed_int16, int16_t, FROM_16_BITS)

void sbb_finish(sbb_encoder *encoder)
{
    if (!encoder->finished)
        encoder->owed = encoder->has_samples ? 2 * encoder->frames.geometry->reach + encoder->filled : -1;
    encoder->finished = true;
}

/* Codes the rest of the input, with silence after it, until that gives a packet. */
static size_t encode_ending(sbb_encoder *encoder)
{
    const sbb_geometry *geometry = encoder->frames.geometry;
    size_t size = 0;
    for (; !size && encoder->owed >= 0; encoder->filled = 0) {
        const bool is_last = encoder->owed <= geometry->length;
        for (int channel = 0; channel < geometry->channels; channel++)
            memset(sbb_frame_input(&encoder->frames, channel) + encoder->filled, 0,
                   sizeof(sbb_real) * (size_t)(geometry->length - encoder->filled));
        size = sbb_encode_frame(&encoder->frames, is_last ? encoder->owed : SBB_WHOLE);
        encoder->owed = is_last ? -1 : encoder->owed - geometry->length;
    }
    return size;
}

size_t sbb_encode(sbb_encoder *encoder, const uint8_t **packet)
{
    *packet = encoder->frames.packet;
    if (encoder->finished)
        return encode_ending(encoder);
    if (encoder->filled < encoder->frames.geometry->length)
        return 0;
    encoder->filled = 0;
    return sbb_encode_frame(&encoder->frames, SBB_WHOLE);
}

sbb_status sbb_set_bitrate(sbb_encoder *encoder, sbb_real bitrate)
{
    if (!(encoder->min_bitrate <= bitrate && bitrate <= encoder->max_bitrate))
        return SBB_BAD_SETTING;
    if (bitrate != encoder->frames.settings.bitrate)
        sbb_change_bitrate(&encoder->frames, bitrate);
    return SBB_OK;
}

sbb_status sbb_set_expected_loss(sbb_encoder *encoder, sbb_real share)
{
    if (!sbb_is_valid_loss(share))
        return SBB_BAD_SETTING;
    encoder->frames.settings.expected_loss = share;
    return SBB_OK;
}
#endif
