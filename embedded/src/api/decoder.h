/* The inside of sbb_decoder. The Python extensions include this to reach a stream's attachments. */
#ifndef SBB_DECODER_H
#define SBB_DECODER_H

#include "../jitter/frame_order.h"
#include "../jitter/parcel_order.h"
#include "../stream/stream.h"

/* Exactly one of these is not NULL. */
struct sbb_decoder {
    sbb_stream *stream;
    sbb_parcel_order *parcels;
    sbb_frame_order *frames;
};

#endif
