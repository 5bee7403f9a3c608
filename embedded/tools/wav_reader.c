#include "wav_reader.h"

#include <string.h>

enum { PCM = 1, IEEE_FLOAT = 3, EXTENSIBLE = 0xFFFE, MAX_CHANNELS = 8, LONGEST_FORMAT = 40 };
#define UNKNOWN_SIZE 0x7FFFF000u /* writers to a pipe put this, or more */

static uint64_t number_at(const uint8_t *bytes, int count)
{
    uint64_t value = 0;
    while (count--)
        value = value << 8 | bytes[count];
    return value;
}

static const char *read_format(wav_reader *wav, const uint8_t *format)
{
    const uint64_t tag = number_at(format, 2), kind = tag == EXTENSIBLE ? number_at(format + 24, 2) : tag;
    const int frame_size = (int)number_at(format + 12, 2);
    wav->channels = (int)number_at(format + 2, 2);
    wav->rate = (uint32_t)number_at(format + 4, 4);
    wav->is_float = kind == IEEE_FLOAT;
    if (wav->channels < 1 || wav->channels > MAX_CHANNELS)
        return "it must have 1 to 8 channels";
    wav->bytes = frame_size / wav->channels;
    const bool is_known = wav->is_float ? wav->bytes == 4 || wav->bytes == 8 : kind == PCM && wav->bytes <= 4;
    if (!is_known || !wav->bytes || frame_size % wav->channels)
        return "its samples are neither PCM nor floating point; convert it with ffmpeg or sox";
    return NULL;
}

const char *wav_open(wav_reader *wav, FILE *file)
{
    uint8_t head[12];
    *wav = (wav_reader){.file = file};
    if (!fread(head, 12, 1, file) || memcmp(head, "RIFF", 4) || memcmp(head + 8, "WAVE", 4))
        return "it is not a plain WAV file; convert it with ffmpeg or sox";
    while (fread(head, 8, 1, file)) {
        const uint64_t size = number_at(head + 4, 4);
        if (!memcmp(head, "data", 4)) {
            /* A recorder that lost its power leaves a size of 0, with the samples after it. */
            const bool is_unknown = !size || size == UNKNOWN_SIZE || size >= UINT32_MAX - 64 || size == INT32_MAX;
            wav->left = is_unknown ? -1 : (int64_t)size;
            return wav->channels ? NULL : "its samples come before their format";
        }
        uint8_t body[LONGEST_FORMAT] = {0};
        for (uint64_t i = 0; i < size + size % 2 && !feof(file) && !ferror(file); i++) {
            const int byte = fgetc(file);
            if (i < sizeof body)
                body[i] = (uint8_t)byte;
        }
        const char *failure = memcmp(head, "fmt ", 4) || feof(file) ? NULL : read_format(wav, body);
        if (failure)
            return failure;
    }
    return "it is cut off before its samples";
}

static double sample_at(const wav_reader *wav, const uint8_t *bytes)
{
    const union {
        uint64_t bits;
        double value;
    } wide = {number_at(bytes, wav->bytes)};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)wide.bits};
    if (wav->is_float)
        return wav->bytes == 4 ? (double)narrow.value : wide.value;
    const uint64_t half = (uint64_t)1 << (8 * wav->bytes - 1); /* 8-bit PCM is unsigned */
    return (double)(wav->bytes > 1 ? wide.bits ^ half : wide.bits) / (double)half - 1;
}

bool wav_read_frame(wav_reader *wav, double *samples)
{
    uint8_t bytes[8 * MAX_CHANNELS];
    const size_t wanted = (size_t)(wav->channels * wav->bytes);
    const size_t size = wav->left >= 0 && wav->left < (int64_t)wanted ? 0 : fread(bytes, 1, wanted, wav->file);
    if (size < wanted) {
        wav->cut_off |= wav->left > 0 || size;
        return false;
    }
    wav->left -= wav->left > 0 ? (int64_t)size : 0;
    for (int channel = 0; channel < wav->channels; channel++)
        samples[channel] = sample_at(wav, bytes + channel * wav->bytes);
    return true;
}
