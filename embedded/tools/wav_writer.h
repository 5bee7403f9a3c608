/* Writes a WAV file whose length is not known at first. The samples wait in a temporary file, so the output may be a
 * pipe, and is not touched if decoding fails. */
#ifndef WAV_WRITER_H
#define WAV_WRITER_H

#include <stdio.h>

#include "sbb.h"

typedef struct {
    FILE *samples;
    int channels, bytes; /* of a sample */
    bool is_float;
    uint32_t rate, frames;
} wav_writer;

/* Each returns NULL, or the cause of its failure. */
const char *wav_begin(wav_writer *wav, const sbb_info *info);
const char *wav_add(wav_writer *wav, const sbb_real *samples, int32_t frames);
const char *wav_save(wav_writer *wav, FILE *file);

#endif
