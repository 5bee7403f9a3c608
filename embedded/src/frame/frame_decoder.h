/* The decoder of version 2. It produces one frame from its packet, from the in-band FEC in the next packet, by PLC,
 * or as comfort noise. Each function that takes `samples` writes one frame there, interleaved. */
#ifndef SBB_FRAME_DECODER_H
#define SBB_FRAME_DECODER_H

#include "frame_syntax.h"
#include "frame_synthesis.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_frame_syntax syntax;
    sbb_frame_synthesis synthesis;
    sbb_preamble preamble; /* of the packet that was last opened or parsed */
    sbb_frame frame;
    sbb_frame *sid;        /* with DTX, the last SID that was played; its `count` is 0 before the first */
    int pause_left;        /* frames of comfort noise before the lack of packets is taken for loss */
    int lag;               /* the period that PLC repeats */
    sbb_real correlation;  /* the normalised correlation of the history at that lag */
    int concealed_samples; /* since the last frame that was decoded */
} sbb_frame_decoder;

sbb_frame_decoder *sbb_make_frame_decoder(sbb_arena *arena, const sbb_header *header);

/* Parses a packet whose size sbb_read_head has accepted. Returns SBB_WHOLE; or, if the stream ends in this packet, how
 * many of its samples belong to the stream; or SBB_DAMAGED if the symbols do not end where the packet does. */
int sbb_parse_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size);
/* Parses only the preamble, and returns its length. */
int sbb_open_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size);
/* Turns the parsed packet into samples. Call it directly after sbb_parse_packet. */
void sbb_render(sbb_frame_decoder *decoder, int number, sbb_real *samples);
/* Decodes frame `number` from the FEC in the packet after it. Returns false if that packet has none. */
bool sbb_decode_fec(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size, int number, sbb_real *samples);
/* Makes frame `number` as comfort noise. Returns false outside a pause. If the frame `is_unsent`, the sender is in a
 * pause whose first SID was lost, and the last pause's noise will do. */
bool sbb_continue_pause(sbb_frame_decoder *decoder, int number, bool is_unsent, sbb_real *samples);
/* Forgets the history, for a new stream or a jump. */
void sbb_clear_frame_decoder(sbb_frame_decoder *decoder);
/* Conceals one frame. */
void sbb_conceal_frame(sbb_frame_decoder *decoder, sbb_real *samples);

#endif
