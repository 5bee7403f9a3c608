/* The jitter buffer: plays packets of version 2 by the caller's clock. It all runs in the thread that reads.
 *
 *     sequence -> packet store -> decoder, FEC or PLC -> time scale -> samples
 *        |                                                  ^
 *        +------- transit times -> delay control -----------+
 *
 * The clock counts the samples read. Positions count samples from the first of frame 0, which lies `lead` before the
 * start of the stream. */
#ifndef SBB_JITTER_BUFFER_H
#define SBB_JITTER_BUFFER_H

#include "delay_control.h"
#include "packet_store.h"
#include "sequence.h"
#include "time_scale.h"

/* Why a packet was not played. */
enum { SBB_WAS_LATE, SBB_WAS_REPEATED, SBB_WAS_FOREIGN, SBB_REASONS };

typedef struct {
    sbb_frame_decoder *decoder;
    int length, lead;
    sbb_reception counts;
    int64_t clock;

    /* What has come. */
    sbb_sequence sequence;
    sbb_packet_store store;
    sbb_lane lane, candidate_lane;
    int64_t oldest, last;                  /* the numbers of the stream's first packet, and of the one that ends it */
    int64_t candidate_since;               /* the clock at the candidate's first packet */
    int64_t candidate_last;                /* as `last`; both are INT64_MAX until that packet has come */
    int32_t candidate_counts[SBB_REASONS]; /* to take back if it is believed */

    /* What has been played. */
    int64_t next;    /* the number of the frame to make next */
    int64_t settled; /* the frames before this one have been played, or counted as lost or late */
    int64_t coming;  /* no packet lies between `next` and this number */
    int64_t end;     /* the position at which the stream ends, once that frame is made */
    bool has_played, is_paused;
    bool has_jumped; /* `next` does not follow the frame before */

    /* Packets from `first_late` on came after their time, but are newer than all that has been played. */
    int64_t first_late; /* INT64_MAX for none */
    int64_t late_since, quickest;

    sbb_delay_control control;
    sbb_time_scale scale;
    int64_t wait;        /* samples of silence that come first */
    int tail, tail_left; /* in the first of them an earlier stream fades out, from this far before the history's end */
    bool is_stale;       /* the decoder still has that stream's history */
} sbb_jitter_buffer;

/* Delays are in samples, and `most_delay` is negative if the delay is fixed. `buffer` is NULL while the arena is only
 * measuring. */
void sbb_make_jitter_buffer(sbb_arena *arena, const sbb_header *header, int32_t delay, int32_t most_delay, int slots,
                            sbb_jitter_buffer *buffer);

/* jitter_intake.c */
void sbb_take_packet(sbb_jitter_buffer *buffer, sbb_bytes packet);
/* Counts the frames before `number` that were not played, as lost or late. */
void sbb_settle(sbb_jitter_buffer *buffer, int64_t number);
/* The oldest packet from `number` on, or NULL. `found` gets its number. */
const sbb_held_packet *sbb_packet_from(sbb_jitter_buffer *buffer, int64_t number, int64_t *found);

/* jitter_playout.c */
void sbb_change_delay(sbb_jitter_buffer *buffer, int32_t delay);
/* Call it once for each of the caller's reads, before the samples of that read are asked for. */
void sbb_begin_read(sbb_jitter_buffer *buffer, int32_t count);
void sbb_read_buffer(sbb_jitter_buffer *buffer, sbb_real *out, int32_t count);
/* The samples up to the end of the newest packet. It cancels any change of the delay, so that the count is exact. */
int64_t sbb_prepare_to_drain(sbb_jitter_buffer *buffer);
/* How long the quickest packets wait, with the look-ahead. */
int32_t sbb_present_delay(const sbb_jitter_buffer *buffer);

SBB_INLINE int64_t sbb_position(const sbb_jitter_buffer *buffer)
{
    return buffer->next * buffer->length - buffer->scale.ready;
}

/* See delay_control.h. */
SBB_INLINE int64_t sbb_offset(const sbb_jitter_buffer *buffer)
{
    return buffer->clock + buffer->wait - sbb_position(buffer);
}

#endif
