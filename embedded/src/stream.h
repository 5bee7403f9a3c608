/* A .sbb byte stream to samples. */
#ifndef SBB_STREAM_H
#define SBB_STREAM_H

#include "timeline.h"

typedef struct {
    sbb_timeline timeline;
    sbb_scanner scanner;
    uint8_t *buffer;
    size_t capacity;
    sbb_bytes waiting; /* in the buffer */
    bool last;         /* no more bytes will come */
    bool cut_off;
    bool stops_at_attachments; /* reading then returns 0 at each piece of them, */
    sbb_bytes attachment;      /* which is this until the next call; otherwise its `data` is NULL */
} sbb_stream;

sbb_stream *sbb_make_stream(sbb_arena *arena, const sbb_header *header);
size_t sbb_write_stream(sbb_stream *stream, sbb_bytes bytes);
int32_t sbb_read_stream(sbb_stream *stream, const sbb_real **samples);
/* Before any parcel of samples: the output is to begin at the first that comes, and that is no fault. */
void sbb_skip_ahead(sbb_stream *stream);

#endif
