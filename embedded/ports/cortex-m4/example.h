/* What the examples share: messages, figures, and the files that stand in for a converter and a radio. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include "board.h"

void fail(const char *cause, const char *detail) __attribute__((noreturn));
void print_figure(const char *name, uint64_t value);

/* The command line's last word, as a number. */
int pop_number(void);
int open_or_fail(const char *name, bool writing);
void write_or_fail(int file, const void *bytes, size_t size);
/* Writes a packet after its size in two bytes, as `sbbdec --packets` reads it. A size of 0 writes nothing. */
void send_packet(int file, const uint8_t *packet, size_t size);
/* Reads one. Returns its size, which is 0 for one that was lost; or -1 after the last. */
int receive_packet(int file, uint8_t *packet, size_t room);

/* A WAV file of 16-bit PCM. For the name "-", two seconds of a synthesised voice. */
typedef struct {
    int file, rate, channels;
    uint32_t left, position; /* in frames */
    float phase, filter[2];
} converter;

converter open_converter(const char *name);
/* Returns how many of `count` frames there were. */
int read_converter(converter *input, int16_t *samples, int count);

#endif
