/* Encodes a WAV file: sound as a file of packets, or a sensor's samples as a .sbb stream or as packets. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sbb.h"
#include "tool.h"
#include "wav_reader.h"

const char tool_name[] = "sbbenc";

static const char usage[] =
    "usage: sbbenc IN.wav OUT.packets --bitrate RATE [options for sound]\n"
    "       sbbenc IN.wav OUT.sbb --max-error COUNTS\n"
    "       sbbenc IN.wav OUT.packets --max-error COUNTS --packet-size BYTES\n\n"
    "For sound:\n"
    "  --bitrate RATE         bits a second, such as 16000 or 16k\n"
    "  --complexity 0|1|2     fixed windows, a quick search, or the full search (the default)\n"
    "  --frame-ms MS          2.5 to 60; by default 20\n"
    "  --expected-loss SHARE  up to 0.5; above 0, packets carry in-band FEC\n"
    "  --constant             give every packet the same size\n"
    "  --dtx                  send few packets in a pause\n"
    "For a sensor, whose samples are 8, 16 or 24-bit PCM:\n"
    "  --max-error COUNTS     the bound, or one for each channel, such as 2,0,0; 0 is lossless\n"
    "  --packet-size BYTES    make packets of at most this size, from 20 to 1024\n\n"
    "A file of packets holds the header and then the packets, each after its size in two bytes, lowest first.\n"
    "- is a pipe. Status: 0 done, 1 failed, 2 wrong usage, 3 done but the input was cut off.\n";

enum { BITRATE, COMPLEXITY, FRAME_MS, EXPECTED_LOSS, CONSTANT, DTX, MAX_ERROR, PACKET_SIZE, OPTIONS };
static const char *const option_names[OPTIONS] = {"--bitrate",  "--complexity", "--frame-ms",  "--expected-loss",
                                                  "--constant", "--dtx",        "--max-error", "--packet-size"};

typedef struct {
    const char *input, *output, *given[OPTIONS]; /* each option's text, or NULL */
    wav_reader wav;
    FILE *coded; /* a temporary file, so that the output is not touched if encoding fails */
    bool has_packets;
    void *memory;
} job;

static void refuse(const char *subject, const char *cause)
{
    fprintf(stderr, "sbbenc: %s %s; see sbbenc --help\n", subject, cause);
    exit(WRONG_USAGE);
}

static void read_option(job *self, char **arguments, int *index)
{
    const char *argument = arguments[*index], *equals = strchr(argument, '=');
    const size_t length = equals ? (size_t)(equals - argument) : strlen(argument);
    for (int option = 0; option < OPTIONS; option++) {
        if (strlen(option_names[option]) != length || strncmp(argument, option_names[option], length))
            continue;
        const bool is_flag = option == CONSTANT || option == DTX;
        if (is_flag && equals)
            refuse(option_names[option], "takes no value");
        if (!(self->given[option] = is_flag ? "" : equals ? equals + 1 : arguments[++*index]))
            refuse(argument, "needs a value");
        return;
    }
    refuse(argument, "is not an option");
}

static void read_arguments(job *self, int count, char **arguments)
{
    for (int index = 1; index < count; index++) {
        if (is_option(arguments[index]))
            read_option(self, arguments, &index);
        else if (self->output)
            refuse(arguments[index], "is one file too many");
        else
            *(self->input ? &self->output : &self->input) = arguments[index];
    }
    if (!self->output) {
        fputs(usage, stderr);
        exit(WRONG_USAGE);
    }
    if (!self->given[BITRATE] == !self->given[MAX_ERROR])
        refuse("give either --bitrate", "or --max-error");
    for (int option = 0; option < OPTIONS; option++)
        if (self->given[option] && (option < MAX_ERROR) != !self->given[MAX_ERROR])
            refuse(option_names[option], option < MAX_ERROR ? "goes with --bitrate" : "goes with --max-error");
    self->has_packets = self->given[BITRATE] || self->given[PACKET_SIZE];
    if (strcmp(self->output, "-") && !strcmp(self->input, self->output))
        refuse(self->output, "is the input too");
    if (strcmp(self->output, "-") && !ends_with(self->output, self->has_packets ? ".packets" : ".sbb"))
        refuse(self->output, self->has_packets ? "must end in .packets, since these options make packets"
                                               : "must end in .sbb, unless you give --packet-size");
}

/* Reads a number from `*text`, and moves that past it. */
static double next_number(int option, const char **text, bool is_whole)
{
    char *end;
    const double value = strtod(*text, &end);
    if (end == *text || !(-1e9 < value && value < 1e9) || (is_whole && value != (double)(int32_t)value))
        refuse(option_names[option], is_whole ? "needs a whole number" : "needs a number");
    *text = end;
    return value;
}

static double number_of(const job *self, int option, double usual, bool is_whole)
{
    const char *text = self->given[option];
    if (!text)
        return usual;
    const double value = next_number(option, &text, is_whole);
    const bool in_thousands = option == BITRATE && (*text == 'k' || *text == 'K');
    if (text[in_thousands])
        refuse(option_names[option], "needs a number");
    return in_thousands ? 1000 * value : value;
}

static void put(job *self, const uint8_t *bytes, size_t size)
{
    const uint8_t head[2] = {(uint8_t)size, (uint8_t)(size >> 8)};
    if (size && ((self->has_packets && !fwrite(head, 2, 1, self->coded)) || !fwrite(bytes, size, 1, self->coded)))
        fail("the temporary file", strerror(errno), "");
}

