/* Keeps damaged packets of versions 1 and 3 from the ear. They have no CRC, and one wrong bit can raise the level by
 * 200 dB. Nearly all damage shows in how the range coder ends. What gets past that is turned down, if the header
 * promises that the sound is within full scale. */
#ifndef SBB_BLAST_GUARD_H
#define SBB_BLAST_GUARD_H

#include "../stream/timeline.h"

typedef struct {
    bool is_limiting;
    bool is_loud;     /* the last packet was marked as beyond full scale */
    sbb_real loudest; /* the largest sample so far that was believed */
} sbb_blast_guard;

/* Parses the parcel on trial, and returns whether it is intact. Call it only while the decoder has no parcel open. */
bool sbb_inspect_parcel(sbb_blast_guard *guard, sbb_segment_decoder *decoder, const sbb_parcel *parcel);

/* For the `count` frames in the decoder's output. */
void sbb_limit_blast(sbb_blast_guard *guard, sbb_segment_decoder *decoder, int count);

#endif
