/* The streambb codec in C: a decoder for .sbb streams and packets of every mode and format version, a receiver with a
 * jitter buffer, an encoder for sound, and an encoder for sensors.
 *
 * It never allocates, has no global state and does no I/O. Each of those lives in one block of the caller's
 * memory, which must not move; there is nothing to free. Different ones may run in different threads.
 *
 * For a processor without double, define SBB_FLOAT32 for the library and wherever this file is included. To leave the
 * encoders out, define SBB_DECODER_ONLY for the library. */
#ifndef SBB_H
#define SBB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SBB_VERSION_MAJOR 0
#define SBB_VERSION_MINOR 1
#define SBB_VERSION_PATCH 0
#define SBB_VERSION (10000 * SBB_VERSION_MAJOR + 100 * SBB_VERSION_MINOR + SBB_VERSION_PATCH)

#ifdef SBB_FLOAT32
typedef float sbb_real;
#define sbb_inspect sbb_inspect_float32 /* so that a mix of the two builds fails to link */
#define sbb_read sbb_read_float32
#define sbb_setup_receiver sbb_setup_receiver_float32
#define sbb_setup_encoder sbb_setup_encoder_float32
#define sbb_setup_sensor sbb_setup_sensor_float32
#else
typedef double sbb_real;
#endif

/* Errors are negative. */
typedef enum {
    SBB_LATE = 1, /* the packet came after its time */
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
    SBB_BUSY = -10,        /* call sbb_read until it returns 0, and try again */
    SBB_BAD_SETTING = -11, /* `cause` names it, and gives its limits */
    SBB_BAD_SAMPLE = -12,
    SBB_FINISHED = -13
} sbb_status;

const char *sbb_explain(sbb_status status);

/* ---- The decoder
 *
 *     sbb_inspect(header, size, SBB_PACKETS, &info);
 *     sbb_setup(header, size, SBB_PACKETS, memory, info.memory, &decoder);
 *     for each packet:
 *         sbb_push(decoder, packet, packet_size);
 *         while ((frames = sbb_read(decoder, &samples)) > 0)
 *             play(samples, frames);
 */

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

/* Copies in one packet. A gap before it is concealed, and a repeat of a recent one is ignored. After SBB_TOO_SHORT or
 * SBB_DAMAGED, the stream goes on as if the packet were lost. SBB_LATE says that its place has been played already. If
 * three in a row are late, with sbb_conceal between them, the position moves back and the third is played. */
sbb_status sbb_push(sbb_decoder *decoder, const void *packet, size_t size);

/* Runs packet loss concealment (PLC) for a packet that has not come in time. sbb_read then gives `frames` frames, or
 * one packet's worth if `frames` is negative. If that is more than was lost, the next packet gives fewer frames, so
 * that the output stays in time. In a pause of a stream with DTX it makes comfort noise, and counts no loss. */
sbb_status sbb_conceal(sbb_decoder *decoder, int32_t frames);

/* Decodes, and points to interleaved samples that are valid until the next call with this decoder. Full scale is 1.
 * A near-lossless stream may have NaN and infinities, and it or a lossless one up to 1024 channels.
 * Returns how many frames, or 0 once it needs more input. A float32 build returns SBB_NEEDS_DOUBLE, from then on, if a
 * stream has a sample that float32 cannot hold to within its step. */
int32_t sbb_read(sbb_decoder *decoder, const sbb_real **samples);

/* The same, but it writes at most `room` frames of 16-bit samples. They are rounded, and saturate at full scale. */
int32_t sbb_read_int16(sbb_decoder *decoder, int16_t *samples, int32_t room);

sbb_progress sbb_get_progress(const sbb_decoder *decoder);

/* ---- The receiver, which plays packets of frames by the caller's clock
 *
 * It is a jitter buffer. Packets may come in any order, twice, or not at all. It follows a sender that pauses, starts
 * again, or whose clock drifts. One thread or interrupt may deliver while another plays, with no lock.
 *
 *     sbb_receiver_settings settings = sbb_receiver_defaults(60);
 *     sbb_inspect_receiver(header, size, &settings, &info);
 *     sbb_setup_receiver(header, size, &settings, memory, info.memory, &receiver);
 *     when a packet comes:        sbb_deliver(receiver, packet, packet_size);
 *     when the speaker needs more: sbb_play_int16(receiver, samples, frames);
 */

#define SBB_MAX_RECEIVER_MEMORY ((size_t)64 << 20) /* a header that needs more is refused with SBB_BAD_HEADER */

