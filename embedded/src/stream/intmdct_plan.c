/* The tables of the integer transform. They are made in integers too, so they are the same everywhere. */
#include "intmdct.h"

#define ONE ((int64_t)1 << 30)
#define HALF_PI 1686629713

/* The sine in fixed point, by its Taylor series. An angle of ONE is 90 degrees, and a result of ONE is 1. */
static int64_t sine(int64_t quarters)
{
    const int64_t x = quarters * HALF_PI >> 30, square = x * x >> 30;
    int64_t total = ONE;
    SBB_UNROLL(7)
    for (uint32_t term = 7; term; term--)
        total = ONE - (uint32_t)(square * total >> 30) / (2 * term * (2 * term + 1));
    return sbb_min64(x * total >> 30, ONE);
}

static sbb_factors lifting(int64_t quarters)
{
    const int64_t s = sine(quarters);
    return (sbb_factors){(int32_t)((s << 22) / (ONE + sine(ONE - quarters))), (int32_t)(s >> 8)};
}

/* A table of twiddle factors. Entry k has the angle 2 pi (first + spacing * k) / period. */
static const sbb_factors *make_integer_twiddles(sbb_arena *arena, int count, int first, int spacing, int period)
{
    sbb_factors *table = SBB_TAKE(arena, sbb_factors, count);
    for (int k = 0; table && k < count; k++) {
        const int64_t angle = ((int64_t)(first + spacing * k) << 32) / period, part = angle & (ONE - 1);
        table[k] = (sbb_factors){(int32_t)sine(ONE - part), (int32_t)sine(part)};
        for (int64_t quarters = angle >> 30; quarters; quarters--)
            table[k] = (sbb_factors){-table[k].s, table[k].c};
    }
    return table;
}

static int64_t square_root(int64_t square)
{
    int64_t root = 0;
    for (int64_t bit = ONE; bit; bit >>= 1)
        root += (root + bit) * (root + bit) <= square ? bit : 0;
    return root;
}

static sbb_integer_plan make_integer_plan(sbb_arena *arena, int quarter)
{
    sbb_integer_plan plan = {.quarter = quarter, .gain = square_root(ONE * ONE / sbb_max(2 * quarter, 1))};
    sbb_factors *rotations = SBB_TAKE(arena, sbb_factors, 2 * quarter);
    for (int k = 0; rotations && k < 2 * quarter; k++)
        rotations[k] = lifting(((int64_t)(2 * k + 1) << 27) / quarter);
    plan.rotations = rotations;
    plan.before = make_integer_twiddles(arena, quarter, 1, 4, 16 * quarter);
    plan.roots = make_integer_twiddles(arena, quarter, 0, 1, quarter);
    plan.after = make_integer_twiddles(arena, quarter, 0, 1, 4 * quarter);
    return plan;
}

static const sbb_factors *make_fold(sbb_arena *arena, int overlap, int iterations)
{
    sbb_factors *table = SBB_TAKE(arena, sbb_factors, overlap);
    for (int k = 0; table && k < overlap; k++) {
        int64_t t = ((int64_t)(2 * k + 1) << 29) / overlap;
        for (int i = 0; i < iterations; i++)
            t = sine(t);
        table[k] = lifting((ONE - t) >> 1);
    }
    return table;
}

sbb_intmdct *sbb_make_intmdct(sbb_arena *arena, const sbb_header *header, const sbb_config *config)
{
    sbb_intmdct *kept = SBB_TAKE(arena, sbb_intmdct, 1), transform = {.config = config};
    sbb_list lengths = header->lengths;
    int radix = 0;
    transform.plans = SBB_TAKE(arena, sbb_integer_plan, lengths.count);
    transform.folds = SBB_TAKE(arena, const sbb_factors *, sbb_count_overlaps(header));
    for (int i = 0; i < lengths.count; i++) {
        const sbb_integer_plan plan = make_integer_plan(arena, sbb_next_length(&lengths) / 4);
        radix = sbb_max(radix, sbb_largest_factor(plan.quarter));
        if (kept)
            transform.plans[i] = plan;
    }
    for (int i = 0; i < sbb_count_overlaps(header); i++) {
        const sbb_factors *fold = make_fold(arena, sbb_overlap_at(header, i), header->profile);
        if (kept)
            transform.folds[i] = fold;
    }
    transform.u = SBB_TAKE(arena, int64_t, header->longest / 2);
    transform.v = SBB_TAKE(arena, int64_t, header->longest / 2);
    transform.t = SBB_TAKE(arena, int64_t, header->longest / 2);
    transform.z = SBB_TAKE(arena, sbb_complex, header->longest / 4);
    transform.spectrum = SBB_TAKE(arena, sbb_complex, header->longest / 4);
    transform.column = SBB_TAKE(arena, sbb_complex, radix);
    if (kept)
        *kept = transform;
    return kept;
}
