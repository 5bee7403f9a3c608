/* Opus (-DOPUS) or liblc3 on the Cortex-M4, with the arguments and the figures of our example call.elf:
 * OUT.raw IN.wav OUT.packets BITRATE COMPLEXITY DTX. The input is 16 kHz mono. */
#include "example.h"

enum { RATE = 16000 };

static uint64_t encoder[8000], decoder[8000];
static uint8_t packet[400];

#ifdef OPUS
#include "opus.h"

enum { FRAME = 320 };

/* Returns the delay. */
static int start(int bitrate, int complexity, int dtx)
{
    OpusEncoder *opus = (void *)encoder;
    opus_int32 delay;
    print_figure("encoder memory", (uint64_t)opus_encoder_get_size(1));
    if (opus_encoder_init(opus, RATE, 1, OPUS_APPLICATION_VOIP) || opus_decoder_init((void *)decoder, RATE, 1) ||
        opus_encoder_ctl(opus, OPUS_SET_BITRATE(bitrate)) || opus_encoder_ctl(opus, OPUS_SET_COMPLEXITY(complexity)) ||
        opus_encoder_ctl(opus, OPUS_SET_DTX(dtx)) || opus_encoder_ctl(opus, OPUS_GET_LOOKAHEAD(&delay)))
        fail("Opus refuses the settings", "");
    return delay;
}

static int encode(const int16_t *x) { return opus_encode((void *)encoder, x, FRAME, packet, sizeof packet); }
static bool decode(int size, int16_t *y) { return opus_decode((void *)decoder, packet, size, y, FRAME, 0) == FRAME; }
#else
#include "lc3.h"

enum { FRAME = 160, FRAME_US = 10000 };
static int bytes;

static int start(int bitrate, int complexity, int dtx)
{
    bytes = lc3_frame_bytes(FRAME_US, bitrate);
    print_figure("encoder memory", lc3_encoder_size(FRAME_US, RATE));
    if (complexity || dtx || !lc3_setup_encoder(FRAME_US, RATE, 0, encoder) ||
        !lc3_setup_decoder(FRAME_US, RATE, 0, decoder))
        fail("liblc3 refuses the settings", "");
    return lc3_delay_samples(FRAME_US, RATE);
}

static int encode(const int16_t *x)
{
    return lc3_encode((void *)encoder, LC3_PCM_FORMAT_S16, x, 1, bytes, packet) ? -1 : bytes;
}

static bool decode(int size, int16_t *y)
{
    return !lc3_decode((void *)decoder, packet, size, LC3_PCM_FORMAT_S16, y, 1);
}
#endif

int main(void)
{
    static int16_t samples[FRAME];
    const int dtx = pop_number(), complexity = pop_number(), bitrate = pop_number();
    const int radio = open_or_fail(board_pop_argument(), true);
    converter microphone = open_converter(board_pop_argument());
    const int speaker = open_or_fail(board_pop_argument(), true);
    uint64_t encoding = 0, decoding = 0, count = 0;
    uint32_t worst = 0;
    send_packet(radio, packet, 1); /* in place of a header */
    for (int skipped = start(bitrate, complexity, dtx); read_converter(&microphone, samples, FRAME) == FRAME;
         skipped = 0, count += FRAME) {
        const uint32_t before = board_ticks();
        const int size = encode(samples);
        const uint32_t between = board_ticks();
        if (size <= 0 || !decode(size, samples))
            fail("a frame failed", "");
        decoding += board_ticks() - between;
        encoding += between - before;
        worst = between - before > worst ? between - before : worst;
        send_packet(radio, packet, (size_t)size);
        write_or_fail(speaker, samples + skipped, 2 * (size_t)(FRAME - skipped));
    }
    print_figure("stack", board_stack_used());
    print_figure("encoding, instructions a second", board_instructions(encoding) * RATE / count);
    print_figure("at the pace of the worst frame", board_instructions(worst) * RATE / FRAME);
    print_figure("decoding, instructions a second", board_instructions(decoding) * RATE / count);
    return 0;
}
