/* The pitch search for long-term prediction (LTP): finds the lag from which a frame is predicted. A coarse search
 * correlates at a lower sample rate, and a fine one tries the decoder's own prediction. */
#ifndef SBB_FRAME_PITCH_H
#define SBB_FRAME_PITCH_H

#include "frame_synthesis.h"

typedef struct {
    int stride;        /* samples in each of the coarse search's */
    sbb_real emphasis; /* the share of each sample that is taken from the next */
    bool is_hasty;     /* the fine search leaves out its largest step and its smallest */
} sbb_pitch_search;

/* `coarse_rate` is in hertz. */
sbb_pitch_search sbb_make_pitch_search(const sbb_header *header, int coarse_rate, bool is_hasty);
size_t sbb_pitch_scratch(const sbb_header *header, sbb_pitch_search search); /* in bytes */

/* The lag, in quarter samples, whose repetition of the decoded past is most like `x`; or 0. `x` is the first sample of
 * a frame whose window starts `left` samples earlier, and each channel lies `spacing` after the last. */
int sbb_find_pitch(sbb_pitch_search search, sbb_frame_synthesis *synthesis, const sbb_real *x, int spacing, int left,
                   void *scratch);

#endif
