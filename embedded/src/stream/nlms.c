#include "nlms.h"

enum { MOVE_BITS = 39, WEIGHT_LIMIT = 1 << 19 };

void sbb_reset_nlms(sbb_nlms *nlms)
{
    *nlms = (sbb_nlms){.changes = SBB_CERTAIN / 4, .context = SBB_NEW_RESIDUAL_CONTEXT};
}

static int64_t predicted_move(const sbb_nlms *nlms)
{
    int64_t total = 32768;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        total += nlms->weights[tap] * nlms->taps[tap];
    return sbb_limit(total >> 16, MOVE_BITS);
}

/* The NLMS update. The error is clipped, so that one spike does not undo what the weights have learned. */
static void learn(sbb_nlms *nlms, int64_t error)
{
    int64_t size = (int64_t)sbb_abs64(error);
    nlms->error += (size - nlms->error) >> sbb_min(sbb_top_bit((uint64_t)nlms->count + 1), 4);
    size = sbb_min64(size, 2 * nlms->error);
    if (!size)
        return;
    int64_t spread = nlms->error;
    for (int tap = 0; tap < SBB_TAPS; tap++)
        spread |= nlms->taps[tap] ^ (nlms->taps[tap] >> 63);
    const int shift = sbb_max(sbb_top_bit((uint64_t)spread) - 19, 0);
    int64_t energy = 16384 + 4 * (nlms->error >> shift) * (nlms->error >> shift);
    int32_t scaled[SBB_TAPS];
    if (shift) /* rare, and slow on a 32-bit processor */
        for (int tap = 0; tap < SBB_TAPS; tap++)
            scaled[tap] = (int32_t)(nlms->taps[tap] >> shift);
    else
        for (int tap = 0; tap < SBB_TAPS; tap++)
            scaled[tap] = (int32_t)nlms->taps[tap];
    for (int tap = 0; tap < SBB_TAPS; tap++)
        energy += (int64_t)scaled[tap] * scaled[tap];
    const int slowness = sbb_min(sbb_top_bit(1 + ((uint64_t)nlms->count >> 5)), 3);
    /* It is below 2**28, since `energy` holds the square of the mean error. */
    const int32_t gain = (int32_t)((size >> shift << (34 - slowness)) / energy) * (error < 0 ? -1 : 1);
    for (int tap = 0; tap < SBB_TAPS; tap++) {
        const int32_t change = (int32_t)(((int64_t)gain * scaled[tap] + (1 << 19)) >> 20);
        nlms->weights[tap] = sbb_clamp(nlms->weights[tap] + change, -WEIGHT_LIMIT, WEIGHT_LIMIT);
    }
}

static void advance(sbb_nlms *nlms, int64_t move)
{
    nlms->count += nlms->count < 256;
    nlms->height = sbb_limit(nlms->height + move, MOVE_BITS);
    nlms->height -= nlms->height >> sbb_min(sbb_top_bit((uint64_t)nlms->count + 1), 5);
    SBB_UNROLL(16) /* not memmove, which a small C library does a byte at a time */
    for (int tap = SBB_TAPS - 1; tap > 1; tap--)
        nlms->taps[tap] = nlms->taps[tap - 1];
    nlms->taps[0] = nlms->height >> 1;
    nlms->taps[1] = move;
}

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
    const int64_t unit = is_free ? 2 * tolerance + 1 : 1, spacing = settings->spacing ? settings->spacing : unit;
    if (is_cold) {
        const int64_t steps = sbb_code_wide_signed(shared, SBB_WRITING(shared) ? sbb_nearest_step(*samples, unit) : 0);
        *samples = nlms->last = sbb_stepped(0, steps, unit);
        nlms->warm = true;
        nlms->height = nlms->context.count = 0;
        memset(nlms->taps, 0, sizeof nlms->taps);
    }
    sbb_coder coder = *shared; /* a local copy stays in registers */
    for (int i = is_cold; i < count; i++) {
        const int64_t predicted = predicted_move(nlms), steps = (predicted + 128) >> 8;
        const int64_t start = is_free ? sbb_stepped(nlms->last, (predicted * spacing + 128) >> 8, 1)
                                      : sbb_stepped(nlms->last, steps, spacing);
        int64_t residual = 0;
        if (SBB_WRITING(&coder)) {
            residual = sbb_nearest_step(sbb_wrapped_difference(samples[i], is_free ? start : nlms->last), spacing);
            residual = sbb_wrapped_difference(residual, is_free ? 0 : steps);
        }
        residual = sbb_code_residual(&coder, model, &nlms->context, residual);
        samples[i] = nlms->last = sbb_stepped(start, residual, spacing);
        const int64_t move =
            sbb_limit((is_free ? predicted : 256 * steps) + 256 * sbb_limit(residual, MOVE_BITS), MOVE_BITS);
        learn(nlms, move - predicted);
        advance(nlms, move);
    }
    *shared = coder;
}
