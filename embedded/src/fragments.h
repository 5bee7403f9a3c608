/* Puts together a parcel that took several packets, which may come in any order. */
#ifndef SBB_FRAGMENTS_H
#define SBB_FRAGMENTS_H

#include "records.h"

/* Of one parcel at a time. The parts lie in order, each after its index and its size. */
typedef struct {
    uint8_t *buffer;
    size_t most, capacity; /* of the parts alone, and with their labels */
    size_t size, used;     /* the same, so far */
    int64_t start;         /* of their parcel; -1 for none */
    int count, held, highest;
} sbb_fragments;

sbb_fragments sbb_make_fragments(sbb_arena *arena, const sbb_header *header);

/* Once every part has come, sets `whole` and points the parcel's data into the buffer, until the next call. A parcel
 * that is no fragment is whole at once. */
sbb_status sbb_collect(sbb_fragments *fragments, sbb_parcel *parcel, bool *whole);

#endif
