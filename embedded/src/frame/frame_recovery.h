/* Brings a held note back to its level after a gap.
 *
 * PLC fades the history from which LTP predicts. Where LTP has its highest gain, a packet adds only a sixteenth of the
 * sound, so the level would take a third of a second to return. So for a short while that gain is raised, by no more
 * than PLC took away, and to no more than the level before the gap. */
#ifndef SBB_FRAME_RECOVERY_H
#define SBB_FRAME_RECOVERY_H

#include "frame_synthesis.h"

typedef struct {
    sbb_real power;                 /* of the history before the gap */
    int samples_left;               /* 0 once it is over */
    uint8_t faded[SBB_FRAME_BANDS]; /* the share of each band's amplitude that the history lacks, in 255ths */
} sbb_recovery;

/* Call it before the first frame of a gap. */
void sbb_begin_gap(sbb_recovery *recovery, const sbb_frame_synthesis *synthesis);
/* Says that PLC has faded the history by this factor. */
void sbb_note_fade(sbb_recovery *recovery, const sbb_geometry *geometry, sbb_real gain);
/* As sbb_synthesize, which it calls. */
void sbb_synthesize_recovering(sbb_recovery *recovery, sbb_frame_synthesis *synthesis, const sbb_frame *frame,
                               const int32_t *values, int number);

#endif
