/* Decodes a .sbb file, or a file of packets, to WAV. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tool.h"
#include "wav_writer.h"

enum { CHUNK = 1 << 16, MAX_HEADER_DISTANCE = 1 << 24 };

const char tool_name[] = "sbbdec";

static const char usage[] =
    "usage: sbbdec [--packets] IN.sbb OUT.wav\n\n"
    "Lossless streams become PCM, and the others floating point. - is a pipe.\n"
    "With --packets, or if IN ends in .packets, it holds a header and then packets, each after its size in\n"
    "two bytes, lowest first.\n"
    "Status: 0 done, 1 failed, 2 wrong usage, 3 done but damaged.\n";

typedef struct {
    const char *name;
    FILE *file;
    uint8_t *bytes;
    size_t size;
    void *memory;
    sbb_decoder *decoder;
    wav_writer wav;
    int64_t refused; /* packets */
} job;

static size_t read_bytes(job *self, uint8_t *bytes, size_t count)
{
    count = fread(bytes, 1, count, self->file);
    check(self->name, ferror(self->file) ? strerror(errno) : NULL);
    return count;
}

/* False at the end of the file. */
static bool next_packet(job *self)
{
    uint8_t size[2] = {0, 0};
    const size_t head = read_bytes(self, size, 2), wanted = (size_t)(size[0] | size[1] << 8);
    self->size = read_bytes(self, self->bytes, wanted);
    const bool is_whole = head == 2 && self->size == wanted;
    self->refused += head && !is_whole;
    return is_whole;
}

static void set_up(job *self, sbb_transport transport)
{
    sbb_info info;
    sbb_status status = sbb_inspect(self->bytes, self->size, transport, &info);
    /* A stream that lacks its start has a copy of the header further on. */
    while (status == SBB_NO_HEADER && transport == SBB_STREAM && !feof(self->file) &&
           self->size < MAX_HEADER_DISTANCE) {
        const size_t more = self->size ? self->size : CHUNK;
        self->bytes = realloc(self->bytes, self->size + more);
        check(self->name, self->bytes ? NULL : "out of memory");
        self->size += read_bytes(self, self->bytes + self->size, more);
        status = sbb_inspect(self->bytes, self->size, transport, &info);
    }
    if (status == SBB_WRONG_TRANSPORT)
        fail(self->name, "it holds packets; give --packets", "");
    if (!status)
        status = sbb_setup(self->bytes, self->size, transport, self->memory = malloc(info.memory), info.memory,
                           &self->decoder);
    if (status)
        fail(self->name, sbb_explain(status), info.cause);
    check(self->name, wav_begin(&self->wav, &info));
    if ((sbb_real)self->wav.rate != info.rate)
        fprintf(stderr, "sbbdec: %s: warning: its rate is rounded to %" PRIu32 " Hz\n", self->name, self->wav.rate);
}

static void drain(job *self)
{
    const sbb_real *samples;
    int32_t frames;
    while ((frames = sbb_read(self->decoder, &samples)) > 0)
        check(self->name, wav_add(&self->wav, samples, frames));
    if (frames)
        fail(self->name, sbb_explain((sbb_status)frames), "its samples are too large for its step");
}

static void decode_stream(job *self)
{
    set_up(self, SBB_STREAM);
    do {
        for (size_t done = 0; done < self->size; drain(self))
            done += sbb_write(self->decoder, self->bytes + done, self->size - done);
    } while ((self->size = read_bytes(self, self->bytes, CHUNK)));
    sbb_end(self->decoder);
    drain(self);
}

static void decode_packets(job *self)
{
    next_packet(self);
    set_up(self, SBB_PACKETS);
    for (; next_packet(self); drain(self))
        self->refused +=
            (self->size ? sbb_push(self->decoder, self->bytes, self->size) : sbb_conceal(self->decoder, -1)) < 0;
}

static int report(const job *self)
{
    const sbb_progress progress = sbb_get_progress(self->decoder);
    if (!progress.faults && !self->refused && progress.ended)
        return 0;
    fprintf(stderr,
            "sbbdec: %s: warning: the data is %s: %" PRId64 " frames were concealed, and %" PRId64 " left out\n",
            self->name, progress.ended ? "damaged" : "cut off", progress.concealed,
            progress.unfilled + (progress.start > 0 ? progress.start : 0));
    return DAMAGED;
}

int main(int count, char **arguments)
{
    if (asks_for_help(count, arguments))
        return fputs(usage, stdout) == EOF;
    const bool has_packets = count > 1 && !strcmp(arguments[1], "--packets");
    if (count != 3 + has_packets || is_option(arguments[count - 2]) || is_option(arguments[count - 1])) {
        fputs(usage, stderr);
        return WRONG_USAGE;
    }
    const char *input = arguments[count - 2], *output = arguments[count - 1];
    if (strcmp(output, "-") && (!strcmp(input, output) || !ends_with(output, ".wav"))) {
        fprintf(stderr, "sbbdec: %s: the output must end in .wav, and not be the input\n", output);
        return WRONG_USAGE;
    }
    job self = {.name = input, .file = open_input(input)};
    check(input, (self.bytes = malloc(CHUNK)) ? NULL : "out of memory");
    (has_packets || ends_with(input, ".packets") ? decode_packets : decode_stream)(&self);
    FILE *file = open_output(output);
    close_output(file, output, wav_save(&self.wav, file));
    const int status = report(&self);
    free(self.memory);
    free(self.bytes);
    return status;
}
