/* The state and the stack of three decoders on this machine, for 16 kHz mono at 24 kbit/s.
 * decoder_memory SAMPLES.f32 PACKETS, where the packets are ours of those samples. */
#include <lc3.h>
#include <opus/opus.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sbb.h"

enum { RATE = 16000, BITRATE = 24000, FRAME = 320, FRAMES = 150, STACK = 1 << 20, PAINT = 0xA5 };

static float samples[FRAMES * FRAME], decoded[FRAME];
static uint8_t packets[2 * FRAMES][1500];
static int sizes[2 * FRAMES];
static size_t state;

static int is_lost(int packet) { return packet % 10 == 9; }

static void *idle(void *unused) { return unused; }

static void *run_sbb(void *memory)
{
    sbb_decoder *decoder;
    const sbb_real *out;
    if (sbb_setup(packets[0], (size_t)sizes[0], SBB_PACKETS, memory, state, &decoder))
        abort();
    for (int i = 0; i < FRAMES; i++) {
        if (!is_lost(i) && sbb_push(decoder, packets[i + 1], (size_t)sizes[i + 1]))
            abort();
        while (sbb_read(decoder, &out) > 0)
            ;
    }
    return NULL;
}

static void *run_opus(void *memory)
{
    opus_decoder_init(memory, RATE, 1);
    for (int i = 0; i < FRAMES; i++)
        if (opus_decode_float(memory, is_lost(i) ? NULL : packets[i], sizes[i], decoded, FRAME, 0) != FRAME)
            abort();
    return NULL;
}

static void *run_lc3(void *memory)
{
    lc3_decoder_t decoder = lc3_setup_decoder(10000, RATE, 0, memory);
    for (int i = 0; i < 2 * FRAMES; i++)
        if (lc3_decode(decoder, is_lost(i) ? NULL : packets[i], BITRATE / 800, LC3_PCM_FORMAT_FLOAT, decoded, 1) < 0)
            abort();
    return NULL;
}

static size_t stack_used(void *(*work)(void *))
{
    uint8_t *stack = memset(malloc(STACK), PAINT, STACK);
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK);
    if (pthread_create(&thread, &attributes, work, malloc(state)) || pthread_join(thread, NULL))
        abort();
    size_t untouched = 0;
    while (stack[untouched] == PAINT)
        untouched++;
    return STACK - untouched;
}

static void report(const char *name, size_t size, void *(*work)(void *))
{
    state = size;
    printf("%s %zu %zu\n", name, state, stack_used(work) - stack_used(idle));
}

int main(int count, char **names)
{
    FILE *sound = count == 3 ? fopen(names[1], "rb") : NULL, *ours = sound ? fopen(names[2], "rb") : NULL;
    if (!ours || !fread(samples, sizeof samples, 1, sound))
        return 1;
    for (int i = 0; i <= FRAMES; i++) {
        sizes[i] = fgetc(ours);
        sizes[i] += fgetc(ours) << 8;
        if (!fread(packets[i], (size_t)sizes[i], 1, ours))
            return 1;
    }
    sbb_info info;
    sbb_inspect(packets[0], (size_t)sizes[0], SBB_PACKETS, &info);
    report("streambb", info.memory, run_sbb);

    OpusEncoder *opus = opus_encoder_create(RATE, 1, OPUS_APPLICATION_VOIP, NULL);
    opus_encoder_ctl(opus, OPUS_SET_BITRATE(BITRATE));
    for (int i = 0; i < FRAMES; i++)
        sizes[i] = opus_encode_float(opus, samples + i * FRAME, FRAME, packets[i], sizeof packets[i]);
    report("Opus", (size_t)opus_decoder_get_size(1), run_opus);

    lc3_encoder_t lc3 = lc3_setup_encoder(10000, RATE, 0, malloc(lc3_encoder_size(10000, RATE)));
    for (int i = 0; i < 2 * FRAMES; i++)
        lc3_encode(lc3, LC3_PCM_FORMAT_FLOAT, samples + i * FRAME / 2, 1, BITRATE / 800, packets[i]);
    report("liblc3", lc3_decoder_size(10000, RATE), run_lc3);
    return 0;
}
