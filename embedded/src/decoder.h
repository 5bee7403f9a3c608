/* What a decoder is, for the package's extensions, which also want its attachments and its header's details. */
#ifndef SBB_DECODER_H
#define SBB_DECODER_H

#include "paced_packets.h"
#include "packets.h"
#include "stream.h"

/* Just one of these is set. */
struct sbb_decoder {
    sbb_stream *stream;
    sbb_packets *packets;
    sbb_paced_packets *paced;
};

#endif
