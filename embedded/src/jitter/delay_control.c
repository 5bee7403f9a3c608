#include "delay_control.h"

enum {
    LEAST_QUANTUM_MS = 5,
    MOST_QUANTUM_MS = 100,
    STEADY_MS = 10,    /* a steady link has no more jitter than this, beyond the quantum */
    PATIENCE_MS = 200, /* on any other, a fixed delay moves only when all packets have been late for this long */
    EXCESS_MS = 100,   /* more slack than this beyond the allowed, for EXCESS_LASTING_MS, is skipped */
    EXCESS_LASTING_MS = 500,
    RESCUE_MS = 100,   /* an adaptive delay passes its target by up to this, to save a burst of late packets */
    HYSTERESIS_MS = 8, /* and falls only for more than this */
    HOLD_MS = 2000,    /* that has not been needed for this long */
    COUNTED_BURST_MS = 60,  /* of the packets that one stall holds up, the histogram takes only so many */
    GUARDED_JITTER_MS = 50, /* with more, there is no guard for the next UNGUARDED_WINDOWS */
    UNGUARDED_WINDOWS = 30,
    SAFETY_MS = 2 /* resampling looks ahead */
};

static int32_t samples_in(const sbb_delay_control *control, int ms) { return control->drift.rate / 100 * ms / 10; }

sbb_delay_control sbb_make_delay_control(sbb_arena *arena, int32_t rate, int length, int32_t margin, bool is_adaptive,
                                         int32_t most_margin)
{
    sbb_delay_control control = {.drift.rate = rate, .length = length, .margin = margin, .most_margin = most_margin};
    if (is_adaptive)
        control.histogram = sbb_make_histogram(arena, rate, length, sbb_max(most_margin, 0));
    return control;
}

void sbb_reset_delay_control(sbb_delay_control *control, int64_t offset)
{
    control->wanted = control->first_offset = offset;
    control->drift = sbb_new_drift(control->drift.rate, false);
    control->hurry = control->had_late = false;
    control->raised = control->easing = control->guard = control->unguarded = control->shortfall = 0;
    control->least_slack = INT64_MAX;
    if (sbb_is_adaptive(control))
        sbb_clear_histogram(&control->histogram);
}

static void move_quickly(sbb_delay_control *control, int64_t amount)
{
    control->wanted += amount;
    control->hurry |= amount != 0;
}

void sbb_set_margin(sbb_delay_control *control, int32_t margin)
{
    const int32_t change = margin - control->margin;
    control->margin = margin;
    control->first_offset += change;
    control->easing = sbb_max(control->easing - change, 0);
    control->needed_at = INT32_MIN;
    if (!sbb_is_adaptive(control) || !sbb_recent_transits(&control->drift).count)
        move_quickly(control, change);
}

void sbb_note_read(sbb_delay_control *control, int32_t frames)
{
    const int block = sbb_clamp(frames, samples_in(control, LEAST_QUANTUM_MS), samples_in(control, MOST_QUANTUM_MS));
    control->block = sbb_max(control->block, block);
    control->quantum = sbb_max(control->quantum, block);
}

static int32_t add_guard(sbb_delay_control *control, int64_t wanted)
{
    const int32_t added = (int32_t)sbb_max64(sbb_min64(wanted, 2 * control->quantum - control->guard), 0);
    control->guard += added;
    return added;
}

/* When a queue clears, the slack that it frees is kept, up to the margin. So a queue that was there from the start
 * changes no sample. But what was added for a queue is given back. */
static void follow_fall(sbb_delay_control *control, int64_t fall)
{
    const int64_t slack = control->wanted - control->drift.usual;
    const int64_t ceiling = sbb_max64(control->margin + control->head_start + control->guard, slack - fall);
    const int64_t cut = sbb_max64(sbb_min64(control->raised, fall), slack - ceiling);
    control->raised = sbb_max64(control->raised - cut, 0);
    move_quickly(control, -cut);
}

/* A drifting clock will make the next packets seem a whole quantum later, with no warning. But where jitter is
 * large, or makes packets late anyway, a guard would only add to a delay that is meant to be fixed. */
