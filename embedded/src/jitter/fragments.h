/* Reassembles a parcel that was split over several packets, which may come in any order. */
#ifndef SBB_FRAGMENTS_H
#define SBB_FRAGMENTS_H

#include "../bitstream/records.h"

/* Holds the fragments of one parcel, sorted by index. Each follows a label with its index and its size. */
typedef struct {
    uint8_t *buffer;
    size_t most, capacity; /* the limits on bytes: without the labels, and with them */
    size_t size, used;     /* the bytes so far: without the labels, and with them */
    int64_t start;         /* the parcel's position; -1 if there is none */
    int count, held, highest;
} sbb_fragments;

sbb_fragments sbb_make_fragments(sbb_arena *arena, const sbb_header *header);

/* Adds a fragment. If that completes its parcel, it sets `whole` and points `parcel->data` into the buffer, which stays
 * valid until the next call. A parcel that was not split is whole at once. */
sbb_status sbb_collect(sbb_fragments *fragments, sbb_parcel *parcel, bool *whole);

#endif
