#include "fragments.h"

enum { LABEL = 6 };

sbb_fragments sbb_make_fragments(sbb_arena *arena, const sbb_header *header)
{
    /* A packet may have at least 32 bytes, so fragments have 12 or more, and their labels add at most a half. */
    const size_t most = (size_t)header->most_bytes, capacity = most + most / 2;
    return (sbb_fragments){.buffer = sbb_take(arena, capacity), .most = most, .capacity = capacity, .start = -1};
}

static int field_at(const uint8_t *at) { return at[0] | at[1] << 8 | at[2] << 16; }

static void insert(sbb_fragments *fragments, int index, sbb_bytes part)
{
    uint8_t *end = fragments->buffer + fragments->used, *at = index > fragments->highest ? end : fragments->buffer;
    while (at < end && field_at(at) < index)
        at += LABEL + field_at(at + 3);
    if ((at < end && field_at(at) == index) || fragments->size + part.size > fragments->most ||
        fragments->used + LABEL + part.size > fragments->capacity)
        return;
    memmove(at + LABEL + part.size, at, (size_t)(end - at));
    for (int i = 0; i < 3; i++) {
        at[i] = (uint8_t)(index >> 8 * i);
        at[3 + i] = (uint8_t)(part.size >> 8 * i);
    }
    memcpy(at + LABEL, part.data, part.size);
    fragments->size += part.size;
    fragments->used += LABEL + part.size;
    fragments->held++;
    fragments->highest = sbb_max(fragments->highest, index);
}

static sbb_bytes without_labels(sbb_fragments *fragments)
{
    uint8_t *out = fragments->buffer;
    for (const uint8_t *at = out, *end = at + fragments->used; at < end;) {
        const size_t size = (size_t)field_at(at + 3);
        memmove(out, at + LABEL, size);
        out += size;
        at += LABEL + size;
    }
    fragments->start = -1;
    return (sbb_bytes){fragments->buffer, fragments->size};
}

sbb_status sbb_collect(sbb_fragments *fragments, sbb_parcel *parcel, bool *whole)
{
    *whole = !(parcel->flags & SBB_FRAGMENT);
    if (*whole)
        return parcel->data.size > fragments->most ? SBB_DAMAGED : SBB_OK;
    sbb_cursor cursor = sbb_cursor_on(parcel->data.data, parcel->data.size);
    const int index = sbb_next_int(&cursor, "", 0, (int)fragments->most);
    const int count = sbb_next_int(&cursor, "", 1, (int)fragments->most / 4);
    if (cursor.failure.status)
        return cursor.failure.status == SBB_TOO_SHORT ? SBB_TOO_SHORT : SBB_DAMAGED;
    if (parcel->start != fragments->start || count != fragments->count)
        *fragments = (sbb_fragments){.buffer = fragments->buffer,
                                     .most = fragments->most,
                                     .count = count,
                                     .capacity = fragments->capacity,
                                     .start = parcel->start,
                                     .highest = -1};
    if (index < count)
        insert(fragments, index, cursor.rest);
    *whole = fragments->held == count;
    if (*whole)
        parcel->data = without_labels(fragments);
    return SBB_OK;
}
