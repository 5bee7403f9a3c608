#include "drift.h"

enum {
    WINDOW_SECONDS = 2,
    WINDOW_COUNT = 20, /* with DTX, a window waits for this many packets */
    MOST_COUNT = 1 << 20,
    CLEARING_WINDOWS = 2, /* the last of a queue may clear as slowly as a clock drifts */
    LEAST_SECONDS = 8, /* that a change must last */
    IDLE_SECONDS = 120, /* the same for a first rise that does no harm, since it may be a slow queue */
    /* A change must also have lasted as long as a clock would need for it: one that is off by 1500 ppm, and for the
     * part beyond 10 ms, one that is off by 500 ppm. */
    SMALL_SLOWNESS = 667,
    LARGE_SLOWNESS = 2000
};

sbb_drift sbb_new_drift(int32_t rate, bool is_direct)
{
    return (sbb_drift){.rate = rate, .tolerance = rate / 333, .is_direct = is_direct};
}

sbb_transits sbb_recent_transits(const sbb_drift *drift)
{
    const sbb_transits *now = &drift->now, *before = &drift->before;
    if (!now->count || !before->count)
        return now->count ? *now : *before;
    return (sbb_transits){sbb_min64(now->least, before->least),
                          sbb_max64(now->most, before->most),
                          sbb_max64(now->jitter, before->jitter),
                          now->count + before->count,
                          now->quick + before->quick,
                          now->has_late || before->has_late};
}

void sbb_shift_transits(sbb_drift *drift, int64_t amount)
{
    drift->usual += amount;
    drift->farthest = 0;
    drift->now.count = drift->before.count = 0;
}

static int64_t waiting_time(const sbb_drift *drift, int64_t tolerance, int32_t quantum, int64_t spare)
{
    const int64_t beyond = (int64_t)sbb_abs64(drift->farthest) - tolerance, second = drift->rate;
    /* A slow clock with some jitter moves the packets to the next step one by one, and a queue moves them together. */
    const bool is_expected = drift->farthest * drift->direction > 0 || (drift->farthest > 0 && drift->dwindled > 2);
    if (drift->is_direct || (is_expected && beyond <= quantum + second / 250))
        return 0;
    const bool is_harmless = !drift->direction && 0 < drift->farthest && 3 * drift->farthest < spare;
    const int64_t least = second * (is_harmless ? IDLE_SECONDS : LEAST_SECONDS);
    return sbb_max64(sbb_max64(least, beyond * SMALL_SLOWNESS), (beyond - second / 100) * LARGE_SLOWNESS);
}

static sbb_change judge_window(sbb_drift *drift, int64_t clock, int32_t quantum, int64_t spare)
{
    /* The more jitter there is, the further the quickest of a window can be from the quickest possible. */
    const int64_t tolerance = drift->tolerance + sbb_recent_transits(drift).jitter / 8;
    const int64_t off = drift->now.least - drift->usual, off_before = drift->before.least - drift->usual;
    if ((int64_t)sbb_abs64(off) <= tolerance) {
        drift->clearing = (uint8_t)sbb_max(drift->clearing - 1, 0);
        const bool dwindles = 4 * drift->now.quick < drift->now.count && drift->now.jitter <= quantum;
        drift->dwindled = (uint8_t)(dwindles ? sbb_min(drift->dwindled + 1, 9) : 0);
        drift->farthest = 0;
        return (sbb_change){true, false, 0};
    }
    if (!drift->farthest || (off < 0) != (drift->farthest < 0)) {
        drift->left_at = drift->since;
        drift->farthest = off;
    }
    drift->farthest = off < 0 ? sbb_min64(drift->farthest, off) : sbb_max64(drift->farthest, off);

    /* A reader that stalls for a moment sees short transit times too, so a fall must last for two windows. */
    const int64_t lasted = clock - drift->left_at, fall = sbb_max64(off, off_before);
    const int64_t fastest_drift = drift->clearing ? 0 : quantum + tolerance + lasted / SMALL_SLOWNESS;
    if (!drift->is_direct && drift->before.count && -fall > fastest_drift) {
        drift->clearing = CLEARING_WINDOWS;
        return (sbb_change){true, true, fall};
    }
    if (off > 0 && drift->now.has_late) {
        if (off <= quantum + tolerance)
            drift->direction = 1;
        return (sbb_change){true, true, off};
    }
    if (lasted < waiting_time(drift, tolerance, quantum, spare))
        return (sbb_change){true, false, 0};
    drift->direction = off > 0 ? 1 : -1;
    return (sbb_change){true, false, off};
}

sbb_change sbb_note_transit(sbb_drift *drift, int64_t clock, int64_t transit, int32_t quantum, int64_t spare)
{
    sbb_transits *now = &drift->now;
    if (sbb_is_learning(drift))
        drift->usual = now->count || drift->before.count ? sbb_min64(drift->usual, transit) : transit;
    if (!now->count) {
        *now = (sbb_transits){.least = transit, .most = transit, .has_late = now->has_late};
        drift->since = clock;
    }
    now->least = sbb_min64(now->least, transit);
    now->most = sbb_max64(now->most, transit);
    now->jitter = sbb_max64(now->jitter, now->most - transit);
    now->count = sbb_min(now->count + 1, MOST_COUNT);
    now->quick = sbb_min(now->quick + (transit <= drift->usual + drift->tolerance), MOST_COUNT);
    if (!drift->is_direct && (now->count < WINDOW_COUNT || clock - drift->since < WINDOW_SECONDS * drift->rate))
        return (sbb_change){false, false, 0};

    sbb_change change = {true, false, 0};
    if (sbb_is_learning(drift))
        drift->windows++;
    else
        change = judge_window(drift, clock, quantum, spare);
    if (change.amount) {
        drift->usual += change.amount;
        drift->farthest = 0;
    }
    drift->before = *now;
    *now = (sbb_transits){.count = 0};
    return change;
}
