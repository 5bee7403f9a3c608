#include "packet_queue.h"

#define CONTINUED_AT_START UINT32_MAX /* in place of a size */

static uint32_t words_for(size_t size) { return 1 + (uint32_t)((size + 3) / 4); }

sbb_packet_queue sbb_make_packet_queue(sbb_arena *arena, size_t size, int most_bytes)
{
    const uint32_t capacity = SBB_MAX(words_for(size), 2 * words_for((size_t)most_bytes) + 2);
    return (sbb_packet_queue){SBB_TAKE(arena, uint32_t, capacity), capacity, 0, 0};
}

/* The head never reaches the tail, which would look like an empty queue, or the end of the words. */
bool sbb_enqueue(sbb_packet_queue *queue, sbb_bytes packet)
{
    const uint32_t head = queue->head, tail = sbb_acquire(&queue->tail), count = words_for(packet.size);
    const bool wraps = head >= tail && head + count >= queue->capacity;
    const uint32_t start = wraps ? 0 : head;
    if ((wraps || head < tail) && start + count >= tail)
        return false;
    queue->words[head] = CONTINUED_AT_START;
    queue->words[start] = (uint32_t)packet.size;
    if (packet.size)
        memcpy(queue->words + start + 1, packet.data, packet.size);
    sbb_release(&queue->head, start + count);
    return true;
}

sbb_bytes sbb_peek(sbb_packet_queue *queue, uint32_t end)
{
    if (queue->tail == end)
        return (sbb_bytes){NULL, 0};
    const uint32_t start = queue->words[queue->tail] == CONTINUED_AT_START ? 0 : queue->tail;
    return (sbb_bytes){(const uint8_t *)(queue->words + start + 1), queue->words[start]};
}

void sbb_dequeue(sbb_packet_queue *queue)
{
    const uint32_t start = queue->words[queue->tail] == CONTINUED_AT_START ? 0 : queue->tail;
    sbb_release(&queue->tail, start + words_for(queue->words[start]));
}
