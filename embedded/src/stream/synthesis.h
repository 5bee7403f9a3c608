/* Synthesis for the modes with a floating-point transform: dequantisation, noise filling, stereo rotation and the
 * inverse MDCT. The near-lossless encoder runs it too, to find the corrections. */
#ifndef SBB_SYNTHESIS_H
#define SBB_SYNTHESIS_H

#include "syntax.h"
#include "../dsp/mdct.h"

typedef struct {
    const sbb_config *config;
    const sbb_plan **plans;
    sbb_taper *tapers;
    sbb_real *lines[SBB_MAX_CHANNELS]; /* one segment, with the previous one's folded end before it */
    int64_t offsets[SBB_MAX_CHANNELS]; /* the offset that was subtracted from that folded end */
    sbb_real *work;                    /* for the DCT; it also has room for three times the widest overlap */
} sbb_synthesis;

sbb_synthesis *sbb_make_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_config *config);

void sbb_dequantise(sbb_synthesis *synthesis, const sbb_syntax *syntax);
/* `work` holds 2 * left samples around the segment's start. This folds them as the end of the previous segment. */
void sbb_fold_work(sbb_synthesis *synthesis, const sbb_side *side, sbb_real *folded);
/* The inverse MDCT of one channel, in place. Returns the first of the samples that the segment finishes. */
sbb_real *sbb_invert(sbb_synthesis *synthesis, const sbb_side *side, int channel);
void sbb_keep_folded_ends(sbb_synthesis *synthesis, const sbb_side *side);

#endif
