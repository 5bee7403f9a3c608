/* Decodes the packets of versions 1 and 3 as they come: fragments, late packets, and a sender that starts again. */
#ifndef SBB_PACKETS_H
#define SBB_PACKETS_H

#include "fragments.h"
#include "timeline.h"

typedef struct {
    sbb_timeline timeline;
    int64_t whole_rate;
    sbb_fragments fragments, old_fragments;
    int64_t newest;       /* the start of the last parcel accepted */
    int32_t usual;        /* the frames that it gave */
    int32_t given;        /* so far, by the one that is open */
    bool has_first;       /* a parcel at position 0 was accepted, */
    uint32_t first_check; /* with data that has this CRC */
    /* The first `count` are doubted, in a rising run; or, from `next` on, they are `due` to be opened. */
    sbb_parcel parcels[SBB_RUN];
    uint8_t *buffers[SBB_RUN];
    int count, next;
    bool due;
} sbb_packets;

sbb_packets *sbb_make_packets(sbb_arena *arena, const sbb_header *header, bool join);
sbb_status sbb_push_packets(sbb_packets *packets, sbb_bytes packet);
sbb_status sbb_conceal_packets(sbb_packets *packets, int32_t frames);
int32_t sbb_read_packets(sbb_packets *packets, const sbb_real **samples);

#endif
