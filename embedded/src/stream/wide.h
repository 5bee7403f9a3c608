/* A stream of more than SBB_MAX_CHANNELS channels. It is cut into blocks of frames and groups of channels, and each
 * parcel has one group of one block. So one decoder serves all the groups in turn. A float32 build leaves this out. */
#ifndef SBB_WIDE_H
#define SBB_WIDE_H

#include "timeline.h"

#ifndef SBB_FLOAT32
typedef struct {
    sbb_timeline inner; /* each parcel is a whole stream to it */
    sbb_scale *scales;  /* of every channel, and of those that fill up the last group */
    double *block;      /* interleaved */
    double *held;       /* the last frame that was given, which conceals what is lost */
    int channels, group, groups, capacity;

    int frames;     /* of the block that is being filled; 0 if there is none */
    int next_group; /* of that block */
    bool concealed; /* some of its groups were lost */

    sbb_parcel parcel; /* the one that waits, without the two fields below */
    int parcel_group, parcel_frames;
} sbb_wide;

sbb_wide *sbb_make_wide(sbb_arena *arena, const sbb_header *header);
/* These two stand in for sbb_open_parcel and sbb_read_timeline. The `outer` timeline has no decoder, and only keeps the
 * stream's progress. */
void sbb_open_wide_parcel(sbb_wide *wide, sbb_timeline *outer, const sbb_parcel *parcel);
int32_t sbb_read_wide(sbb_wide *wide, sbb_timeline *outer, const double **samples);
#endif

#endif
