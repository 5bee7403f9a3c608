/* The streambb decoder: .sbb streams and packets of every mode and format version.
 *
 * It never allocates, has no global state and does no I/O. A decoder lives in one block of the caller's memory, which
 * must not move; there is nothing to free. Different decoders may run in different threads.
 *
 *     sbb_inspect(header, size, SBB_PACKETS, &info);
 *     sbb_setup(header, size, SBB_PACKETS, memory, info.memory, &decoder);
 *     for each packet:
 *         sbb_push(decoder, packet, packet_size);
 *         while ((frames = sbb_read(decoder, &samples)) > 0)
 *             play(samples, frames);
 *
 * For a processor without double, define SBB_FLOAT32 for the library and wherever this file is included. */
#ifndef SBB_H
#define SBB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef SBB_FLOAT32
typedef float sbb_real;
#define sbb_inspect sbb_inspect_float32 /* so that a mix of the two builds fails to link */
#define sbb_read sbb_read_float32
#else
typedef double sbb_real;
#endif

typedef enum {
    SBB_OK = 0,
    SBB_NO_HEADER = -1,     /* the bytes hold no intact header, or not yet */
    SBB_NEWER_VERSION = -2, /* the format version is newer than this library reads */
    SBB_BAD_FIELD = -3,     /* the header field that `cause` names is outside its limits */
    SBB_BAD_HEADER = -4,    /* `cause` gives the reason */
    SBB_NEEDS_DOUBLE = -5,  /* this is a float32 build; `cause` says which feature needs double */
    SBB_WRONG_TRANSPORT = -6,
    SBB_NO_ROOM = -7,
    SBB_TOO_SHORT = -8,
    SBB_DAMAGED = -9,
    SBB_BUSY = -10 /* call sbb_read until it returns 0, and try again */
} sbb_status;

typedef enum {
    SBB_STREAM,        /* the bytes of a .sbb file, through sbb_write */
    SBB_PACKETS,       /* whole packets, through sbb_push; the output begins at the start of the stream */
    SBB_JOINED_PACKETS /* the same, but it begins at the first packet that comes */
} sbb_transport;

typedef enum { SBB_PERCEPTUAL, SBB_WAVEFORM, SBB_LOSSLESS, SBB_NEAR_LOSSLESS } sbb_mode;

typedef struct {
    size_t memory; /* the bytes that sbb_setup needs */
    int version;
    sbb_mode mode;
    int channels;
    sbb_real rate;
    int source_bits;   /* 8, 16, 24 or 32 if the source is known to have been PCM; otherwise 0 */
    const char *cause; /* a constant text, or "" */
} sbb_info;

/* Every field but `faults` and `ended` counts frames. A frame here is one sample of each channel. */
typedef struct {
    int64_t start;     /* the position at which the output begins; -1 while a decoder that joined late does not know */
    int64_t position;  /* the position of the next frame in the stream */
    int64_t concealed; /* frames of the output that were made by packet loss concealment (PLC) */
    int64_t unfilled;  /* frames left out, because a gap was too long to conceal */
    int64_t faults;    /* damaged stretches, gaps, restarts of the sender, and a missing start or end */
    bool ended;
} sbb_progress;

typedef struct sbb_decoder sbb_decoder;

/* Reads the first intact header in `bytes`: any part of a stream, or the header that comes before packets. */
sbb_status sbb_inspect(const void *bytes, size_t size, sbb_transport transport, sbb_info *info);

/* Makes a decoder for that header in `memory`, which may have any alignment and content. `bytes` is not kept, and not
 * decoded: give a stream's bytes to sbb_write from the first. Calling it again starts afresh. */
sbb_status sbb_setup(const void *bytes, size_t size, sbb_transport transport, void *memory, size_t memory_size,
                     sbb_decoder **decoder);

/* Copies in a stream's next bytes, cut anywhere. Returns how many it took; sbb_read makes room for the rest. */
size_t sbb_write(sbb_decoder *decoder, const void *bytes, size_t size);

/* Says that the stream has no more bytes. Call sbb_read afterwards: records behind a damaged one may be waiting. */
void sbb_end(sbb_decoder *decoder);

/* Copies in one packet. A gap before it is concealed, and a late or repeated one is ignored. After SBB_TOO_SHORT or
 * SBB_DAMAGED, the stream goes on as if the packet were lost. */
sbb_status sbb_push(sbb_decoder *decoder, const void *packet, size_t size);

/* Runs packet loss concealment (PLC) for a packet that has not come in time. sbb_read then gives `frames` frames, or
 * one packet's worth if `frames` is negative. If that is more than was lost, the next packet gives fewer frames, so
 * that the output stays in time. */
sbb_status sbb_conceal(sbb_decoder *decoder, int32_t frames);

/* Decodes, and points to interleaved samples that are valid until the next call with this decoder. Full scale is 1.
 * Returns how many frames, or 0 once it needs more input. A float32 build returns SBB_NEEDS_DOUBLE, from then on, if a
 * waveform stream has a sample that float32 cannot hold to within its step. */
int32_t sbb_read(sbb_decoder *decoder, const sbb_real **samples);

sbb_progress sbb_get_progress(const sbb_decoder *decoder);

const char *sbb_explain(sbb_status status);

#ifdef __cplusplus
}
#endif

#endif
