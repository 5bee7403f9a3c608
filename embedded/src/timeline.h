/* Parcels to samples, on an unbroken timeline. */
#ifndef SBB_TIMELINE_H
#define SBB_TIMELINE_H

#include "gaps.h"
#include "reader.h"
#include "records.h"

typedef struct {
    sbb_reader *reader;
    sbb_progress progress;
    sbb_budget budget;
    bool in_step;
    int64_t next_start; /* of the segment that would follow on, */
    int next_left;      /* and its left overlap */

    /* What is still to be given: guesses, and then the segments of an open parcel. */
    int64_t guesses;
    int segments_left; /* that it may have; 0 if none is open */
    int64_t first_start, length;
} sbb_timeline;

/* Unless `from_start`, the output begins at the first parcel that can be decoded. */
sbb_timeline sbb_make_timeline(sbb_arena *arena, const sbb_header *header, bool from_start);

SBB_INLINE void sbb_count_fault(sbb_timeline *timeline) { sbb_lose_step(&timeline->progress, &timeline->in_step); }
SBB_INLINE bool sbb_has_output(const sbb_timeline *timeline) { return timeline->guesses || timeline->segments_left; }

/* Goes on with another stream, from the first parcel of it that comes. */
void sbb_start_again(sbb_timeline *timeline);
/* Only while it has no output. The parcel's data must stay until it has none again. */
void sbb_open_parcel(sbb_timeline *timeline, const sbb_parcel *parcel);
/* As sbb_read. */
int32_t sbb_read_timeline(sbb_timeline *timeline, const sbb_real **samples);

#endif
