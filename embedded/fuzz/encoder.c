/* The input is an encoder's settings, and then its samples and changes of rate. Whatever it writes must decode. */
#include "choices.h"

enum { BLOCK = 256, MAX_FED = 1 << 14 };

static sbb_encoder_settings settings_from(choices *input)
{
    static const float rates[] = {8000, 11025.5f, 16000, 16000, 22050, 44100, 48000, 384000};
    const sbb_real rate = rarely(input) ? any_float(input) : rates[below(input, 8)];
    const int channels = rarely(input) ? below(input, 12) - 1 : 1 + below(input, 2);
    const sbb_real bitrate =
        rarely(input) ? any_float(input) : (sbb_real)(3000 << below(input, 8)) + (sbb_real)below(input, 3000);
    sbb_encoder_settings settings = sbb_encoder_defaults(rate, channels, bitrate);
    if (below(input, 2))
        settings.frame_length = rarely(input) ? (int)any_word(input) : settings.frame_length / 100 * below(input, 310);
    if (rarely(input))
        settings.look_ahead = below(input, 2) ? (int)any_word(input) : below(input, 200);
    if (rarely(input))
        settings.max_size = below(input, 2) ? (int)any_word(input) : below(input, 100);
    if (rarely(input))
        settings.max_bitrate = below(input, 2) ? any_float(input) : bitrate * (sbb_real)below(input, 20);
    settings.complexity = rarely(input) ? (int)any_word(input) : below(input, 3);
    settings.expected_loss = rarely(input) ? any_float(input) : (sbb_real)below(input, 3) / 4;
    settings.constant = !below(input, 3);
    settings.dtx = !below(input, 3);
    return settings;
}

/* Silence, noise, a square wave or a tone at any level; or arbitrary floats, among them NaN and infinity. */
static void fill(choices *input, float *samples, int count)
{
    const int kind = below(input, 5), period = 1 + below(input, 100);
    const float level = rarely(input) ? any_float(input) : 1 / (float)(1 << below(input, 16));
    uint32_t seed = (uint32_t)period;
    for (int n = 0; n < count; n++) {
        seed = 1664525 * seed + 1013904223;
        const float shapes[] = {0, (float)seed / 2147483648.0f - 1, n / period % 2 ? 1 : -1,
                                sinf((float)n / (float)period)};
        samples[n] = kind < 4 ? level * shapes[kind] : any_float(input);
    }
}

static int32_t feed(sbb_encoder *encoder, int type, const float *samples, int count, int channels)
{
    sbb_real reals[8 * BLOCK];
    int16_t shorts[8 * BLOCK];
    for (int n = 0; n < count * channels; n++) {
        reals[n] = samples[n];
        shorts[n] = (int16_t)fmaxf(fminf(32768 * samples[n], 32767), -32768);
    }
    return type == 0   ? sbb_feed(encoder, reals, count)
           : type == 1 ? sbb_feed_float(encoder, samples, count)
                       : sbb_feed_int16(encoder, shorts, count);
}

/* Returns whether there was a packet. */
static bool pass_on(sbb_encoder *encoder, size_t max_size, harness *listener)
{
    const uint8_t *packet;
    const size_t size = sbb_encode(encoder, &packet);
    REQUIRE(size <= max_size);
    if (size) {
        REQUIRE(sbb_push(listener->decoder, packet, size) == SBB_OK);
        listener->samples = 0;
        while (!drain(listener, -1))
            listener->samples = 0;
    }
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    choices input = {bytes, size};
    const sbb_encoder_settings settings = settings_from(&input);
    sbb_encoder_info info;
    sbb_encoder *encoder;
    if (sbb_inspect_encoder(&settings, &info)) {
        REQUIRE(*info.cause && sbb_setup_encoder(&settings, &info, sizeof info, &encoder) == SBB_BAD_SETTING);
        return 0;
    }
    uint8_t *memory = malloc(size % 16 + info.memory);
    REQUIRE(sbb_setup_encoder(&settings, memory + size % 16, info.memory - 1, &encoder) == SBB_NO_ROOM);
    REQUIRE(sbb_setup_encoder(&settings, memory + size % 16, info.memory, &encoder) == SBB_OK);
    const uint8_t *header;
    const size_t header_size = sbb_get_header(encoder, &header);
    harness listener = listen_to(header, header_size, SBB_PACKETS);

    int64_t fed = 0;
    while (input.size && fed * settings.channels < MAX_FED) {
        if (rarely(&input)) {
            const sbb_real low = info.min_bitrate, high = info.max_bitrate;
            const sbb_real wanted =
                rarely(&input) ? any_float(&input) : low + (high - low) * (sbb_real)below(&input, 9) / 8;
            REQUIRE((sbb_set_bitrate(encoder, wanted) == SBB_OK) == (low <= wanted && wanted <= high));
            sbb_set_expected_loss(encoder, rarely(&input) ? any_float(&input) : (sbb_real)below(&input, 3) / 4);
        }
        float samples[8 * BLOCK];
        const int count = below(&input, BLOCK), type = below(&input, 3);
        fill(&input, samples, count * settings.channels);
        for (int repeat = rarely(&input) ? 24 : 1; repeat--; fed += count)
            for (int done = 0; done < count; pass_on(encoder, info.max_size, &listener))
                done += feed(encoder, type, samples + done * settings.channels, count - done, settings.channels);
    }
    sbb_finish(encoder);
    while (pass_on(encoder, info.max_size, &listener))
        ;
    const sbb_progress progress = sbb_get_progress(listener.decoder);
    REQUIRE(sbb_feed(encoder, NULL, 1) == SBB_FINISHED && !progress.faults && !progress.concealed);
    REQUIRE(progress.position == fed && progress.ended == (fed > 0));
    free(listener.memory);
    free(memory);
    return 0;
}
