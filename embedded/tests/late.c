/* A program that conceals by its own clock, on a link whose delay grows by one frame. It prints what each push says,
 * and a dot for each frame that it had to conceal. */
#include <stdio.h>

#include "sbb.h"

static uint8_t encoder_memory[100000], decoder_memory[100000];

int main(void)
{
    const sbb_encoder_settings settings = sbb_encoder_defaults(8000, 1, 16000);
    sbb_encoder *encoder;
    sbb_decoder *decoder;
    const uint8_t *bytes;
    int16_t samples[160] = {1000};
    sbb_setup_encoder(&settings, encoder_memory, sizeof encoder_memory, &encoder);
    size_t size = sbb_get_header(encoder, &bytes);
    sbb_setup(bytes, size, SBB_PACKETS, decoder_memory, sizeof decoder_memory, &decoder);
    for (int tick = 0; tick < 10; tick++) {
        if (tick != 3) {
            sbb_feed_int16(encoder, samples, 160);
            size = sbb_encode(encoder, &bytes);
        }
        putchar(sbb_push(decoder, bytes, size) == SBB_LATE ? 'L' : 'k'); /* at tick 3 it is a repeat */
        if (!sbb_read_int16(decoder, samples, 160)) {
            putchar('.');
            sbb_conceal(decoder, -1);
            sbb_read_int16(decoder, samples, 160);
        }
    }
    return 0;
}
