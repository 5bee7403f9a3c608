/* Turns parcels into samples, and conceals the gaps between them, so that every sample keeps its position. */
#ifndef SBB_TIMELINE_H
#define SBB_TIMELINE_H

#include "../common/gap_budget.h"
#include "patches.h"
#include "segment_decoder.h"
#include "../bitstream/records.h"

enum { SBB_MAX_PARCEL_SAMPLES = 1 << 18, SBB_MAX_PARCEL_SEGMENTS = 4096 };

typedef struct {
    sbb_segment_decoder *decoder;
    sbb_real *gathered; /* the output of several segments, for a sensor's stream; otherwise NULL */
    sbb_progress progress;
    sbb_budget budget;
    bool in_sync;
    int64_t next_start; /* where the next segment starts if nothing is lost */
    int next_left;      /* the index of its left overlap */

    /* The output that is pending: first this many concealed frames, and then the segments of the open parcel. */
    int64_t to_conceal;
    int segments_left; /* the most that the open parcel may still have; 0 if none is open */
    int64_t first_start, length;
#ifndef SBB_FLOAT32
    sbb_patches patches;
#endif
} sbb_timeline;

/* Unless `from_start`, the output begins at the first parcel that can be decoded. */
sbb_timeline sbb_make_timeline(sbb_arena *arena, const sbb_header *header, bool from_start);

/* One with no decoder. */
SBB_INLINE sbb_timeline sbb_bare_timeline(int channels, bool from_start)
{
    return (sbb_timeline){.progress.start = from_start ? 0 : -1, .budget = sbb_full_budget(channels), .in_sync = true};
}

SBB_INLINE void sbb_count_fault(sbb_timeline *timeline) { sbb_lose_sync(&timeline->progress, &timeline->in_sync); }
SBB_INLINE bool sbb_has_output(const sbb_timeline *timeline) { return timeline->to_conceal || timeline->segments_left; }

/* For a sender that has restarted: the output continues with the first parcel of the new stream. */
void sbb_start_again(sbb_timeline *timeline);
/* Has the frames up to `end` concealed; or jumps there, if the budget does not cover them. */
void sbb_cross_gap(sbb_timeline *timeline, int64_t end);
/* Call it only while sbb_has_output is false. The parcel's data must stay valid until that is false again. */
void sbb_open_parcel(sbb_timeline *timeline, const sbb_parcel *parcel);
/* As sbb_read. */
int32_t sbb_read_timeline(sbb_timeline *timeline, const sbb_real **samples);

#endif
