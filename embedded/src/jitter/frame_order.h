/* Packet order for version 2, without a clock. A gap is filled when the packet after it arrives, from that packet's
 * in-band FEC, with comfort noise in a pause, or else by PLC.
 *
 * Positions count samples from the first sample of frame 0, which lies 2 * reach before the start of the stream. */
#ifndef SBB_FRAME_ORDER_H
#define SBB_FRAME_ORDER_H

#include "../common/gap_budget.h"
#include "../frame/frame_decoder.h"

typedef struct {
    uint8_t *data;
    size_t size;
    int number; /* modulo 2**16 */
    int unsent; /* frames directly before it that DTX left out */
} sbb_held_packet;

typedef struct {
    sbb_frame_decoder *decoder;
    sbb_progress progress;
    sbb_budget budget;
    int64_t whole_rate;
    int64_t next;   /* the number of the next frame to produce */
    int64_t newest; /* the number of the last packet that was decoded */
    int64_t until;  /* the caller has asked for samples up to this position */
    bool joining, in_sync, concealing;
    bool has_first;       /* whether packet 0 was decoded */
    uint32_t first_check; /* its CRC, which tells a repeat of it from a restart */
    /* If `due` is false, the first `count` of these have rising numbers that are too far off to accept yet. If it is
     * true, those from index `turn` on wait to be decoded. */
    sbb_held_packet held[SBB_RUN];
    int count, turn;
    bool due;
    bool is_parsed; /* the decoder still holds the parsed symbols of the last held packet */
    int kept;       /* what sbb_parse_packet returned for that packet */
} sbb_frame_order;

sbb_frame_order *sbb_make_frame_order(sbb_arena *arena, const sbb_header *header, bool join);
sbb_status sbb_push_frame(sbb_frame_order *packets, sbb_bytes packet);
sbb_status sbb_request_frame_plc(sbb_frame_order *packets, int32_t frames);
int32_t sbb_read_frames(sbb_frame_order *packets, const sbb_real **samples);
sbb_progress sbb_frame_progress(const sbb_frame_order *packets);

#endif
