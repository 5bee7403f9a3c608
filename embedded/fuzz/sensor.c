/* The input is a sensor's settings and then its samples. Each must come back within its bound. */
#include "choices.h"

enum { MAX_FED = 1 << 14 };

typedef struct {
    sbb_sensor_settings settings;
    size_t max_size;
    sbb_sensor *sensor;
    harness listener;
    int32_t given[MAX_FED + 8];
    int checked;
} sensor_link;

static sbb_sensor_settings settings_from(choices *input)
{
    const sbb_real rate = rarely(input) ? any_float(input) : 360;
    sbb_sensor_settings settings =
        sbb_sensor_defaults(rate, rarely(input) ? below(input, 12) - 1 : 1 + below(input, 8));
    for (int channel = 0; channel < 8; channel++)
        settings.max_error[channel] = (int32_t)(any_word(input) >> (rarely(input) ? below(input, 32) : 30));
    settings.bits = rarely(input) ? below(input, 40) : 8 * below(input, 4);
    settings.packet_size = rarely(input) ? below(input, 1100) : below(input, 2) ? 20 + below(input, 20) : 0;
    settings.max_delay = rarely(input) ? below(input, 200) : settings.max_delay;
    return settings;
}

static void check_samples(sensor_link *self)
{
    const double scale = self->settings.bits ? 1 << (self->settings.bits - 1) : 1;
    const sbb_real *samples;
    int32_t frames;
    while ((frames = sbb_read(self->listener.decoder, &samples)) > 0)
        for (int i = 0; i < frames * self->settings.channels; i++, self->checked++)
            REQUIRE(fabs(scale * samples[i] - self->given[self->checked]) <=
                    self->settings.max_error[i % self->settings.channels]);
    REQUIRE(!frames);
}

static void deliver(sensor_link *self, const uint8_t *bytes, size_t size)
{
    if (self->settings.packet_size)
        REQUIRE(sbb_push(self->listener.decoder, bytes, size) == SBB_OK);
    else
        REQUIRE(sbb_write(self->listener.decoder, bytes, size) == size);
    check_samples(self);
}

static void pass_on(sensor_link *self)
{
    const uint8_t *bytes;
    for (size_t size; (size = sbb_encode_sensor(self->sensor, &bytes)); deliver(self, bytes, size))
        REQUIRE(size <= self->max_size);
}

/* Returns the samples that were taken. Each frame is held for a while, or jumps by any amount. */
static int feed(sensor_link *self, choices *input)
{
    const int channels = self->settings.channels, bits = self->settings.bits ? self->settings.bits : 24;
    int32_t frame[8] = {0};
    int fed = 0;
    while (input->size && fed < MAX_FED) {
        const int shift = rarely(input) ? below(input, 32) : 32 - bits + below(input, 2) * below(input, bits);
        bool fits = true;
        for (int channel = 0; channel < channels; channel++) {
            frame[channel] = (int32_t)any_word(input) >> shift;
            fits &= -(1 << (bits - 1)) <= frame[channel] && frame[channel] < 1 << (bits - 1);
        }
        if (!fits)
            REQUIRE(sbb_feed_sensor(self->sensor, frame, 1) == SBB_BAD_SAMPLE);
        for (int left = !fits ? 0 : rarely(input) ? below(input, 3000) : 1; left && fed < MAX_FED; pass_on(self)) {
            memcpy(self->given + fed, frame, sizeof frame);
            const int32_t taken = sbb_feed_sensor(self->sensor, frame, 1);
            REQUIRE(taken == 0 || taken == 1);
            fed += taken * channels;
            left -= taken;
        }
    }
    return fed;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static sensor_link self;
    choices input = {bytes, size};
    sbb_encoder_info info;
    self.settings = settings_from(&input);
    if (sbb_inspect_sensor(&self.settings, &info)) {
        REQUIRE(*info.cause);
        return 0;
    }
    uint8_t *memory = malloc(size % 16 + info.memory);
    REQUIRE(sbb_setup_sensor(&self.settings, memory + size % 16, info.memory - 1, &self.sensor) == SBB_NO_ROOM);
    REQUIRE(sbb_setup_sensor(&self.settings, memory + size % 16, info.memory, &self.sensor) == SBB_OK);
    const uint8_t *header;
    const size_t header_size = sbb_get_sensor_header(self.sensor, &header);
    self.listener = listen_to(header, header_size, self.settings.packet_size ? SBB_PACKETS : SBB_STREAM);
    self.max_size = info.max_size;
    self.checked = 0;
    if (!self.settings.packet_size)
        deliver(&self, header, header_size);
    const int fed = feed(&self, &input);
    sbb_finish_sensor(self.sensor);
    pass_on(&self);
    const sbb_progress progress = sbb_get_progress(self.listener.decoder);
    REQUIRE(self.checked == fed && progress.ended && !progress.faults);
    free(self.listener.memory);
    free(memory);
    return 0;
}
