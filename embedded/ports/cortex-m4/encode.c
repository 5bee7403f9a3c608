/* A wireless microphone: it encodes sound with no operating system and no heap, and says what that took.
 * Its arguments are IN.wav OUT.packets BITRATE COMPLEXITY DTX, where DTX is 0 or 1.
 *
 * If it is built with DECODER_BYTES, it also decodes each packet, as one end of a call would. It then takes OUT.raw
 * first, which gets the decoded 16-bit samples. */
#include "example.h"
#include "sbb.h"

enum { BLOCK = 160 }; /* the samples that the converter gives at a time */

static uint8_t encoder_memory[ENCODER_BYTES];
static sbb_encoder *encoder;
static int radio;

#ifdef DECODER_BYTES
static uint8_t decoder_memory[DECODER_BYTES];
static sbb_decoder *decoder;
static int speaker, channels;
static uint64_t decoding_ticks;

static void start_decoder(const uint8_t *header, size_t size, int channel_count)
{
    const sbb_status status = sbb_setup(header, size, SBB_PACKETS, decoder_memory, sizeof decoder_memory, &decoder);
    if (status)
        fail(sbb_explain(status), "");
    speaker = open_or_fail(board_pop_argument(), true);
    channels = channel_count;
}

static void play(const uint8_t *packet, size_t size)
{
    static int16_t samples[BLOCK];
    uint32_t since = board_ticks();
    if (size && sbb_push(decoder, packet, size))
        fail("the decoder refused a packet", "");
    for (int32_t frames; (frames = sbb_read_int16(decoder, samples, BLOCK / channels)) > 0; since = board_ticks()) {
        decoding_ticks += board_ticks() - since;
        write_or_fail(speaker, samples, 2 * (size_t)(frames * channels));
    }
    decoding_ticks += board_ticks() - since;
}
#else
#define start_decoder(header, size, channel_count) ((void)0)
#define play(packet, size) ((void)0)
#endif

static sbb_encoder_settings start_encoder(converter *microphone)
{
    const int dtx = pop_number(), complexity = pop_number(), bitrate = pop_number();
    const char *output = board_pop_argument();
    *microphone = open_converter(board_pop_argument());
    sbb_encoder_settings settings =
        sbb_encoder_defaults((sbb_real)microphone->rate, microphone->channels, (sbb_real)bitrate);
    settings.complexity = complexity;
    settings.dtx = dtx;
    sbb_encoder_info info;
    sbb_status status = sbb_inspect_encoder(&settings, &info);
    if (!status) {
        print_figure("encoder memory", info.memory);
        status = sbb_setup_encoder(&settings, encoder_memory, sizeof encoder_memory, &encoder);
    }
    if (status)
        fail(sbb_explain(status), info.cause);
    radio = open_or_fail(output, true);
    return settings;
}

int main(void)
{
    static int16_t samples[BLOCK];
    converter microphone;
    const sbb_encoder_settings settings = start_encoder(&microphone);
    const uint8_t *bytes;
    size_t size = sbb_get_header(encoder, &bytes);
    send_packet(radio, bytes, size);
    start_decoder(bytes, size, settings.channels);

    uint64_t ticks = 0, frames = 0;
    uint32_t worst = 0;
    for (int count; (count = read_converter(&microphone, samples, BLOCK / settings.channels));
         frames += (uint64_t)count)
        for (int done = 0; done < count;) {
            const uint32_t since = board_ticks();
            done += sbb_feed_int16(encoder, samples + done * settings.channels, count - done);
            size = sbb_encode(encoder, &bytes);
            const uint32_t spent = board_ticks() - since;
            ticks += spent;
            worst = spent > worst ? spent : worst;
            send_packet(radio, bytes, size);
            play(bytes, size);
        }
    for (sbb_finish(encoder); (size = sbb_encode(encoder, &bytes));) {
        send_packet(radio, bytes, size);
        play(bytes, size);
    }

    const uint64_t rate = (uint64_t)microphone.rate;
    print_figure("stack", board_stack_used());
    if (!frames)
        return 0;
    print_figure("encoding, instructions a second", board_instructions(ticks) * rate / frames);
    print_figure("at the pace of the worst frame", board_instructions(worst) * rate / (uint64_t)settings.frame_length);
#ifdef DECODER_BYTES
    print_figure("decoding, instructions a second", board_instructions(decoding_ticks) * rate / frames);
#endif
    return 0;
}
