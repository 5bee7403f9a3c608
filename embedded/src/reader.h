/* Turns the segments of a parcel back into samples. */
#ifndef SBB_READER_H
#define SBB_READER_H

#include "conceal.h"
#include "intmdct.h"
#include "synthesis.h"

typedef struct {
    const sbb_catalog *catalog;
    sbb_syntax *syntax;
    sbb_synthesis *synthesis; /* or, if the stream is lossless: */
    sbb_intmdct *intmdct;
    int64_t *integer_lines[SBB_MAX_CHANNELS]; /* one segment; before it lies the folded end of the one before */
    sbb_concealer concealer;
    sbb_real *output;  /* interleaved */
    int capacity;      /* of that, in frames */
    int64_t gap_start; /* where the last decoded sample ended */
    bool resuming;     /* the segment before the next was not decoded */
    bool too_fine;     /* float32 has met a sample that it cannot hold to within a step */
} sbb_reader;

sbb_reader *sbb_make_reader(sbb_arena *arena, const sbb_header *header);
void sbb_clear_reader(sbb_reader *reader);

/* Reads the next segment, and finishes the samples from where its window starts. Returns how many, or -1 if the data
 * cannot be a segment. */
int sbb_read_segment(sbb_reader *reader);
/* Guesses up to `count` frames from this position. Returns how many. */
int sbb_guess_frames(sbb_reader *reader, int64_t position, int64_t count);

#endif
