/* The segment decoder of versions 1 and 3. It parses one segment, and turns it into samples. */
#ifndef SBB_SEGMENT_DECODER_H
#define SBB_SEGMENT_DECODER_H

#include "plc.h"
#include "intmdct.h"
#include "synthesis.h"

typedef struct {
    const sbb_config *config;
    sbb_syntax *syntax;
    sbb_synthesis *synthesis;                 /* NULL in lossless mode */
    sbb_intmdct *intmdct;                     /* NULL in the other modes */
    int64_t *integer_lines[SBB_MAX_CHANNELS]; /* one segment, with the previous one's folded end before it */
    sbb_plc plc;
    sbb_real *output;  /* interleaved */
    int capacity;      /* of `output`, in frames */
    int64_t gap_start; /* where the last decoded sample ended */
    bool resuming;     /* the previous segment was lost */
    bool too_fine;     /* a float32 build has met a sample that it cannot hold to within one step */
} sbb_segment_decoder;

sbb_segment_decoder *sbb_make_segment_decoder(sbb_arena *arena, const sbb_header *header);
void sbb_clear_segment_decoder(sbb_segment_decoder *decoder);

/* Returns false if the data is not a valid segment. */
bool sbb_parse_segment(sbb_segment_decoder *decoder);
/* Decodes the next segment into `output`, which then starts where the segment's window does. Returns the count of
 * finished frames, or -1 if the data is not a valid segment. */
int sbb_read_segment(sbb_segment_decoder *decoder);
/* Conceals up to `count` frames from `position` on, into `output`. Returns how many. */
int sbb_conceal_gap(sbb_segment_decoder *decoder, int64_t position, int64_t count);

#endif
