/* A sensor: it keeps each sample within a bound, with no operating system and no heap, and says what that took.
 * Its arguments are IN.wav OUT MAX_ERROR PACKET_SIZE. OUT is a file of packets, or a .sbb stream if the size is 0. */
#include "example.h"
#include "sbb.h"

static uint8_t memory[SENSOR_BYTES];
static sbb_sensor *sensor;
static sbb_sensor_settings settings;
static int output;
static uint64_t ticks;

static void send(const uint8_t *bytes, size_t size)
{
    if (settings.packet_size)
        send_packet(output, bytes, size);
    else
        write_or_fail(output, bytes, size);
}

/* The encoder has been at work `since` then. */
static void drain(uint32_t since)
{
    const uint8_t *bytes;
    for (size_t size; (size = sbb_encode_sensor(sensor, &bytes)); since = board_ticks()) {
        ticks += board_ticks() - since;
        send(bytes, size);
    }
    ticks += board_ticks() - since;
}

static converter start_sensor(void)
{
    const int packet_size = pop_number(), max_error = pop_number();
    const char *output_name = board_pop_argument();
    const converter input = open_converter(board_pop_argument());
    settings = sbb_sensor_defaults((sbb_real)input.rate, input.channels);
    settings.bits = 16;
    settings.packet_size = packet_size;
    for (int channel = 0; channel < 8; channel++)
        settings.max_error[channel] = max_error;
    sbb_encoder_info info;
    sbb_status status = sbb_inspect_sensor(&settings, &info);
    if (!status) {
        print_figure("encoder memory", info.memory);
        status = sbb_setup_sensor(&settings, memory, sizeof memory, &sensor);
    }
    if (status)
        fail(sbb_explain(status), info.cause);
    output = open_or_fail(output_name, true);
    return input;
}

int main(void)
{
    converter input = start_sensor();
    const uint8_t *header;
    const size_t size = sbb_get_sensor_header(sensor, &header);
    send(header, size);
    uint64_t count = 0;
    for (int16_t frame[8]; read_converter(&input, frame, 1); count += (uint64_t)input.channels)
        for (int32_t taken = 0; !taken;) {
            const uint32_t since = board_ticks();
            taken = sbb_feed_sensor_int16(sensor, frame, 1);
            drain(since);
        }
    sbb_finish_sensor(sensor);
    drain(board_ticks());
    print_figure("stack", board_stack_used());
    print_figure("instructions a sample", count ? board_instructions(ticks) / count : 0);
    return 0;
}
