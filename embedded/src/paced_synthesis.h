/* Version 2, from an interval's values to samples: steps, noise, the stereo image, prediction and the inverse
 * transform. The encoder runs one too, to predict from what the decoder will have. */
#ifndef SBB_PACED_SYNTHESIS_H
#define SBB_PACED_SYNTHESIS_H

#include "paced_geometry.h"

enum { SBB_LIKENESS_SHARE = 8 /* concealment compares the longest lag over this with what came a lag before it */ };

typedef struct {
    const sbb_geometry *geometry;
    /* The first channel's interval, which has `past` samples before it; each next one lies `spacing` later. Between
     * intervals, the last values of the past are still folded, with this `overlap`; after a guess they are not, and
     * the guess goes on for the reach. */
    sbb_real *signal;
    int past, spacing, overlap;
    bool guessed;
    sbb_real *spare; /* an interval of every channel, which only sbb_synthesize uses and the owner may too */
} sbb_paced_synthesis;

sbb_paced_synthesis sbb_make_paced_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry);
void sbb_clear_synthesis(sbb_paced_synthesis *synthesis);

/* Where a continuation has the interval's first sample, in the geometry's `work`. */
SBB_INLINE sbb_real *sbb_continued(const sbb_geometry *geometry)
{
    return geometry->work + SBB_LAG_TAPS + geometry->reach;
}
/* Repeats the past, from `start` samples into the interval to its end and the reach. Returns sbb_continued. */
sbb_real *sbb_continue(sbb_paced_synthesis *synthesis, int channel, int lag, int start);
/* `values` may lie in the geometry's `work`. */
void sbb_synthesize(sbb_paced_synthesis *synthesis, const sbb_interval *interval, const int32_t *values, int number);
/* Writes an interval's length of interleaved samples, from the reach before it, unless `samples` is NULL; moves on. */
void sbb_finish_interval(sbb_paced_synthesis *synthesis, sbb_real *samples);

#endif
