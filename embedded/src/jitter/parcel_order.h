/* The decoder for packets of versions 1 and 3, which has no clock. */
#ifndef SBB_PARCEL_ORDER_H
#define SBB_PARCEL_ORDER_H

#include "blast_guard.h"
#include "fragments.h"
#include "sequence.h"
#include "../stream/timeline.h"

typedef struct {
    sbb_timeline timeline;
    sbb_sequence sequence;
    sbb_blast_guard guard;
    sbb_fragments fragments, old_fragments;
    int32_t usual; /* the frames that the last parcel gave, which is the default length of a concealment */
    int32_t given; /* the frames that the open parcel has given so far */
    /* If `due` is false, the first `count` of these are the sequence's candidate. If it is true, those from index
     * `next` on wait to be opened. */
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
