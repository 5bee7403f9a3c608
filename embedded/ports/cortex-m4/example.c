#include "example.h"

#include <string.h>

void fail(const char *cause, const char *detail)
{
    board_print(cause);
    board_print(*detail ? ": " : "");
    board_print(detail);
    board_print("\n");
    board_exit(1);
}

void print_figure(const char *name, uint64_t value)
{
    char line[52], *digit = line + sizeof line;
    memcpy(memset(line, ' ', sizeof line), name, strlen(name));
    *--digit = 0;
    *--digit = '\n';
    do
        *--digit = (char)('0' + value % 10);
    while (value /= 10);
    board_print(line);
}

int pop_number(void)
{
    const char *word = board_pop_argument(), *digit = word;
    int value = 0;
    for (; digit && '0' <= *digit && *digit <= '9' && value < 100000000; digit++)
        value = 10 * value + *digit - '0';
    if (digit == word || *digit)
        fail("a number is missing; the program's source lists its arguments", "");
    return value;
}

int open_or_fail(const char *name, bool writing)
{
    const int file = name ? board_open(name, writing) : -1;
    if (file < 0)
        fail("cannot open", name ? name : "a file's name is missing");
    return file;
}

void write_or_fail(int file, const void *bytes, size_t size)
{
    if (!board_write(file, bytes, size))
        fail("cannot write the output", "");
}

void send_packet(int file, const uint8_t *packet, size_t size)
{
    if (size) {
        write_or_fail(file, &(uint16_t){(uint16_t)size}, 2);
        write_or_fail(file, packet, size);
    }
}

int receive_packet(int file, uint8_t *packet, size_t room)
{
    uint16_t size;
    if (board_read(file, &size, 2) < 2)
        return -1;
    if (size > room)
        fail("a packet is larger than RECEIVED_BYTES", "");
    return board_read(file, packet, size) == size ? size : -1;
}

converter open_converter(const char *name)
{
    if (name && name[0] == '-' && !name[1])
        return (converter){.file = -1, .rate = 16000, .channels = 1, .left = 32000};
    converter input = {.file = open_or_fail(name, false)};
    uint32_t head[3];
    uint16_t words[8];
    if (board_read(input.file, head, 12) == 12 && !memcmp(head + 2, "WAVE", 4))
        while (board_read(input.file, head, 8) == 8 && memcmp(head, "data", 4))
            for (uint32_t done = 0, size = head[1] + head[1] % 2, part = 1; done < size && part; done += part) {
                part = board_read(input.file, words, size - done < 16 ? size - done : 16);
                if (!memcmp(head, "fmt ", 4) && !done && part == 16 && words[7] == 16) {
                    input.channels = words[1];
                    input.rate = (int)(words[2] | (uint32_t)words[3] << 16);
                }
            }
    if (!input.channels || memcmp(head, "data", 4))
        fail(name, "it is not a WAV file of 16-bit PCM");
    input.left = head[1] / (2 * (uint32_t)input.channels);
    return input;
}

/* A gliding sawtooth in syllables, through one formant. */
static int16_t synthesised(converter *input)
{
    const float time = (float)(input->position % 6000) / 6000, loudness = time < 0.8f ? time * (0.8f - time) : 0;
    input->phase += (110 + 60 * time) / 16000;
    input->phase -= (float)(int)input->phase;
    const float out = 12000 * loudness * (input->phase - 0.5f) + 1.8f * input->filter[0] - 0.88f * input->filter[1];
    input->filter[1] = input->filter[0];
    return (int16_t)(input->filter[0] = out);
}

int read_converter(converter *input, int16_t *samples, int count)
{
    const size_t frame_size = 2 * (size_t)input->channels;
    count = input->left < (uint32_t)count ? (int)input->left : count;
    if (input->file >= 0 && board_read(input->file, samples, frame_size * (size_t)count) < frame_size * (size_t)count)
        fail("the input is cut off", "");
    for (int n = 0; input->file < 0 && n < count; n++, input->position++)
        samples[n] = synthesised(input);
    input->left -= (uint32_t)count;
    return count;
}
