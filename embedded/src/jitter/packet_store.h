/* A jitter buffer's packets, in a ring by their numbers. A packet stays after it is played, so that a repeat of it can
 * be told from another sender's.
 *
 * The stream and a candidate stream (see sequence.h) share the ring, since the one grows only while the other is
 * silent. Each has a lane, which says where its numbers lie. */
#ifndef SBB_PACKET_STORE_H
#define SBB_PACKET_STORE_H

#include "../frame/frame_decoder.h"

typedef struct {
    uint32_t name; /* 0 is no lane */
    int shift;
} sbb_lane;

typedef struct {
    sbb_held_packet packet;
    uint32_t lane;
} sbb_slot;

typedef struct {
    sbb_slot *slots;
    int count;
    uint32_t lanes;
} sbb_packet_store;

SBB_INLINE sbb_packet_store sbb_make_packet_store(sbb_arena *arena, int count, int most_bytes)
{
    sbb_slot *slots = SBB_TAKE(arena, sbb_slot, count);
    uint8_t *bytes = sbb_take(arena, (size_t)count * (size_t)most_bytes);
    for (int i = 0; slots && i < count; i++)
        slots[i].packet.data = bytes + (size_t)i * (size_t)most_bytes;
    return (sbb_packet_store){slots, count, 0};
}

SBB_INLINE sbb_slot *sbb_slot_of(const sbb_packet_store *store, sbb_lane lane, int64_t number)
{
    return store->slots + ((number + lane.shift) % store->count + store->count) % store->count;
}

/* A new lane, in which `number` lies in the slot `at`. */
SBB_INLINE sbb_lane sbb_new_lane(sbb_packet_store *store, int64_t number, const sbb_slot *at)
{
    store->lanes = store->lanes % UINT32_MAX + 1;
    return (sbb_lane){store->lanes, (int)((at - store->slots - number) % store->count)};
}

/* NULL if it is not there. */
SBB_INLINE const sbb_held_packet *sbb_find_packet(const sbb_packet_store *store, sbb_lane lane, int64_t number)
{
    const sbb_slot *slot = sbb_slot_of(store, lane, number);
    return slot->lane == lane.name && slot->packet.number == (uint32_t)number ? &slot->packet : NULL;
}

#endif