static void adjust_guard(sbb_delay_control *control)
{
    const sbb_drift *drift = &control->drift;
    const int64_t least_slack = control->wanted - drift->before.most;
    if ((drift->before.has_late && least_slack < -control->quantum) ||
        drift->before.jitter > control->quantum + samples_in(control, GUARDED_JITTER_MS)) {
        control->unguarded = UNGUARDED_WINDOWS;
        control->wanted -= control->guard;
        control->guard = 0;
    } else if (control->unguarded) {
        control->unguarded--;
    } else if (drift->direction && least_slack >= -control->quantum) {
        const int32_t needed = samples_in(control, SAFETY_MS) + (drift->direction > 0 ? control->quantum : 0);
        control->wanted += add_guard(control, needed - least_slack);
    }
}

static void keep_fixed_delay(sbb_delay_control *control, int64_t transit, sbb_change change)
{
    sbb_drift *drift = &control->drift;
    if (!change.is_sudden) {
        control->wanted += change.amount;
    } else if (change.amount < 0) {
        follow_fall(control, -change.amount);
    } else {
        control->raised += change.amount;
        move_quickly(control, change.amount);
    }
    const int64_t fall = sbb_min64(drift->usual - transit, control->raised);
    if (fall > 0 && drift->usual - transit > control->quantum + drift->tolerance) {
        drift->usual -= fall;
        follow_fall(control, fall);
    }
    if (change.ends_window)
        adjust_guard(control);
}

static int64_t lowest_offset(const sbb_delay_control *control, int64_t least_transit)
{
    return least_transit + control->margin - control->shortfall;
}

static void adapt_delay(sbb_delay_control *control, int64_t clock, int64_t transit)
{
    const int64_t least = sbb_recent_transits(&control->drift).least;
    /* The delay counts from the first read, so it may be meant to cover the network's own delay too. */
    if (sbb_is_learning(&control->drift)) {
        const int64_t shortfall = control->margin - (control->first_offset - control->drift.usual);
        control->shortfall = (int32_t)sbb_clamp64(shortfall, 0, sbb_max(control->margin, 0));
    }
    /* A stall is one event however many packets it holds up, and says little about the next. */
    control->burst =
        transit > control->wanted && transit < control->last_transit ? sbb_min(control->burst + 1, INT16_MAX) : 0;
    control->last_transit = transit;
    if (control->burst * control->length < samples_in(control, COUNTED_BURST_MS))
        sbb_count_transit(&control->histogram, transit, least);
    const int64_t covering = sbb_transit_to_cover(&control->histogram) + samples_in(control, SAFETY_MS);
    const int64_t lowest = lowest_offset(control, least), highest = least + control->most_margin;
    const int64_t target = sbb_min64(sbb_max64(covering, lowest), highest), excess = control->wanted - target;
    if (excess <= samples_in(control, HYSTERESIS_MS))
        control->needed_at = clock;
    if (clock - control->needed_at > samples_in(control, HOLD_MS) || control->wanted > highest ||
        -excess > (covering > lowest ? 0 : control->drift.tolerance))
        move_quickly(control, -excess);
}

static int64_t excess_to_skip(sbb_delay_control *control, int64_t clock, int64_t slack)
{
    if (control->least_slack == INT64_MAX)
        control->least_since = clock;
    control->least_slack = sbb_min64(control->least_slack, slack);
    if (clock - control->least_since < samples_in(control, EXCESS_LASTING_MS))
        return 0;
    const int32_t fixed = control->margin + control->head_start + control->guard;
    const int64_t allowed = sbb_is_adaptive(control) ? control->most_margin : fixed + control->easing;
    const int64_t excess = control->least_slack - allowed;
    control->least_slack = INT64_MAX;
    control->easing *= control->hurry;
    if (excess <= samples_in(control, EXCESS_MS) + control->length)
        return 0;
    return excess + (sbb_is_adaptive(control) ? control->most_margin - control->margin : 0);
}

int64_t sbb_note_arrival(sbb_delay_control *control, int64_t clock, int64_t transit, int64_t offset)
{
    sbb_drift *drift = &control->drift;
    const sbb_change change = sbb_note_transit(drift, clock, transit, control->quantum, control->wanted - drift->usual);
    if (sbb_is_adaptive(control))
        adapt_delay(control, clock, transit);
    else
        keep_fixed_delay(control, transit, change);
    if (change.ends_window && control->block) {
        control->quantum = control->block;
        control->block = 0;
    }
    return excess_to_skip(control, clock, offset - transit);
}

/* If the slowest packets were only just in time, and this one is only just late, then the clocks have drifted. On a
 * link that has had late packets before, it is more likely jitter. */
