/* The decoder of version 2 without a clock. A gap is filled when the packet after it arrives.
 *
 * Positions count samples from the first sample of frame 0, which lies 2 * reach before the start of the stream. */
#ifndef SBB_FRAME_ORDER_H
#define SBB_FRAME_ORDER_H

#include "../common/gap_budget.h"
#include "../frame/frame_decoder.h"
#include "sequence.h"

typedef struct {
    sbb_frame_decoder *decoder;
    sbb_sequence sequence;
    sbb_progress progress;
    sbb_budget budget;
    int64_t next;    /* the number of the next frame to produce */
    int64_t decoded; /* the number of the last packet that was decoded */
    int64_t until;   /* the caller has asked for samples up to this position */
    /* If `due` is false, the first `count` of these are the sequence's candidate. If it is true, those from index
     * `turn` on wait to be decoded. */
    sbb_held_packet held[SBB_RUN];
    int kept; /* what sbb_parse_packet returned for the last of them */
    uint8_t count, turn;
    bool is_parsed; /* the decoder still holds that packet's symbols */
    bool due, joining, in_sync, concealing;
} sbb_frame_order;

sbb_frame_order *sbb_make_frame_order(sbb_arena *arena, const sbb_header *header, bool join);
sbb_status sbb_push_frame(sbb_frame_order *packets, sbb_bytes packet);
sbb_status sbb_request_frame_plc(sbb_frame_order *packets, int32_t frames);
int32_t sbb_read_frames(sbb_frame_order *packets, const sbb_real **samples);
sbb_progress sbb_frame_progress(const sbb_frame_order *packets);

#endif
