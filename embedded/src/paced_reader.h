/* Version 2: one interval of samples from a packet, from the copy in the next packet, or from a guess. Each function
 * that takes `samples` writes the next interval there, interleaved. */
#ifndef SBB_PACED_READER_H
#define SBB_PACED_READER_H

#include "paced_syntax.h"
#include "paced_synthesis.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_paced_syntax syntax;
    sbb_paced_synthesis synthesis;
    sbb_interval interval;
    int lag;             /* that concealment repeats */
    sbb_real likeness;   /* of the past to itself at that lag */
    int guessed_samples; /* in a row */
} sbb_paced_reader;

sbb_paced_reader *sbb_make_paced_reader(sbb_arena *arena, const sbb_header *header);

/* The packet's size has passed sbb_read_head. Returns how many samples belong to the stream if it ends here, and
 * otherwise SBB_WHOLE; or SBB_DAMAGED if the symbols do not end where the packet does. */
int sbb_parse_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size);
int sbb_open_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size); /* the same, but reads no further */
/* Directly after sbb_parse_packet. */
void sbb_render(sbb_paced_reader *reader, int number, sbb_real *samples);
/* Decodes interval `number` from its copy in the packet after it, if there is one. */
bool sbb_recover(sbb_paced_reader *reader, const uint8_t *packet, size_t size, int number, sbb_real *samples);
/* paced_conceal.c */
void sbb_guess_interval(sbb_paced_reader *reader, sbb_real *samples);

#endif
