/* Runs the manual's examples, which the test saves as manual.h: the encoder's packets go to both the others. */
#include <stdio.h>
#include <stdlib.h>

#include "manual.h"

static long played;

void transmit(const uint8_t *bytes, size_t size)
{
    int16_t samples[320];
    if (!decoder) {
        if (on_header(bytes, size) || start_speaker(bytes, size))
            exit(1);
        return;
    }
    on_packet(bytes, size);
    on_radio(bytes, size);
    on_speaker(samples, 320);
    play(samples, 320);
}

void play(const int16_t *samples, int32_t frames)
{
    for (int n = 0; n < frames; n++)
        played += abs(samples[n]) > 100;
}

int main(void)
{
    int16_t samples[1000];
    for (int n = 0; n < 1000; n++)
        samples[n] = n % 100 < 50 ? 3000 : -3000;
    if (start_microphone())
        return 1;
    for (int block = 0; block < 16; block++)
        on_samples(samples, 1000);
    printf("%ld", played);
    return 0;
}
