#include "patches.h"

#ifndef SBB_FLOAT32
enum { NOT_A_NUMBER, MINUS_ZERO, LITERAL, SAME_LITERAL, MAX_FIELD = 1 << 24 };

bool sbb_split_patches(sbb_bytes *data, sbb_bytes *list)
{
    sbb_cursor cursor = sbb_cursor_on(data->data, data->size);
    *list = sbb_next_bytes(&cursor, (size_t)sbb_next_int(&cursor, "", 1, MAX_FIELD));
    *data = cursor.rest;
    return !cursor.failure.status;
}

static void read_run(sbb_patches *patches)
{
    sbb_cursor *cursor = &patches->unread;
    patches->next_channel = -1;
    if (!cursor->rest.size)
        return;
    const int place = sbb_next_int(cursor, "", 0, MAX_FIELD), shape = sbb_next_int(cursor, "", 0, MAX_FIELD);
    const int kind = shape % 4, channel = place % patches->channels;
    if (kind == LITERAL)
        patches->literal = sbb_next_fixed(cursor, 8);
    patches->next.start += place / patches->channels;
    patches->next.end = patches->next.start + 1 + shape / 4;
    patches->next.bits = kind == NOT_A_NUMBER ? UINT64_C(0x7FF8) << 48
                         : kind == MINUS_ZERO ? UINT64_C(1) << 63
                                              : patches->literal;
    if (patches->next.start < patches->latest[channel].end) /* runs that overlap could ask for unbounded work */
        sbb_fail(cursor, SBB_DAMAGED, "", 0);
    if (!cursor->failure.status)
        patches->next_channel = channel;
}

void sbb_open_patches(sbb_patches *patches, sbb_bytes list, int channels, int64_t position)
{
    *patches = (sbb_patches){.unread = sbb_cursor_on(list.data, list.size), .channels = channels};
    patches->next.start = position;
    read_run(patches);
}

static void fill(const sbb_patches *patches, int channel, double *frames, int64_t position, int count)
{
    const sbb_run *run = &patches->latest[channel];
    for (int64_t at = sbb_max64(run->start, position); at < sbb_min64(run->end, position + count); at++)
        memcpy(frames + (at - position) * patches->channels + channel, &run->bits, sizeof(double));
}

bool sbb_apply_patches(sbb_patches *patches, double *frames, int64_t position, int count)
{
    for (int channel = 0; channel < patches->channels; channel++)
        fill(patches, channel, frames, position, count);
    while (patches->next_channel >= 0 && patches->next.start < position + count) {
        patches->latest[patches->next_channel] = patches->next;
        fill(patches, patches->next_channel, frames, position, count);
        read_run(patches);
    }
    return !patches->unread.failure.status;
}
#endif
