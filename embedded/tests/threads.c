/* For ThreadSanitizer: one thread encodes and delivers, one plays, and one watches the counts and moves the delay. The
 * receiver's queue is small, so it is often full and often wraps. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#include "sbb.h"

enum { PACKETS = 3000, FRAME = 160 };

static uint8_t encoder_memory[100000], receiver_memory[100000];
static sbb_encoder *encoder;
static sbb_receiver *receiver;

static bool is_over(void) { return sbb_get_reception(receiver).received >= PACKETS; }

static void *send_all(void *unused)
{
    for (int number = 0; number < PACKETS; number++) {
        int16_t samples[FRAME];
        const uint8_t *packet;
        for (int n = 0; n < FRAME; n++)
            samples[n] = (int16_t)(n * (number % 50) % 97 * 100);
        sbb_feed_int16(encoder, samples, FRAME);
        for (const size_t size = sbb_encode(encoder, &packet); sbb_deliver(receiver, packet, size) == SBB_BUSY;)
            sched_yield();
    }
    return unused;
}

static void *watch(void *unused)
{
    for (int64_t before = 0; !is_over(); sched_yield()) {
        const sbb_reception counts = sbb_get_reception(receiver);
        if (counts.received < before || counts.late > counts.received)
            abort();
        before = counts.received;
        sbb_set_delay(receiver, (sbb_real)(40 + before / 100 % 5 * 10));
    }
    return unused;
}

int main(void)
{
    const sbb_encoder_settings coding = sbb_encoder_defaults(8000, 1, 16000);
    const sbb_receiver_settings settings = sbb_receiver_defaults(60);
    const uint8_t *header;
    pthread_t sender, watcher;
    if (sbb_setup_encoder(&coding, encoder_memory, sizeof encoder_memory, &encoder))
        return 1;
    const size_t size = sbb_get_header(encoder, &header);
    if (sbb_setup_receiver(header, size, &settings, receiver_memory, sizeof receiver_memory, &receiver) ||
        pthread_create(&sender, NULL, send_all, NULL) || pthread_create(&watcher, NULL, watch, NULL))
        return 1;
    for (int64_t played = 0; !is_over(); sched_yield()) {
        int16_t samples[FRAME / 4];
        const bool is_due = played < FRAME * sbb_get_reception(receiver).received;
        sbb_play_int16(receiver, samples, is_due * FRAME / 4);
        played += is_due * FRAME / 4;
    }
    pthread_join(sender, NULL);
    pthread_join(watcher, NULL);
    printf("%d received, %d foreign", (int)sbb_get_reception(receiver).received,
           (int)sbb_get_reception(receiver).foreign);
    return 0;
}
