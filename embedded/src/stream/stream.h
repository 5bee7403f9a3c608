/* A .sbb byte stream to samples. */
#ifndef SBB_STREAM_H
#define SBB_STREAM_H

#include "wide.h"

typedef struct {
    sbb_timeline timeline;
#ifndef SBB_FLOAT32
    sbb_wide *wide; /* NULL unless the stream is wide */
#endif
    sbb_scanner scanner;
    uint8_t *buffer;
    size_t capacity;
    sbb_bytes waiting; /* in the buffer */
    bool last;         /* no more bytes will come */
    bool cut_off;
    bool is_followed;          /* the scanner has stopped at another stream, with which `waiting` begins */
    bool stops_at_attachments; /* if set, sbb_read_stream returns 0 at each piece of the attachments */
    sbb_bytes attachment;      /* that piece, until the next call; otherwise its `data` is NULL */
} sbb_stream;

sbb_stream *sbb_make_stream(sbb_arena *arena, const sbb_header *header);
size_t sbb_write_stream(sbb_stream *stream, sbb_bytes bytes);
int32_t sbb_read_stream(sbb_stream *stream, const sbb_real **samples);
/* For seeking: the output begins at the next parcel, and the jump is not counted as a fault. Call it before the first
 * parcel of samples. */
void sbb_skip_ahead(sbb_stream *stream);

#endif
