#include "nlms.h"

enum { MOVE_BITS = 39, WEIGHT_LIMIT = 1 << 19 };

void sbb_reset_track(sbb_track *track) { *track = (sbb_track){.changes = SBB_CERTAIN / 4, .trail = SBB_NEW_TRAIL}; }

static int64_t predicted_move(const sbb_track *track)
{
    int64_t total = 32768;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        total += track->weights[tap] * track->clues[tap];
    return sbb_limit(total >> 16, MOVE_BITS);
}

/* The NLMS update. The error is clipped, so that one spike does not undo what the weights have learned. */
static void learn(sbb_track *track, int64_t error)
{
    int64_t size = (int64_t)sbb_abs64(error);
    track->error += (size - track->error) >> sbb_min(sbb_top_bit((uint64_t)track->count + 1), 4);
    size = sbb_min64(size, 2 * track->error);
    if (!size)
        return;
    int64_t spread = track->error;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        spread |= track->clues[tap] ^ (track->clues[tap] >> 63);
    const int shift = sbb_max(sbb_top_bit((uint64_t)spread) - 19, 0);
    int64_t energy = 16384 + 4 * (track->error >> shift) * (track->error >> shift);
    int32_t scaled[SBB_TAPS];
    for (int tap = 0; tap < SBB_TAPS; tap++) {
        scaled[tap] = (int32_t)(track->clues[tap] >> shift);
        energy += (int64_t)scaled[tap] * scaled[tap];
    }
    const int slowness = sbb_min(sbb_top_bit(1 + ((uint64_t)track->count >> 5)), 3);
    const int64_t gain = (size >> shift << (34 - slowness)) / energy * (error < 0 ? -1 : 1);
    for (int tap = 0; tap < SBB_TAPS; tap++) {
        const int32_t change = (int32_t)((gain * scaled[tap] + (1 << 19)) >> 20);
        track->weights[tap] = sbb_clamp(track->weights[tap] + change, -WEIGHT_LIMIT, WEIGHT_LIMIT);
    }
}

static void advance(sbb_track *track, int64_t move)
{
    track->count += track->count < 256;
    track->height = sbb_limit(track->height + move, MOVE_BITS);
    track->height -= track->height >> sbb_min(sbb_top_bit((uint64_t)track->count + 1), 5);
    memmove(track->clues + 2, track->clues + 1, (SBB_TAPS - 2) * sizeof(int64_t));
    track->clues[0] = track->height >> 1;
    track->clues[1] = move;
}

static void code_course(sbb_coder *coder, sbb_track *track, sbb_course *course)
{
    const bool changes = course->other != track->course.other || course->spacing != track->course.spacing;
    if (sbb_code_bit(coder, &track->changes, changes, 3)) {
        track->course.other = sbb_code_even(coder, course->other);
        const uint64_t spacing = sbb_code_wide(coder, (uint64_t)course->spacing);
        track->course.spacing = (int64_t)SBB_MIN(spacing, (uint64_t)1 << 62);
        track->warm = false;
    }
    *course = track->course;
}

void sbb_code_direct(sbb_coder *shared, sbb_size_model *model, sbb_track *track, sbb_course *course, int64_t tolerance,
                     int64_t *samples, int count)
{
    code_course(shared, track, course);
    const bool is_free = !course->spacing && !course->other && tolerance > 0, is_cold = !track->warm;
    const int64_t unit = is_free ? 2 * tolerance + 1 : 1, spacing = course->spacing ? course->spacing : unit;
    if (is_cold) {
        const int64_t steps = sbb_code_wide_signed(shared, SBB_WRITING(shared) ? sbb_nearest_step(*samples, unit) : 0);
        *samples = track->last = sbb_stepped(0, steps, unit);
        track->warm = true;
        track->height = track->trail.count = 0;
        memset(track->clues, 0, sizeof track->clues);
    }
    sbb_coder coder = *shared; /* a local copy stays in registers */
    for (int i = is_cold; i < count; i++) {
        const int64_t predicted = predicted_move(track), steps = (predicted + 128) >> 8;
        const int64_t start = is_free ? sbb_stepped(track->last, (predicted * spacing + 128) >> 8, 1)
                                      : sbb_stepped(track->last, steps, spacing);
        int64_t residue = 0;
        if (SBB_WRITING(&coder)) {
            residue = sbb_nearest_step(sbb_wrapped_difference(samples[i], is_free ? start : track->last), spacing);
            residue = sbb_wrapped_difference(residue, is_free ? 0 : steps);
        }
        residue = sbb_code_residue(&coder, model, &track->trail, residue);
        samples[i] = track->last = sbb_stepped(start, residue, spacing);
        const int64_t move =
            sbb_limit((is_free ? predicted : 256 * steps) + 256 * sbb_limit(residue, MOVE_BITS), MOVE_BITS);
        learn(track, move - predicted);
        advance(track, move);
    }
    *shared = coder;
}
