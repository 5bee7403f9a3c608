/* Packet order for versions 1 and 3, without a clock: fragments, late packets, and a sender that restarts. */
#ifndef SBB_PARCEL_ORDER_H
#define SBB_PARCEL_ORDER_H

#include "fragments.h"
#include "../stream/timeline.h"

typedef struct {
    sbb_timeline timeline;
    int64_t whole_rate;
    sbb_fragments fragments, old_fragments;
    int64_t newest;       /* the start of the last parcel accepted */
    int32_t usual;        /* the frames that this parcel gave, which is the default length of a concealment */
    int32_t given;        /* the frames that the open parcel has given so far */
    bool has_first;       /* whether a parcel at position 0 was accepted */
    uint32_t first_check; /* its CRC, which tells a repeat of it from a restart */
    /* If `due` is false, the first `count` of these are old parcels in rising order, which may turn out to be a
     * restart. If it is true, those from index `next` on wait to be opened. */
    sbb_parcel parcels[SBB_RUN];
    uint8_t *buffers[SBB_RUN];
    int count, next;
    bool due;
} sbb_parcel_order;

sbb_parcel_order *sbb_make_parcel_order(sbb_arena *arena, const sbb_header *header, bool join);
sbb_status sbb_push_parcel(sbb_parcel_order *packets, sbb_bytes packet);
sbb_status sbb_request_parcel_plc(sbb_parcel_order *packets, int32_t frames);
int32_t sbb_read_parcels(sbb_parcel_order *packets, const sbb_real **samples);

#endif