static bool is_slip(const sbb_delay_control *control, int64_t transit, int64_t offset)
{
    const sbb_transits recent = sbb_recent_transits(&control->drift);
    const int32_t quantum = control->quantum;
    if (sbb_is_adaptive(control) || !recent.count || control->unguarded ||
        (control->had_late && !control->drift.direction))
        return false;
    return offset - recent.most < quantum && transit - offset <= quantum && control->guard < 2 * quantum;
}

void sbb_note_late(sbb_delay_control *control)
{
    control->had_late = control->drift.now.has_late = true;
    sbb_count_dropped(&control->histogram);
}

void sbb_note_dropped(sbb_delay_control *control, int64_t transit, int64_t offset)
{
    if (is_slip(control, transit, offset))
        move_quickly(control, add_guard(control, control->quantum));
    sbb_note_late(control);
}

void sbb_note_underrun(sbb_delay_control *control, int64_t transit, int64_t offset)
{
    const sbb_transits recent = sbb_recent_transits(&control->drift);
    control->was_steady = !recent.has_late && recent.jitter <= control->quantum + samples_in(control, STEADY_MS);
    control->has_slipped = is_slip(control, transit, offset);
}

/* How far the timeline would move back if packets stayed as late as the quickest of these. */
static int64_t lasting_rise(const sbb_delay_control *control, sbb_underrun underrun, int64_t offset)
{
    const bool is_adaptive = sbb_is_adaptive(control);
    int64_t slack = is_adaptive ? control->margin - control->shortfall : control->wanted - control->drift.usual;
    if (slack < 0 || sbb_is_learning(&control->drift))
        slack = sbb_max64(slack, sbb_max(control->margin, 0));
    if (is_adaptive && !underrun.has_timely) /* its least margin may be too short to tell a pause from a burst */
        slack = sbb_max64(slack, samples_in(control, RESCUE_MS));
    return underrun.quickest + slack - offset;
}

/* Whether the late packets are one step of a drifting clock, and no pause. */
static bool is_only_slip(const sbb_delay_control *control, int64_t rise)
{
    return control->has_slipped && rise < control->quantum + control->length;
}

int64_t sbb_plan_rewind(const sbb_delay_control *control, sbb_underrun underrun, int64_t offset)
{
    const int64_t needed = underrun.needed, length = control->length, rise = lasting_rise(control, underrun, offset);
    int64_t affordable = 0;
    if (sbb_is_adaptive(control)) {
        const int64_t highest = sbb_recent_transits(&control->drift).least + control->most_margin;
        affordable = sbb_min64(control->wanted + samples_in(control, RESCUE_MS) + length, highest) - offset;
    } else if (is_only_slip(control, rise)) {
        affordable = control->quantum + length;
    } else if (!control->was_steady && (underrun.has_timely || underrun.waited < samples_in(control, PATIENCE_MS))) {
        return underrun.has_timely ? 0 : SBB_KEEP_WAITING;
    }
    if (needed <= affordable)
        return needed;
    /* Waiting restores the usual margin, and gives the rest of a burst time to come. */
    if (!underrun.has_timely && needed + length / 2 <= rise)
        return SBB_KEEP_WAITING;
    if (underrun.has_timely ? 2 * rise > length && needed <= rise + length : needed <= rise + length + control->quantum)
        return needed;
    return sbb_max64(sbb_max64(affordable, underrun.has_timely ? 0 : rise), 0) / length * length;
}

void sbb_note_rewind(sbb_delay_control *control, sbb_underrun underrun, int64_t offset, int64_t amount)
{
    sbb_drift *drift = &control->drift;
    const int64_t rise = lasting_rise(control, underrun, offset), before = control->wanted;
    control->hurry = true;
    if (sbb_is_adaptive(control)) {
        const int64_t least = sbb_recent_transits(drift).least, risen = underrun.quickest - least;
        if (offset + amount > least + control->most_margin) { /* as after a pause of the sender */
            sbb_clear_histogram(&control->histogram);
            control->wanted += risen;
            control->first_offset += risen;
            sbb_shift_transits(drift, risen);
        }
    } else if (is_only_slip(control, rise)) {
        control->had_late = true;
        control->wanted += add_guard(control, control->quantum);
    } else {
        control->wanted = offset + (rise < amount && amount - rise < control->length ? amount : rise);
        control->raised += sbb_max64(control->wanted - before, 0);
        sbb_shift_transits(drift, control->wanted - before);
    }
}
