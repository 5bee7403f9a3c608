/* The tables of one DCT-IV length. */
#include "mdct.h"

/* Splits `size` into the radices of the passes. Returns false if it has a prime factor above SBB_MAX_RADIX. */
static bool factor(sbb_fft *fft, int size)
{
    fft->size = size;
    fft->passes = 0;
    for (int radix = 4; size > 1 && radix <= SBB_MAX_RADIX; radix = radix == 4 ? 2 : radix == 2 ? 3 : radix + 2)
        for (; size % radix == 0; size /= radix)
            fft->radices[fft->passes++] = (uint8_t)radix;
    return size == 1;
}

static int smooth_size(int least)
{
    int size = 4;
    while (size < least)
        size *= 2;
    return size / 8 * 5 >= least ? size / 8 * 5 : size / 4 * 3 >= least ? size / 4 * 3 : size;
}

sbb_plan sbb_outline_plan(int length, int lanes)
{
    sbb_plan plan = {.length = length, .lanes = lanes, .fft.points = length % 2 ? length : length / (2 * lanes)};
    if (!factor(&plan.fft, plan.fft.points))
        factor(&plan.fft, smooth_size(2 * plan.fft.points - 1));
    return plan;
}

/* Writes gain * exp(-2 pi i steps / period), with the imaginary part `gap` reals after the real part. The angle is
 * reduced as an integer, which keeps long transforms accurate. */
static void set_twiddle(sbb_real *turn, int64_t gap, int64_t steps, int64_t period, sbb_real gain)
{
    const sbb_real angle = -2 * SBB_PI * sbb_real_of(steps < period ? steps : steps % period) / sbb_real_of(period);
    turn[0] = gain * sbb_cos(angle);
    turn[gap] = gain * sbb_sin(angle);
}

static sbb_real *make_roots(sbb_arena *arena, int count, int64_t period, bool squared)
{
    sbb_real *table = SBB_TAKE(arena, sbb_real, 2 * (size_t)count);
    for (int64_t k = 0; table && k < count; k++)
        set_twiddle(table + 2 * k, 1, squared ? k * k : k, period, 1);
    return table;
}

static void make_fft(sbb_arena *arena, sbb_fft *fft, sbb_real *work)
{
    const ptrdiff_t points = fft->points, size = fft->size;
    fft->roots = make_roots(arena, fft->size, size, false);
    if (points == size)
        return;
    const sbb_real *chirp = make_roots(arena, fft->points, 2 * (int64_t)points, true), share = 1 / (sbb_real)size;
    sbb_real *response = SBB_TAKE(arena, sbb_real, 2 * size);
    if (!response)
        return;
    for (ptrdiff_t k = 0; k < points; k++) {
        response[2 * k] = response[2 * ((size - k) % size)] = chirp[2 * k] * share;
        response[2 * k + 1] = response[2 * ((size - k) % size) + 1] = chirp[2 * k + 1] * -share;
    }
    sbb_fft plain = *fft;
    plain.points = plain.size;
    sbb_run_fft(&plain, response, work);
    fft->chirp = chirp;
    fft->response = response;
}

static const sbb_real *make_across(sbb_arena *arena, int lanes)
{
    sbb_real *table = SBB_TAKE(arena, sbb_real, 4 * 2 * lanes);
    for (int lane = 0; table && lane < lanes; lane++) {
        int steps = 0;
        for (int stage = 0, half = 1; half < lanes; stage++, half *= 2) {
            set_twiddle(table + 2 * lanes * stage + lane, lanes, lane & half ? lane % half : 0, 2 * half, 1);
            steps = 2 * steps + (lane >> stage & 1);
        }
        /* The last stage needs no twiddle factors of its own, so it applies those of the DCT, in bit-reversed order. */
        set_twiddle(table + lane, lanes, steps, 4 * lanes, 1);
    }
    return table;
}

static void make_twiddles(sbb_arena *arena, sbb_plan *plan)
{
    const int64_t length = plan->length, lanes = plan->lanes, rows = plan->fft.points;
    const sbb_real gain = sbb_sqrt(2 / (sbb_real)length);
    sbb_real *between = SBB_TAKE(arena, sbb_real, 2 * rows * lanes);
    plan->between = between;
#ifdef SBB_FLOAT32
    if (length % 2 == 0) { /* to save memory, both twiddles share one table, with half of the gain and phase each */
        for (int64_t row = 0; between && row < rows; row++)
            set_twiddle(between + 2 * row, 1, 8 * row + 1, 16 * length, sbb_sqrt(gain));
        plan->before = between;
        return;
    }
#endif
    plan->before = make_roots(arena, plan->fft.points, 2 * length / lanes, false);
    plan->across = lanes > 1 ? make_across(arena, plan->lanes) : NULL;
    /* Every factor that depends on both the row and the lane is gathered here. */
    for (int64_t row = 0; between && row < rows; row++)
        for (int64_t lane = 0; lane < lanes; lane++)
            set_twiddle(between + 2 * lanes * row + lane, lanes,
                        length % 2 ? 2 * row + 1 : 16 * row * lane + 4 * (row + lane) + 1, 8 * length, gain);
}

const sbb_plan *sbb_make_plan(sbb_arena *arena, int length, int lanes, sbb_real *work)
{
    sbb_plan *kept = SBB_TAKE(arena, sbb_plan, 1), plan = sbb_outline_plan(length, lanes);
    make_fft(arena, &plan.fft, work);
    make_twiddles(arena, &plan);
    if (kept)
        *kept = plan;
    return kept;
}
