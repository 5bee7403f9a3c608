/* Decides when a jitter buffer plays each packet. All times count samples.
 *
 * The sample at a position is played when the clock reaches that position plus an offset. So a packet's slack, which
 * is how long it waits, is the offset less its transit time (see drift.h). This part chooses the offset, and the
 * buffer moves there by resampling or by stretching time. */
#ifndef SBB_DELAY_CONTROL_H
#define SBB_DELAY_CONTROL_H

#include "drift.h"
#include "histogram.h"

enum { SBB_KEEP_WAITING = -1 };

typedef struct {
    int64_t wanted; /* the offset */
    bool hurry;     /* it has changed for a reason other than drift, so resampling would be too slow */

    sbb_drift drift;
    int32_t length;  /* of a frame */
    int32_t margin;  /* the slack of a packet that is not delayed, as the caller has set it */
    int32_t quantum; /* the size of the caller's reads, which is the resolution of the clock */
    int32_t block;   /* the largest of them in the present window */
    int32_t head_start, easing; /* slack beyond the margin that is no excess: from early packets, and a lower setting */
    int32_t guard;   /* slack that was added, so that the next step of a drifting clock makes no packet late */
    int32_t unguarded; /* windows until there may be a guard again */
    int64_t raised;  /* by how much the offset has been raised for packets that were all late */
    int64_t least_slack, least_since; /* over the present half second; the slack is INT64_MAX before a packet */
    bool had_late;
    bool was_steady, has_slipped;     /* what the link was like when the packets began to be late */

    /* Only if it is adaptive: */
    int32_t most_margin;
    int32_t shortfall; /* by how much the first packets had less slack than the margin */
    int32_t burst;     /* packets in a row that are late, but each less so than the one before */
    int64_t first_offset, last_transit;
    int64_t needed_at; /* the clock when all of the wanted offset was last needed */
    sbb_histogram histogram;
} sbb_delay_control;

SBB_INLINE bool sbb_is_adaptive(const sbb_delay_control *control) { return control->histogram.count; }

/* `most_margin` matters only if it `is_adaptive`. */
sbb_delay_control sbb_make_delay_control(sbb_arena *arena, int32_t rate, int length, int32_t margin, bool is_adaptive,
                                         int32_t most_margin);
/* Forgets the transit times, for a new timeline. */
void sbb_reset_delay_control(sbb_delay_control *control, int64_t offset);
void sbb_set_margin(sbb_delay_control *control, int32_t margin);
void sbb_note_read(sbb_delay_control *control, int32_t frames);

/* Returns how many samples to skip at once, because all packets wait far too long. */
int64_t sbb_note_arrival(sbb_delay_control *control, int64_t clock, int64_t transit, int64_t offset);

/* For each packet that is dropped as late. */
void sbb_note_late(sbb_delay_control *control);
/* The same, for one that is dropped as soon as it comes. Call it before sbb_note_arrival. */
void sbb_note_dropped(sbb_delay_control *control, int64_t transit, int64_t offset);

/* After the buffer has run dry, packets may come whose time has passed, although nothing newer has been played. */
typedef struct {
    int64_t needed;   /* how far the timeline must move back to play them all: whole frames */
    int64_t quickest; /* the least transit time since the first of them came */
    int64_t waited;   /* since then */
    bool has_timely;  /* a packet has come that is not late */
} sbb_underrun;

/* Call it for the first of them, before sbb_note_arrival. */
void sbb_note_underrun(sbb_delay_control *control, int64_t transit, int64_t offset);
/* Returns how far to move the timeline back, in whole frames and up to `needed`; or SBB_KEEP_WAITING. */
int64_t sbb_plan_rewind(const sbb_delay_control *control, sbb_underrun underrun, int64_t offset);
/* `offset` is that from before the rewind. */
void sbb_note_rewind(sbb_delay_control *control, sbb_underrun underrun, int64_t offset, int64_t amount);

#endif
