#include "time_scale.h"

/* Each of these is a fraction of a second. */
enum { SHORTEST = 400, LONGEST = 66, COMPARED = 100, CROSS_FADE = 200, NEGLIGIBLE = 500 };
enum { SEARCH_HZ = 8000, RESAMPLING_SPEED = 4 };
#define SIMILAR SBB_REAL(0.85)  /* a correlation at which a jump is not heard */
#define NOISE_LIKE SBB_REAL(0.5) /* if no jump is better than this, any will do */
#define QUIET SBB_REAL(0.003)    /* of the level */

int sbb_time_scale_history(int rate, int frame_length)
{
    return frame_length + rate / LONGEST + rate / COMPARED + 2 * SBB_SINC_REACH + 2;
}

int sbb_longest_jump(const sbb_time_scale *scale) { return scale->rate / LONGEST; }

/* The samples that can be played before the next frame is needed. */
static int playable(const sbb_time_scale *scale, int64_t excess)
{
    const int ready = scale->ready + (scale->fading ? sbb_min(scale->jump, 0) : 0);
    return ready - (excess || scale->phase ? SBB_SINC_REACH : 0);
}

bool sbb_needs_frame(const sbb_time_scale *scale, int64_t excess) { return playable(scale, excess) <= 0; }

/* Of the samples that were played last, with those that lie `jump` later. It looks at every `stride`th. */
static sbb_real product_at(const sbb_time_scale *scale, int jump, int stride, sbb_real *energy)
{
    sbb_real product = 0, squares = SBB_TINY;
    for (int channel = 0; channel < scale->channels; channel++) {
        const sbb_real *x = scale->end + channel * scale->spacing - scale->ready;
        for (int n = -(scale->rate / COMPARED); n < 0; n += stride) {
            product += x[n] * x[n + jump];
            squares += x[n] * x[n] + x[n + jump] * x[n + jump];
        }
    }
    *energy = squares;
    return product;
}

typedef struct {
    int jump;
    sbb_real similarity;
} splice;

static splice best_splice(const sbb_time_scale *scale, int sign, int shortest, int longest)
{
    const int stride = sbb_max(scale->rate / SEARCH_HZ, 1);
    splice best = {0, -2};
    for (int step = stride;; step = 1) {
        for (int size = shortest; size <= longest; size += step) {
            sbb_real energy;
            const sbb_real product = product_at(scale, sign * size, stride, &energy);
            if (2 * product > best.similarity * energy)
                best = (splice){sign * size, 2 * product / energy};
        }
        if (step == 1)
            return best;
        shortest = sbb_max(shortest, sbb_abs(best.jump) - stride + 1);
        longest = sbb_min(longest, sbb_abs(best.jump) + stride - 1);
    }
}

/* Follows the level, and returns whether the sound is far below it, both now and after the jump. */
static bool is_quiet(sbb_time_scale *scale, int jump, int length)
{
    sbb_real energy;
    product_at(scale, jump, sbb_max(scale->rate / SEARCH_HZ, 1), &energy);
    const sbb_real decayed = scale->level * (sbb_real)scale->rate / (sbb_real)(scale->rate + length);
    scale->level = SBB_MAX(SBB_MAX(decayed, energy), SBB_REAL(1e-12));
    return energy < QUIET * scale->level;
}

/* The samples to play between two jumps in sound. A delay must grow before the next packet is late, so the speed may
 * fall to a half. It shrinks by about its excess in a second, at a speed from 104 to 115 %. */
static int rest_for(const sbb_time_scale *scale, int64_t excess)
{
    const int last = sbb_max(sbb_abs(scale->jump), scale->rate / CROSS_FADE);
    return last * (excess < 0 ? 2 : (int)sbb_clamp64(scale->rate / excess, 7, 25));
}

bool sbb_stretch(sbb_time_scale *scale, int64_t excess, int length, bool is_pause)
{
    const int sign = excess < 0 ? -1 : 1, size = (int)sbb_min64((int64_t)sbb_abs64(excess), scale->rate);
    const int behind = scale->held - scale->ready - scale->rate / COMPARED - SBB_SINC_REACH;
    const int room = sbb_min(excess < 0 ? behind : scale->ready - SBB_SINC_REACH - 1, sbb_longest_jump(scale));
    scale->rested = sbb_min(scale->rested + length, 1 << 28);
    if (behind < 0 || scale->ready < 0)
        return true;
    const int exact = sign * sbb_clamp(room, 0, size), shortest = sbb_max(scale->rate / SHORTEST, 1);
    const bool is_silent = is_quiet(scale, exact, length) || is_pause;
    if (size <= scale->rate / NEGLIGIBLE)
        return false;
    const int rest = rest_for(scale, excess);
    if (scale->fading || room < shortest || (!is_silent && scale->rested < rest))
        return true;

    int jump = exact;
    if (!is_silent) {
        const splice best = best_splice(scale, sign, shortest, room);
        if (best.similarity < SIMILAR && scale->rested < 2 * rest) /* a better moment may come */
            return true;
        const bool is_too_long = sbb_abs(best.jump) > size + size / 2;
        const splice shorter = is_too_long ? best_splice(scale, sign, shortest, size + size / 2) : best;
        if (best.similarity > NOISE_LIKE && is_too_long && shorter.similarity < SIMILAR)
            return false;
        jump = best.similarity > NOISE_LIKE ? shorter.jump : exact;
    }
    scale->ready -= scale->jump = jump;
    scale->fading = scale->rate / CROSS_FADE;
    scale->rested = 0;
    return true;
}

static void play_one(sbb_time_scale *scale, sbb_real *out)
{
    const sbb_real *x = scale->end - scale->ready;
    sbb_interpolate(x, 1, scale->spacing, scale->channels, scale->phase, out);
    if (!scale->fading)
        return;
    sbb_real before[SBB_MAX_CHANNELS];
    const sbb_real left = (sbb_real)scale->fading-- / (sbb_real)(scale->rate / CROSS_FADE + 1);
    sbb_interpolate(x - scale->jump, 1, scale->spacing, scale->channels, scale->phase, before);
    for (int channel = 0; channel < scale->channels; channel++)
        out[channel] += left * left * (3 - 2 * left) * (before[channel] - out[channel]);
}

int sbb_play_scaled(sbb_time_scale *scale, int64_t excess, sbb_real *out, int count)
{
    const int channels = scale->channels;
    int64_t owed = SBB_PHASES * excess - scale->phase;
    int done = 0;
    if (owed || scale->fading) {
        for (; done < count && (owed || scale->fading) && playable(scale, owed) > 0; done++) {
            play_one(scale, out + done * channels);
            scale->ready -= sbb_advance_phase(&scale->phase, &owed, RESAMPLING_SPEED);
        }
        return done;
    }
    done = sbb_min(count, scale->ready);
    for (int channel = 0; channel < channels; channel++) {
        const sbb_real *x = scale->end + channel * scale->spacing - scale->ready;
        for (int n = 0; n < done; n++)
            out[n * channels + channel] = x[n];
    }
    scale->ready -= done;
    return done;
}
