/* From a segment's values to samples, in the modes with a real transform: steps, noise, the stereo image and the
 * inverse transform. A near-lossless encoder runs one too, to see what to correct. */
#ifndef SBB_SYNTHESIS_H
#define SBB_SYNTHESIS_H

#include "syntax.h"
#include "transform.h"

typedef struct {
    const sbb_catalog *catalog;
    const sbb_plan **plans;
    sbb_taper *tapers;
    sbb_real *lines[SBB_MAX_CHANNELS]; /* one segment; before it lies the folded end of the one before, */
    int64_t offsets[SBB_MAX_CHANNELS]; /* which is relative to these */
    sbb_real *work;                    /* also has room for both halves of an overlap, and for their fold */
} sbb_synthesis;

sbb_synthesis *sbb_make_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_catalog *catalog);

void sbb_dequantise(sbb_synthesis *synthesis, const sbb_syntax *syntax);
/* Folds the samples in `work`, which lie around the segment's start, as the segment before would have. */
void sbb_fold_work(sbb_synthesis *synthesis, const sbb_side *side, sbb_real *folded);
/* Returns the first of the samples that the segment finishes. */
sbb_real *sbb_invert(sbb_synthesis *synthesis, const sbb_side *side, int channel);
void sbb_keep_folded_ends(sbb_synthesis *synthesis, const sbb_side *side);

#endif
