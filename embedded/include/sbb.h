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
    SBB_NEWER_VERSION = -2, /* of the format than this library reads */
    SBB_BAD_FIELD = -3,     /* the header field that `cause` names is outside its limits */
    SBB_BAD_HEADER = -4,    /* for the reason in `cause` */
    SBB_NEEDS_DOUBLE = -5,  /* and this is a float32 build; `cause` says what does */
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

/* All but `faults` count frames. A frame is one sample of each channel. */
typedef struct {
    int64_t start;     /* where in the stream the output begins; -1 until a decoder that joins late knows */
    int64_t position;  /* in the stream, of the next frame */
    int64_t concealed; /* guesses among the output */
    int64_t unfilled;  /* left out, in gaps of a .sbb stream or its packets that were too long to fill */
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

/* Says that the stream has no more bytes. Call sbb_read afterwards, for what damage had held up. */
void sbb_end(sbb_decoder *decoder);

/* Copies in one packet. A gap before it is concealed, and a late or repeated one is ignored. After SBB_TOO_SHORT or
 * SBB_DAMAGED, the stream goes on as if the packet were lost. */
sbb_status sbb_push(sbb_decoder *decoder, const void *packet, size_t size);

/* Asks for a guess in place of a packet that has not come in time: so many frames, or one packet's if negative. If
 * that is more than was lost, the next packet gives fewer, so the timeline holds. */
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
