/* A queue of packets from one thread to one other, with no lock. Each side moves only its own index, and only after
 * it is done with the bytes, so neither ever waits. */
#ifndef SBB_PACKET_QUEUE_H
#define SBB_PACKET_QUEUE_H

#include "../common/shared.h"

typedef struct {
    uint32_t *words; /* each packet is its size and then its bytes, in one piece */
    uint32_t capacity, head, tail;
} sbb_packet_queue;

/* It has room for about `size` bytes, and always for one packet of `most_bytes`. */
sbb_packet_queue sbb_make_packet_queue(sbb_arena *arena, size_t size, int most_bytes);

/* For the writing thread. Returns false if there is no room. */
bool sbb_enqueue(sbb_packet_queue *queue, sbb_bytes packet);

/* For the reading thread. `end` comes from sbb_queue_end, so that a flood cannot hold the reader for ever. The packet
 * is valid until sbb_dequeue, and its `data` is NULL if there is none. */
SBB_INLINE uint32_t sbb_queue_end(const sbb_packet_queue *queue) { return sbb_acquire(&queue->head); }
sbb_bytes sbb_peek(sbb_packet_queue *queue, uint32_t end);
void sbb_dequeue(sbb_packet_queue *queue);

#endif
