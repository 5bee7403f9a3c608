/* The decoder of version 2. It produces one frame from its packet, from the in-band FEC in the next packet, or by PLC.
 * Each function that takes `samples` writes one frame there, interleaved. */
#ifndef SBB_FRAME_DECODER_H
#define SBB_FRAME_DECODER_H

#include "frame_syntax.h"
#include "frame_synthesis.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_frame_syntax syntax;
    sbb_frame_synthesis synthesis;
    sbb_frame frame;
    int lag;               /* the period that PLC repeats */
    sbb_real correlation;  /* the normalised correlation of the history at that lag */
    int concealed_samples; /* since the last frame that was decoded */
} sbb_frame_decoder;

sbb_frame_decoder *sbb_make_frame_decoder(sbb_arena *arena, const sbb_header *header);

/* Parses a packet whose size sbb_read_head has accepted. Returns SBB_WHOLE; or, if the stream ends in this packet, how
 * many of its samples belong to the stream; or SBB_DAMAGED if the symbols do not end where the packet does. */
int sbb_parse_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size);
int sbb_open_packet(sbb_frame_decoder *decoder, const uint8_t *packet,
                    size_t size); /* parses only the frame's length */
/* Turns the parsed packet into samples. Call it directly after sbb_parse_packet. */
void sbb_render(sbb_frame_decoder *decoder, int number, sbb_real *samples);
/* Decodes frame `number` from the FEC in the packet after it. Returns false if that packet has none. */
bool sbb_decode_fec(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size, int number, sbb_real *samples);
/* Conceals one frame. */
void sbb_conceal_frame(sbb_frame_decoder *decoder, sbb_real *samples);

#endif
