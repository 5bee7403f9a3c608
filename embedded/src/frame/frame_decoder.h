/* The decoder of version 2. It produces one frame from its packet, from the in-band FEC in the next packet, or by PLC.
 * Each function that takes `samples` writes one frame there, interleaved. */
#ifndef SBB_FRAME_DECODER_H
#define SBB_FRAME_DECODER_H

#include "frame_syntax.h"
#include "frame_synthesis.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_paced_syntax syntax;
    sbb_paced_synthesis synthesis;
    sbb_interval interval;
    int lag;             /* the period that PLC repeats */
    sbb_real likeness;   /* the normalised correlation of the history at that lag */
    int guessed_samples; /* since the last frame that was decoded */
} sbb_paced_reader;

sbb_paced_reader *sbb_make_paced_reader(sbb_arena *arena, const sbb_header *header);

/* Parses a packet whose size sbb_read_head has accepted. Returns SBB_WHOLE; or, if the stream ends in this packet, how
 * many of its samples belong to the stream; or SBB_DAMAGED if the symbols do not end where the packet does. */
int sbb_parse_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size);
int sbb_open_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size); /* parses only the frame's length */
/* Turns the parsed packet into samples. Call it directly after sbb_parse_packet. */
void sbb_render(sbb_paced_reader *reader, int number, sbb_real *samples);
/* Decodes frame `number` from the FEC in the packet after it. Returns false if that packet has none. */
bool sbb_recover(sbb_paced_reader *reader, const uint8_t *packet, size_t size, int number, sbb_real *samples);
/* Conceals one frame. */
void sbb_guess_interval(sbb_paced_reader *reader, sbb_real *samples);

#endif
