#include "nlms.h"

#include "../common/processor.h"

enum { MOVE_BITS = 39, WEIGHT_LIMIT = 1 << 19 };

void sbb_reset_nlms(sbb_nlms *nlms)
{
    *nlms = (sbb_nlms){.changes = SBB_CERTAIN / 4, .context = SBB_NEW_RESIDUAL_CONTEXT};
}

/* The values that samples may take: any count within the tolerance if it is free, or else steps from the last one. */
typedef struct {
    bool is_free;
    int64_t spacing;
} sample_grid;

SBB_INLINE int64_t rounded_move(int64_t weighted_sum) { return sbb_limit((weighted_sum + 32768) >> 16, MOVE_BITS); }

static int64_t predicted_move(const sbb_nlms *nlms)
{
    int64_t total = 0;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        total += nlms->weights[tap] * nlms->taps[tap];
    return rounded_move(total);
}

/* Codes one sample, and returns the move that it has made. */
SBB_HOT int64_t code_sample(sbb_coder *coder, sbb_size_model *model, sbb_nlms *nlms, sample_grid grid,
                            int64_t predicted, int64_t *sample)
{
    const int64_t steps = (predicted + 128) >> 8;
    const int64_t start = grid.is_free ? sbb_stepped(nlms->last, (predicted * grid.spacing + 128) >> 8, 1)
                                       : sbb_stepped(nlms->last, steps, grid.spacing);
    int64_t residual = 0;
    if (SBB_WRITING(coder)) {
        residual = sbb_nearest_step(sbb_wrapped_difference(*sample, grid.is_free ? start : nlms->last), grid.spacing);
        residual = sbb_wrapped_difference(residual, grid.is_free ? 0 : steps);
    }
    residual = sbb_code_residual(coder, model, &nlms->context, residual);
    *sample = nlms->last = sbb_stepped(start, residual, grid.spacing);
    return sbb_limit((grid.is_free ? predicted : 256 * steps) + 256 * sbb_limit(residual, MOVE_BITS), MOVE_BITS);
}

/* Updates the mean error. The size that it returns is clipped, so that one spike does not undo what the weights have
 * learned. */
SBB_INLINE int64_t clipped_size(sbb_nlms *nlms, int64_t error)
{
    const int64_t size = (int64_t)sbb_abs64(error);
    nlms->error += (size - nlms->error) >> sbb_min(sbb_top_bit((uint64_t)nlms->count + 1), 4);
    return sbb_min64(size, 2 * nlms->error);
}

/* Brings values whose bits together are `spread` down to 20 bits. */
SBB_INLINE int shift_for(int64_t spread) { return sbb_max(sbb_top_bit((uint64_t)spread) - 19, 0); }

/* It is below 2**28, since the divisor holds the square of the mean error. `energy` is that of the shifted taps. */
SBB_INLINE int32_t gain_for(const sbb_nlms *nlms, int64_t error, int64_t size, int shift, int64_t energy)
{
    const int slowness = sbb_min(sbb_top_bit(1 + ((uint64_t)nlms->count >> 5)), 3);
    energy += 16384 + 4 * (nlms->error >> shift) * (nlms->error >> shift);
    return (int32_t)((size >> shift << (34 - slowness)) / energy) * (error < 0 ? -1 : 1);
}

/* The NLMS update. */
static void learn(sbb_nlms *nlms, int64_t error)
{
    const int64_t size = clipped_size(nlms, error);
    if (!size)
        return;
    int64_t spread = nlms->error, energy = 0;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        spread |= nlms->taps[tap] ^ (nlms->taps[tap] >> 63);
    const int shift = shift_for(spread);
    int32_t scaled[SBB_TAPS];
    if (shift) /* rare, and slow on a 32-bit processor */
        for (int tap = 0; tap < SBB_TAPS; tap++)
            scaled[tap] = (int32_t)(nlms->taps[tap] >> shift);
    else
        for (int tap = 0; tap < SBB_TAPS; tap++)
            scaled[tap] = (int32_t)nlms->taps[tap];
    for (int tap = 0; tap < SBB_TAPS; tap++)
        energy += (int64_t)scaled[tap] * scaled[tap];
    const int32_t gain = gain_for(nlms, error, size, shift, energy);
    for (int tap = 0; tap < SBB_TAPS; tap++) {
        const int32_t change = (int32_t)(((int64_t)gain * scaled[tap] + (1 << 19)) >> 20);
        nlms->weights[tap] = sbb_clamp(nlms->weights[tap] + change, -WEIGHT_LIMIT, WEIGHT_LIMIT);
    }
}

/* Returns the first tap. */
SBB_INLINE int64_t follow_height(sbb_nlms *nlms, int64_t move)
{
    nlms->count += nlms->count < 256;
    nlms->height = sbb_limit(nlms->height + move, MOVE_BITS);
    nlms->height -= nlms->height >> sbb_min(sbb_top_bit((uint64_t)nlms->count + 1), 5);
    return nlms->height >> 1;
}

static void advance(sbb_nlms *nlms, int64_t move)
{
    SBB_UNROLL(16) /* not memmove, which a small C library does a byte at a time */
    for (int tap = SBB_TAPS - 1; tap > 1; tap--)
        nlms->taps[tap] = nlms->taps[tap - 1];
    nlms->taps[0] = follow_height(nlms, move);
    nlms->taps[1] = move;
}

#if SBB_HAS_AVX
#include "nlms_avx2.h"
#endif

static void code_settings(sbb_coder *coder, sbb_nlms *nlms, sbb_predictor_settings *settings)
{
    const bool changes = settings->other != nlms->settings.other || settings->spacing != nlms->settings.spacing;
    if (sbb_code_bit(coder, &nlms->changes, changes, 3)) {
        nlms->settings.other = sbb_code_even(coder, settings->other);
        const uint64_t spacing = sbb_code_wide(coder, (uint64_t)settings->spacing);
        nlms->settings.spacing = (int64_t)SBB_MIN(spacing, (uint64_t)1 << 62);
        nlms->warm = false;
    }
    *settings = nlms->settings;
}

void sbb_code_direct(sbb_coder *shared, sbb_size_model *model, sbb_nlms *nlms, sbb_predictor_settings *settings,
                     int64_t tolerance, int64_t *samples, int count)
{
    code_settings(shared, nlms, settings);
    const bool is_free = !settings->spacing && !settings->other && tolerance > 0, is_cold = !nlms->warm;
    const int64_t unit = is_free ? 2 * tolerance + 1 : 1;
    const sample_grid grid = {is_free, settings->spacing ? settings->spacing : unit};
    if (is_cold) {
        const int64_t steps = sbb_code_wide_signed(shared, SBB_WRITING(shared) ? sbb_nearest_step(*samples, unit) : 0);
        *samples = nlms->last = sbb_stepped(0, steps, unit);
        nlms->warm = true;
        nlms->height = nlms->context.count = 0;
        memset(nlms->taps, 0, sizeof nlms->taps);
    }
    int i = is_cold;
#if SBB_HAS_AVX
    if (count >= SBB_TAPS && sbb_vector_level() >= SBB_AVX2)
        i = code_wide_samples(shared, model, nlms, grid, samples, i, count);
#endif
    sbb_coder coder = *shared; /* a local copy stays in registers */
    for (; i < count; i++) {
        const int64_t predicted = predicted_move(nlms);
        const int64_t move = code_sample(&coder, model, nlms, grid, predicted, samples + i);
        learn(nlms, move - predicted);
        advance(nlms, move);
    }
    *shared = coder;
}
