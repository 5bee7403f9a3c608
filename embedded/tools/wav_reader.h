/* Reads a WAV file of PCM or floating-point samples from its start to its end, so the input may be a pipe. */
#ifndef WAV_READER_H
#define WAV_READER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    FILE *file;
    int channels, bytes; /* of a sample */
    bool is_float;
    uint32_t rate;
    int64_t left; /* bytes of samples; -1 if the header does not say, as when it was written to a pipe */
    bool cut_off;
} wav_reader;

/* Returns NULL, or the cause of its failure. */
const char *wav_open(wav_reader *wav, FILE *file);
/* Reads one sample of each channel, with a full scale of 1. Returns false at the end, and after an error. */
bool wav_read_frame(wav_reader *wav, double *samples);

#endif
