#include "stream.h"

sbb_stream *sbb_make_stream(sbb_arena *arena, const sbb_header *header)
{
    sbb_stream *kept = SBB_TAKE(arena, sbb_stream, 1);
    sbb_stream stream = {.timeline = sbb_make_timeline(arena, header, header->copy < 2),
                         .scanner = sbb_scanner_for(header),
                         .capacity = sbb_longest_record(header)};
    stream.waiting.data = stream.buffer = SBB_TAKE(arena, uint8_t, stream.capacity);
    if (kept)
        *kept = stream;
    return kept;
}

size_t sbb_write_stream(sbb_stream *stream, sbb_bytes bytes)
{
    sbb_bytes *waiting = &stream->waiting;
    size_t end = (size_t)(waiting->data - stream->buffer) + waiting->size;
    if (bytes.size > stream->capacity - end && !sbb_has_output(&stream->timeline)) { /* an open parcel must not move */
        waiting->data = memmove(stream->buffer, waiting->data, waiting->size);
        end = waiting->size;
    }
    const size_t count = SBB_MIN(bytes.size, stream->capacity - end);
    if (count)
        memcpy(stream->buffer + end, bytes.data, count);
    waiting->size += count;
    return count;
}

int32_t sbb_read_stream(sbb_stream *stream, const sbb_real **samples)
{
    sbb_timeline *timeline = &stream->timeline;
    stream->attachment.data = NULL;
    for (;;) {
        const int32_t count = sbb_read_timeline(timeline, samples);
        if (count)
            return count;
        sbb_parcel parcel;
        switch (sbb_next_record(&stream->scanner, &stream->waiting, stream->last, &parcel)) {
        case SBB_FOUND_NOTHING_YET:
            stream->cut_off = stream->last && !timeline->progress.ended;
            if (stream->cut_off)
                sbb_count_fault(timeline);
            return 0;
        case SBB_FOUND_DAMAGE: sbb_count_fault(timeline); break;
        case SBB_FOUND_HEADER: break;
        case SBB_FOUND_PARCEL:
            if (parcel.flags == SBB_ATTACHMENT && stream->stops_at_attachments) {
                stream->attachment = parcel.data;
                return 0;
            }
            sbb_open_parcel(timeline, &parcel);
        }
    }
}

void sbb_skip_ahead(sbb_stream *stream)
{
    stream->timeline.progress.start = -1;
    stream->timeline.in_sync = false;
}