/* Start from sbb_receiver_defaults. The delays are up to 10000. */
typedef struct {
    sbb_real delay_ms;     /* of silence before the stream; it must cover the encoder's latency and the jitter */
    sbb_real max_delay_ms; /* the delay follows the network between the two; by default 0, for a fixed delay */
    sbb_real headroom_ms;  /* room for packets beyond the longest delay, up to 30000; by default 60 */
} sbb_receiver_settings;

typedef struct {
    /* These count packets. */
    int64_t received;  /* of the stream, without repeats */
    int64_t late;      /* they came after their time, and were dropped */
    int64_t lost;      /* overdue and still missing, although a later one has come */
    int64_t recovered; /* missing, but decoded from the FEC in the next one */
    int64_t repeated;
    int64_t foreign; /* damaged, or from another stream */
    int64_t restarts;
    /* These count frames. */
    int64_t concealed;
    int64_t skipped; /* dropped to change the delay or to follow the sender's clock, less those that were added */
    int32_t delay;   /* how long the quickest of the recent packets wait, plus the encoder's look-ahead */
    bool ended;      /* the stream's last sample has been played */
} sbb_reception;

typedef struct sbb_receiver sbb_receiver;

sbb_receiver_settings sbb_receiver_defaults(sbb_real delay_ms);

sbb_status sbb_inspect_receiver(const void *header, size_t size, const sbb_receiver_settings *settings, sbb_info *info);

/* Makes a receiver in `memory`, and writes to all that it will use. Its clock starts with the first samples played. */
sbb_status sbb_setup_receiver(const void *header, size_t size, const sbb_receiver_settings *settings, void *memory,
                              size_t memory_size, sbb_receiver **receiver);

/* Copies in one packet, which may be anything. Returns SBB_BUSY if too many have come since the last call to play. */
sbb_status sbb_deliver(sbb_receiver *receiver, const void *packet, size_t size);

/* Each writes exactly so many interleaved frames. With 0, it only takes in the packets and updates the counts. */
void sbb_play(sbb_receiver *receiver, sbb_real *samples, int32_t frames);
void sbb_play_int16(sbb_receiver *receiver, int16_t *samples, int32_t frames);

/* Any thread may call these. The delay moves without a click, up to max_delay_ms or else as far as the headroom. */
sbb_status sbb_set_delay(sbb_receiver *receiver, sbb_real delay_ms);
sbb_reception sbb_get_reception(const sbb_receiver *receiver);

/* ---- The encoder for sound, which makes one packet of each frame
 *
 *     sbb_encoder_settings settings = sbb_encoder_defaults(16000, 1, 24000);
 *     sbb_inspect_encoder(&settings, &info);
 *     sbb_setup_encoder(&settings, memory, info.memory, &encoder);
 *     size = sbb_get_header(encoder, &bytes);
 *     send(bytes, size);
 *     for each frame:
 *         sbb_feed_int16(encoder, samples, settings.frame_length);
 *         if ((size = sbb_encode(encoder, &bytes)) > 0)
 *             send(bytes, size);
 */

/* Start from sbb_encoder_defaults, so that fields which are added later get their defaults too. */
typedef struct {
    sbb_real rate;          /* 8000 to 384000 */
    int channels;           /* 1 to 8 */
    sbb_real bitrate;       /* in bits a second, counting whole packets */
    sbb_real max_bitrate;   /* the most that sbb_set_bitrate will take; 0 for twice `bitrate` */
    int frame_length;       /* samples of each channel in a packet, for 2.5 to 60 ms; by default 20 ms */
    int look_ahead;         /* the most samples that may be added to the delay; -1 to suit the frame */
    int max_size;           /* the most bytes in a packet, up to 65536; by default 1200 */
    int complexity;         /* 0 has fixed windows, 1 a quick search, and 2, the default, the full search */
    sbb_real expected_loss; /* the share of packets, up to 0.5; above 0, packets carry in-band FEC */
    bool constant;          /* every packet has the size that the bit rate allows */
    bool dtx;               /* discontinuous transmission: in a pause, most frames give no packet */
} sbb_encoder_settings;

typedef struct {
    size_t memory;     /* the bytes that setting up needs */
    size_t max_size;   /* the most bytes that one call to encode gives */
    int32_t latency;   /* samples from input to output; 0 for a sensor */
    const char *cause; /* a constant text, or "" */
    /* The limits of sbb_set_bitrate; or, if a bit rate was refused, the limits that it broke. 0 for a sensor. */
    sbb_real min_bitrate, max_bitrate;
} sbb_encoder_info;

typedef struct sbb_encoder sbb_encoder;

sbb_encoder_settings sbb_encoder_defaults(sbb_real rate, int channels, sbb_real bitrate);

