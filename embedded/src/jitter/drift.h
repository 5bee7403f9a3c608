/* Tells the drift between two clocks from jitter and from queues.
 *
 * A transit time is the receiver's clock when something arrives, less the sender's when it was made. Both count
 * samples, from any origin. Jitter and queues only ever add to it, so the least transit time follows the clocks. It
 * moves slowly if they drift, and a faster rise is a queue, which will clear by itself.
 *
 * The receiver's clock moves a whole block at a time, so drift may show only as a rare step of that `quantum`. */
#ifndef SBB_DRIFT_H
#define SBB_DRIFT_H

#include "../common/common.h"

typedef struct {
    int64_t least, most;
    int64_t jitter; /* the largest fall from one transit time to a later one; a pause of the sender makes none */
    int32_t count;
    int32_t quick; /* how many had about the usual transit time */
    bool has_late; /* the owner sets it when something came too late */
} sbb_transits;

typedef struct {
    int32_t rate;
    int32_t tolerance;   /* a smaller change is ignored */
    bool is_direct;      /* there is no network: each transit time is a mean already, and there are no queues */
    int8_t direction;    /* of the last drift: 1 if the sender is slow, -1 if it is fast, and 0 before any */
    uint8_t windows;     /* how many have been completed, up to those that `usual` is learned from */
    uint8_t dwindled;    /* the windows in a row in which few packets were as quick as usual, though none was slow */
    uint8_t clearing;    /* the calm windows that must pass before a queue counts as cleared */
    int64_t usual;       /* the least transit time that is believed */
    sbb_transits now, before;
    int64_t since;       /* the clock when the present window began */
    int64_t left_at;     /* the clock when the least transit time was last the usual one */
    int64_t farthest;    /* from the usual one since then, with its sign */
} sbb_drift;

typedef struct {
    bool ends_window;
    bool is_sudden; /* too fast for a clock: a queue has cleared, or one makes packets late */
    int64_t amount; /* by which the usual transit time has changed */
} sbb_change;

sbb_drift sbb_new_drift(int32_t rate, bool is_direct);

/* `spare` is how far transit times can rise before anything is late. */
sbb_change sbb_note_transit(sbb_drift *drift, int64_t clock, int64_t transit, int32_t quantum, int64_t spare);

/* Believes a change that the owner has found for itself. */
void sbb_shift_transits(sbb_drift *drift, int64_t amount);

SBB_INLINE bool sbb_is_learning(const sbb_drift *drift) { return drift->windows < (drift->is_direct ? 1 : 2); }

/* Those of the present window and the one before, together. */
sbb_transits sbb_recent_transits(const sbb_drift *drift);

#endif