static void *memory_for(job *self, sbb_status status, const sbb_encoder_info *info)
{
    char limits[80] = "";
    if (status && info->max_bitrate > 0)
        snprintf(limits, sizeof limits, "%.0f to %.0f", (double)info->min_bitrate, (double)info->max_bitrate);
    if (status)
        fail(self->input, info->cause, limits);
    check(self->input, (self->memory = malloc(info->memory)) ? NULL : "out of memory");
    return self->memory;
}

static void encode_sound(job *self)
{
    const sbb_real bitrate = (sbb_real)number_of(self, BITRATE, 0, false);
    const double length = number_of(self, FRAME_MS, 20, false) * self->wav.rate / 1000;
    sbb_encoder_settings settings = sbb_encoder_defaults((sbb_real)self->wav.rate, self->wav.channels, bitrate);
    settings.frame_length = 0 < length && length < 1e9 ? (int)(length + 0.5) : 0;
    settings.complexity = (int)number_of(self, COMPLEXITY, settings.complexity, true);
    settings.expected_loss = (sbb_real)number_of(self, EXPECTED_LOSS, 0, false);
    settings.constant = self->given[CONSTANT];
    settings.dtx = self->given[DTX];
    settings.max_size = UINT16_MAX;
    sbb_encoder_info info;
    sbb_encoder *encoder;
    void *memory = memory_for(self, sbb_inspect_encoder(&settings, &info), &info);
    sbb_setup_encoder(&settings, memory, info.memory, &encoder);

    const uint8_t *bytes;
    size_t size = sbb_get_header(encoder, &bytes);
    put(self, bytes, size);
    double frame[8];
    for (int64_t position = 0; wav_read_frame(&self->wav, frame); position++) {
        sbb_real samples[8];
        for (int channel = 0; channel < settings.channels; channel++) {
            if (!(-4294967296.0 <= frame[channel] && frame[channel] <= 4294967296.0)) {
                fprintf(stderr, "sbbenc: %s: frame %" PRId64 " is NaN, infinite or past 2**32\n", self->input,
                        position);
                exit(FAILED);
            }
            samples[channel] = (sbb_real)frame[channel];
        }
        sbb_feed(encoder, samples, 1);
        size = sbb_encode(encoder, &bytes);
        put(self, bytes, size);
    }
    for (sbb_finish(encoder); (size = sbb_encode(encoder, &bytes));)
        put(self, bytes, size);
}

static void read_bounds(const job *self, int32_t *bounds)
{
    const char *text = self->given[MAX_ERROR];
    int count = 0;
    do
        bounds[count++] = (int32_t)next_number(MAX_ERROR, &text, true);
    while (count < self->wav.channels && *text == ',' && text++);
    if (*text || (count > 1 && count < self->wav.channels))
        refuse("--max-error", "needs one whole number, or one for each channel");
    for (; count < self->wav.channels; count++)
        bounds[count] = bounds[0];
}

static void drain(job *self, sbb_sensor *sensor)
{
    const uint8_t *bytes;
    for (size_t size; (size = sbb_encode_sensor(sensor, &bytes));)
        put(self, bytes, size);
}

static void encode_sensor(job *self)
{
    sbb_sensor_settings settings = sbb_sensor_defaults((sbb_real)self->wav.rate, self->wav.channels);
    if (self->wav.is_float || self->wav.bytes > 3)
        fail(self->input, "--max-error needs PCM of 8, 16 or 24 bits; `streambb encode` takes any samples", "");
    read_bounds(self, settings.max_error);
    settings.bits = 8 * self->wav.bytes;
    settings.packet_size = (int)number_of(self, PACKET_SIZE, 0, true);
    if (self->has_packets && !settings.packet_size)
        refuse("--packet-size", "must be from 20 to 1024");
    sbb_encoder_info info;
    sbb_sensor *sensor;
    void *memory = memory_for(self, sbb_inspect_sensor(&settings, &info), &info);
    sbb_setup_sensor(&settings, memory, info.memory, &sensor);

    const uint8_t *header;
    const size_t size = sbb_get_sensor_header(sensor, &header);
    put(self, header, size);
    for (double frame[8]; wav_read_frame(&self->wav, frame); drain(self, sensor)) {
        int32_t counts[8];
        for (int channel = 0; channel < settings.channels; channel++)
            counts[channel] = (int32_t)(frame[channel] * (1 << (settings.bits - 1)));
        while (!sbb_feed_sensor(sensor, counts, 1))
            drain(self, sensor);
    }
    sbb_finish_sensor(sensor);
    drain(self, sensor);
}

int main(int count, char **arguments)
{
    if (asks_for_help(count, arguments))
        return fputs(usage, stdout) == EOF;
    job self = {.input = NULL};
    read_arguments(&self, count, arguments);
    FILE *input = open_input(self.input);
    const char *failure = wav_open(&self.wav, input);
    check(self.input, ferror(input) ? strerror(errno) : failure);
    check(self.output, (self.coded = tmpfile()) ? NULL : "cannot make a temporary file");
    (self.given[BITRATE] ? encode_sound : encode_sensor)(&self);
    check(self.input, ferror(input) ? strerror(errno) : NULL);
    check("the temporary file", fflush(self.coded) ? strerror(errno) : NULL);
    FILE *output = open_output(self.output);
    close_output(output, self.output, copy_temporary(self.coded, output));
    free(self.memory);
    if (self.wav.cut_off)
        fprintf(stderr, "sbbenc: %s: warning: it is cut off; the samples before the cut were encoded\n", self.input);
    return self.wav.cut_off ? DAMAGED : 0;
}
