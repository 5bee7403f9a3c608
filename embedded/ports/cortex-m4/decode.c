/* Decodes packets, or a .sbb stream, with no operating system and no heap, and says what that took.
 * Its arguments are [--packets] IN OUT, as those of sbbdec. OUT gets raw samples of sbb_real. */
#include "example.h"
#include "sbb.h"

static uint8_t memory[DECODER_BYTES], received[RECEIVED_BYTES];
static sbb_decoder *decoder;
static sbb_info info;
static int input, output;
static uint64_t ticks; /* in the decoder */
static bool has_refused;

static void set_up(size_t size, sbb_transport transport)
{
    sbb_status status = sbb_inspect(received, size, transport, &info);
    if (!status) {
        print_figure("decoder memory", info.memory);
        status = sbb_setup(received, size, transport, memory, sizeof memory, &decoder);
    }
    if (status)
        fail(sbb_explain(status), info.cause);
}

/* The decoder has been at work `since` then. */
static void play(uint32_t since)
{
    for (;; since = board_ticks()) {
        const sbb_real *samples;
        const int32_t frames = sbb_read(decoder, &samples);
        ticks += board_ticks() - since;
        if (frames < 0)
            fail(sbb_explain((sbb_status)frames), "");
        if (!frames)
            return;
        write_or_fail(output, samples, sizeof(sbb_real) * (size_t)(frames * info.channels));
    }
}

static void decode_packets(void)
{
    int size = receive_packet(input, received, sizeof received);
    set_up(size < 0 ? 0 : (size_t)size, SBB_PACKETS);
    while ((size = receive_packet(input, received, sizeof received)) >= 0) {
        const uint32_t since = board_ticks();
        has_refused |= (size ? sbb_push(decoder, received, (size_t)size) : sbb_conceal(decoder, -1)) < 0;
        play(since);
    }
}

static void decode_stream(void)
{
    size_t size = board_read(input, received, sizeof received);
    for (set_up(size, SBB_STREAM); size; size = board_read(input, received, sizeof received))
        for (size_t done = 0; done < size;) {
            const uint32_t since = board_ticks();
            done += sbb_write(decoder, received + done, size - done);
            play(since);
        }
    sbb_end(decoder);
    play(board_ticks());
}

int main(void)
{
    const char *output_name = board_pop_argument(), *input_name = board_pop_argument();
    if (!input_name)
        fail("usage", "[--packets] IN OUT");
    input = open_or_fail(input_name, false);
    output = open_or_fail(output_name, true);
    (board_pop_argument() ? decode_packets : decode_stream)();

    const sbb_progress progress = sbb_get_progress(decoder);
    print_figure("stack", board_stack_used());
    print_figure("frames", (uint64_t)progress.position);
    print_figure("concealed", (uint64_t)progress.concealed);
    if (progress.position)
        print_figure("instructions a second",
                     board_instructions(ticks) * (uint32_t)info.rate / (uint64_t)progress.position);
    return progress.faults || has_refused || !progress.ended ? 3 : 0;
}
