#include "wav_writer.h"

#include <errno.h>
#include <string.h>

#include "tool.h"

enum { PCM = 1, IEEE_FLOAT = 3, EXTENSIBLE = 0xFFFE, LONGEST_HEADER = 80, BLOCK = 1 << 15 };

static uint8_t *put(uint8_t *out, uint64_t value, int bytes)
{
    for (int i = 0; i < bytes; i++)
        *out++ = (uint8_t)(value >> 8 * i);
    return out;
}

static uint8_t *put_text(uint8_t *out, const char *text, size_t size)
{
    return (uint8_t *)memcpy(out, text, size) + size;
}

const char *wav_begin(wav_writer *wav, const sbb_info *info)
{
    *wav = (wav_writer){.channels = info->channels, .is_float = info->mode != SBB_LOSSLESS};
    if (wav->is_float)
        wav->bytes = info->mode == SBB_PERCEPTUAL ? 4 : (int)sizeof(sbb_real);
    else
        wav->bytes = info->source_bits == 8 || info->source_bits == 16 ? info->source_bits / 8 : 3;
    if (info->rate < 1 || info->rate * (sbb_real)(wav->channels * wav->bytes) >= 4e9f)
        return "WAV cannot hold this stream's sample rate; the Python package can write it as a table";
    wav->rate = (uint32_t)((double)info->rate + 0.5);
    wav->samples = tmpfile();
    return wav->samples ? NULL : "cannot make a temporary file";
}

static uint64_t bits_of(const wav_writer *wav, sbb_real sample)
{
    const union {
        float value;
        uint32_t bits;
    } narrow = {wav->bytes == 4 ? (float)sample : 0};
    const union {
        double value;
        uint64_t bits;
    } wide = {(double)sample};
    if (wav->is_float)
        return wav->bytes == 4 ? narrow.bits : wide.bits;
    /* Only concealed samples need rounding. 8-bit PCM is unsigned. */
    const int32_t half = (int32_t)1 << (8 * wav->bytes - 1), raised = (int32_t)((wide.value + 1) * half + 0.5);
    return (uint64_t)((raised < 2 * half ? raised : 2 * half - 1) - (wav->bytes > 1 ? half : 0));
}

const char *wav_add(wav_writer *wav, const sbb_real *samples, int32_t frames)
{
    if ((uint32_t)frames > (UINT32_MAX - LONGEST_HEADER) / (uint32_t)(wav->channels * wav->bytes) - wav->frames)
        return "WAV holds at most 4 GiB; the Python package can write more";
    wav->frames += (uint32_t)frames;
    for (const sbb_real *end = samples + frames * wav->channels; samples < end;) {
        uint8_t block[BLOCK], *out = block;
        while (samples < end && out + wav->bytes <= block + BLOCK)
            out = put(out, bits_of(wav, *samples++), wav->bytes);
        if (!fwrite(block, (size_t)(out - block), 1, wav->samples))
            return strerror(errno);
    }
    return NULL;
}

static size_t make_header(const wav_writer *wav, uint32_t data_size, uint8_t *header)
{
    const uint32_t frame_size = (uint32_t)(wav->channels * wav->bytes), kind = wav->is_float ? IEEE_FLOAT : PCM;
    const bool is_extensible = wav->channels > 2, is_plain = !is_extensible && kind == PCM;
    uint8_t *out = put_text(header, "RIFF....WAVEfmt ", 16);
    out = put(out, is_extensible ? 40 : is_plain ? 16 : 18, 4);
    out = put(put(out, is_extensible ? EXTENSIBLE : kind, 2), (uint64_t)wav->channels, 2);
    out = put(put(out, wav->rate, 4), wav->rate * frame_size, 4);
    out = put(put(out, frame_size, 2), 8 * (uint64_t)wav->bytes, 2);
    out = put(out, is_extensible ? 22 : 0, is_plain ? 0 : 2);
    if (is_extensible) {
        out = put(put(put(out, 8 * (uint64_t)wav->bytes, 2), 0, 4), kind, 2); /* no speaker layout */
        out = put_text(out, "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71", 14);
    }
    if (!is_plain)
        out = put(put(put_text(out, "fact", 4), 4, 4), wav->frames, 4);
    out = put(put_text(out, "data", 4), data_size, 4);
    put(header + 4, (uint64_t)(out - header) - 8 + data_size + data_size % 2, 4);
    return (size_t)(out - header);
}

const char *wav_save(wav_writer *wav, FILE *file)
{
    const uint32_t data_size = wav->frames * (uint32_t)(wav->channels * wav->bytes);
    uint8_t header[LONGEST_HEADER];
    if ((data_size % 2 && fputc(0, wav->samples) == EOF) || fflush(wav->samples))
        return strerror(errno);
    if (!fwrite(header, make_header(wav, data_size, header), 1, file))
        return strerror(errno);
    return copy_temporary(wav->samples, file);
}
