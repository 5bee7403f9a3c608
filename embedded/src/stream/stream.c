#include "stream.h"

#ifdef SBB_FLOAT32
static void make_timeline(sbb_stream *stream, sbb_arena *arena, const sbb_header *header)
{
    stream->timeline = sbb_make_timeline(arena, header, header->copy < 2);
}

static void take_parcel(sbb_stream *stream, const sbb_parcel *parcel) { sbb_open_parcel(&stream->timeline, parcel); }

static int32_t read_samples(sbb_stream *stream, const sbb_real **samples)
{
    return sbb_read_timeline(&stream->timeline, samples);
}
#else
static void make_timeline(sbb_stream *stream, sbb_arena *arena, const sbb_header *header)
{
    stream->wide = header->group ? sbb_make_wide(arena, header) : NULL;
    stream->timeline = header->group ? sbb_bare_timeline(header->channels, header->copy < 2)
                                     : sbb_make_timeline(arena, header, header->copy < 2);
}

static void take_parcel(sbb_stream *stream, const sbb_parcel *parcel)
{
    if (stream->wide)
        sbb_open_wide_parcel(stream->wide, &stream->timeline, parcel);
    else
        sbb_open_parcel(&stream->timeline, parcel);
}

static int32_t read_samples(sbb_stream *stream, const sbb_real **samples)
{
    return stream->wide ? sbb_read_wide(stream->wide, &stream->timeline, samples)
                        : sbb_read_timeline(&stream->timeline, samples);
}
#endif

sbb_stream *sbb_make_stream(sbb_arena *arena, const sbb_header *header)
{
    sbb_stream *kept = SBB_TAKE(arena, sbb_stream, 1);
    sbb_stream stream = {.scanner = sbb_scanner_for(header), .capacity = sbb_longest_record(header)};
    make_timeline(&stream, arena, header);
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
        const int32_t count = read_samples(stream, samples);
        if (count)
            return count;
        sbb_parcel parcel;
        switch (sbb_next_record(&stream->scanner, &stream->waiting, stream->last, &parcel)) {
        case SBB_FOUND_NEXT_STREAM: stream->is_followed = stream->last = true; /* fall through */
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
            take_parcel(stream, &parcel);
        }
    }
}

void sbb_skip_ahead(sbb_stream *stream)
{
    stream->timeline.progress.start = -1;
    stream->timeline.in_sync = false;
}
