/* The inside of sbb_decoder. The Python extensions include this to reach a stream's attachments. */
#ifndef SBB_DECODER_H
#define SBB_DECODER_H

#include "../jitter/frame_order.h"
#include "../jitter/parcel_order.h"
#include "../stream/stream.h"

struct sbb_decoder {
    /* Exactly one of these three is not NULL. */
    sbb_stream *stream;
    sbb_parcel_order *parcels;
    sbb_frame_order *frames;
    int channels;
    int32_t unread; /* frames at `rest`, for which sbb_read_int16 had no room */
    const sbb_real *rest;
};

#endif