sbb_status sbb_inspect_encoder(const sbb_encoder_settings *settings, sbb_encoder_info *info);

/* Makes an encoder in `memory`, which may have any alignment and content. Calling it again starts afresh. */
sbb_status sbb_setup_encoder(const sbb_encoder_settings *settings, void *memory, size_t memory_size,
                             sbb_encoder **encoder);

/* Points to the header that a decoder needs first, and returns its size. */
size_t sbb_get_header(const sbb_encoder *encoder, const uint8_t **header);

/* Each copies in interleaved samples, up to the end of the current frame. It returns how many of the `count` samples a
 * channel it took, which is 0 while a whole frame waits for sbb_encode; or SBB_FINISHED after sbb_finish. Full scale
 * is 1, or 32768. NaN is taken as 0, and samples are clipped at 2**32. */
int32_t sbb_feed(sbb_encoder *encoder, const sbb_real *samples, int32_t count);
int32_t sbb_feed_float(sbb_encoder *encoder, const float *samples, int32_t count);
int32_t sbb_feed_int16(sbb_encoder *encoder, const int16_t *samples, int32_t count);

/* Codes the frame that is waiting, and points to its packet, which is valid until the next call to this function.
 * Returns the packet's size; or 0 if the frame is not yet whole, or lies in a pause and need not be sent. */
size_t sbb_encode(sbb_encoder *encoder, const uint8_t **packet);

/* Ends the stream. Call sbb_encode afterwards until it returns 0. */
void sbb_finish(sbb_encoder *encoder);

/* These hold from the next frame on, under the same header. After SBB_BAD_SETTING nothing has changed. */
sbb_status sbb_set_bitrate(sbb_encoder *encoder, sbb_real bitrate);
sbb_status sbb_set_expected_loss(sbb_encoder *encoder, sbb_real share);

/* ---- The encoder for sensors, which keeps every integer sample within a bound
 *
 *     sbb_sensor_settings settings = sbb_sensor_defaults(360, 1);
 *     sbb_setup_sensor(&settings, memory, sizeof memory, &sensor);
 *     size = sbb_get_sensor_header(sensor, &bytes);
 *     send(bytes, size);
 *     while (count > 0 && (taken = sbb_feed_sensor(sensor, samples, count)) >= 0):
 *         samples += taken * channels, count -= taken;
 *         while ((size = sbb_encode_sensor(sensor, &bytes)) > 0)
 *             send(bytes, size);
 */

/* Start from sbb_sensor_defaults, which is a lossless .sbb stream of plain counts. */
typedef struct {
    sbb_real rate;        /* 1e-6 to 1e9 */
    int channels;         /* 1 to 8 */
    int32_t max_error[8]; /* for each channel, in counts, up to 2**20; 0 is lossless */
    int bits;             /* 8, 16 or 24 for PCM, which decodes to a full scale of 1; 0 for counts within 24 bits */
    int packet_size;      /* the most bytes in a packet, from 20 to 1024; 0 for a .sbb stream */
    int max_delay;        /* the most samples a channel that may wait before they are given out, up to 4096 */
} sbb_sensor_settings;

typedef struct sbb_sensor sbb_sensor;

sbb_sensor_settings sbb_sensor_defaults(sbb_real rate, int channels);

sbb_status sbb_inspect_sensor(const sbb_sensor_settings *settings, sbb_encoder_info *info);
sbb_status sbb_setup_sensor(const sbb_sensor_settings *settings, void *memory, size_t memory_size, sbb_sensor **sensor);

/* The first bytes of the stream, or the header that comes before the packets. It may be larger than a packet. */
size_t sbb_get_sensor_header(const sbb_sensor *sensor, const uint8_t **header);

/* Each codes interleaved samples, and returns how many of the `count` samples a channel it took. It stops early, even
 * at 0, when bytes wait for sbb_encode_sensor. It also stops before a sample that does not fit `bits`, and returns
 * SBB_BAD_SAMPLE if that leaves nothing taken. After sbb_finish_sensor it returns SBB_FINISHED. */
int32_t sbb_feed_sensor(sbb_sensor *sensor, const int32_t *samples, int32_t count);
int32_t sbb_feed_sensor_int16(sbb_sensor *sensor, const int16_t *samples, int32_t count);

/* Points to the next packet, or the next bytes of the stream, which are valid until the next call with this sensor.
 * Returns the size, or 0 once it needs more samples. */
size_t sbb_encode_sensor(sbb_sensor *sensor, const uint8_t **bytes);

/* Ends the stream. Call sbb_encode_sensor afterwards until it returns 0. */
void sbb_finish_sensor(sbb_sensor *sensor);

#ifdef __cplusplus
}
#endif

#endif
