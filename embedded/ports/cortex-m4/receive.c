/* A wireless speaker: it plays packets through the jitter buffer, with no operating system and no heap, and says what
 * that took. Its arguments are IN.packets OUT.raw DELAY_MS MAX_DELAY_MS JITTER_MS, where a MAX_DELAY_MS of 0 keeps the
 * delay fixed. Each packet is held up by a random time of up to JITTER_MS, and one of size 0 is lost. The packets must
 * be 20 ms apart, so with DTX the file needs a size of 0 for each frame that was not sent. OUT gets 16-bit samples. */
#include "example.h"
#include "sbb.h"

enum { BLOCK = 160, PACKET_MS = 20 }; /* the speaker takes BLOCK samples at a time */

static uint8_t memory[RECEIVER_BYTES], received[RECEIVED_BYTES];
static sbb_receiver *receiver;
static sbb_info info;

static void start_receiver(int radio, int delay_ms, int max_delay_ms)
{
    const int size = receive_packet(radio, received, sizeof received);
    sbb_receiver_settings settings = sbb_receiver_defaults((sbb_real)delay_ms);
    settings.max_delay_ms = (sbb_real)max_delay_ms;
    sbb_status status = sbb_inspect_receiver(received, size < 0 ? 0 : (size_t)size, &settings, &info);
    if (!status) {
        print_figure("receiver memory", info.memory);
        status = sbb_setup_receiver(received, (size_t)size, &settings, memory, sizeof memory, &receiver);
    }
    if (status)
        fail(sbb_explain(status), info.cause);
}

/* On a real board this is the radio's interrupt, and it needs no lock. Returns false after the last packet. */
static bool deliver_until(int radio, uint64_t now_ms, int jitter_ms)
{
    static uint32_t sent_ms, due_ms, seed;
    for (int size; due_ms <= now_ms; due_ms = sent_ms + (seed >> 16) % (uint32_t)(jitter_ms + 1)) {
        if ((size = receive_packet(radio, received, sizeof received)) < 0)
            return false;
        if (size)
            sbb_deliver(receiver, received, (size_t)size);
        sent_ms += PACKET_MS;
        seed = 1664525 * seed + 1013904223;
    }
    return true;
}

int main(void)
{
    static int16_t samples[BLOCK];
    const int jitter_ms = pop_number(), max_delay_ms = pop_number(), delay_ms = pop_number();
    const char *output_name = board_pop_argument();
    const int radio = open_or_fail(board_pop_argument(), false);
    start_receiver(radio, delay_ms, max_delay_ms);
    const int speaker = open_or_fail(output_name, true), count = BLOCK / info.channels;
    const uint32_t rate = (uint32_t)info.rate;

    uint64_t ticks = 0, frames = 0, heard = 0;
    for (; !sbb_get_reception(receiver).ended && frames - heard < rate; frames += (uint64_t)count) {
        if (deliver_until(radio, 1000 * frames / rate, jitter_ms))
            heard = frames;
        const uint32_t since = board_ticks();
        sbb_play_int16(receiver, samples, count);
        ticks += board_ticks() - since;
        write_or_fail(speaker, samples, 2 * (size_t)(count * info.channels));
    }
    const sbb_reception counts = sbb_get_reception(receiver);
    print_figure("stack", board_stack_used());
    print_figure("lost packets", (uint64_t)counts.lost);
    print_figure("late packets", (uint64_t)counts.late);
    print_figure("instructions a second", board_instructions(ticks) * rate / frames);
    return counts.lost || counts.late || counts.foreign || !counts.ended ? 3 : 0;
}
