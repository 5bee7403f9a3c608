/* The DCT-IV through a complex FFT of half the length. It is vectorised inside one transform, so that a single segment
 * fills every lane.
 *
 * This is a template: include it once for each vector width, with `real`, an integer type `lane_index` of the same
 * size, WIDTH and NAME() defined. */

#define vec NAME(vec)
#if WIDTH == 1
typedef real vec;
#else
typedef real vec __attribute__((vector_size(sizeof(real) * WIDTH), aligned(sizeof(real)), may_alias));
typedef lane_index NAME(order) __attribute__((vector_size(sizeof(real) * WIDTH)));

#if WIDTH == 2
#define EACH_LANE(f, h) f(0, h), f(1, h)
#elif WIDTH == 4
#define EACH_LANE(f, h) f(0, h), f(1, h), f(2, h), f(3, h)
#elif WIDTH == 8
#define EACH_LANE(f, h) f(0, h), f(1, h), f(2, h), f(3, h), f(4, h), f(5, h), f(6, h), f(7, h)
#else
#define EACH_LANE(f, h)                                                                                      \
    f(0, h), f(1, h), f(2, h), f(3, h), f(4, h), f(5, h), f(6, h), f(7, h), f(8, h), f(9, h), f(10, h),      \
        f(11, h), f(12, h), f(13, h), f(14, h), f(15, h)
#endif

#ifdef __clang__
#define SHUFFLE(a, b, f, h) __builtin_shufflevector(a, b, EACH_LANE(f, h))
#else
#define SHUFFLE(a, b, f, h) __builtin_shuffle(a, b, (NAME(order)){EACH_LANE(f, h)})
#endif
#define EVEN(lane, unused) (2 * (lane))
#define ODD_BACKWARDS(lane, unused) (2 * WIDTH - 1 - 2 * (lane))
#define PARTNER(lane, half) ((lane) ^ (half))
#define SIGN(lane, half) ((lane) & (half) ? -1.0f : 1.0f)

/* One decimation-in-frequency stage between the lanes `half` apart. */
#define STAGE_ACROSS(z, half, factors)                                                                       \
    multiply((cvec){z.re * (vec){EACH_LANE(SIGN, half)} + SHUFFLE(z.re, z.re, PARTNER, half),                \
                    z.im * (vec){EACH_LANE(SIGN, half)} + SHUFFLE(z.im, z.im, PARTNER, half)},               \
             factors)
#endif

#include "fft.h"

/* Pairs the even samples with the odd ones, read backwards, for the rows from `first` up to `end`. */
SBB_INLINE void NAME(pack)(const sbb_plan *plan, const real *SBB_RESTRICT x, ptrdiff_t first, ptrdiff_t end, real gain,
                           cvec *SBB_RESTRICT z)
{
    const real *before = (const real *)plan->before;
    const ptrdiff_t length = plan->length;
    for (ptrdiff_t row = first; row < end; row++) {
#if WIDTH == 1
        /* An odd length has no pairs: its FFT is twice as long, over the odd extension. */
        cvec pair = length % 2 == 0 ? (cvec){x[2 * row], x[length - 1 - 2 * row]}
                                    : (cvec){2 * row < length ? x[2 * row] : -x[2 * (length - row) - 1], 0};
#else
        const vec *front = (const vec *)x + 2 * row, *back = (const vec *)(x + length) - 2 * (row + 1);
        cvec pair = {SHUFFLE(front[0], front[1], EVEN, 0), SHUFFLE(back[0], back[1], ODD_BACKWARDS, 0)};
#endif
        z[row] = turn((cvec){pair.re * gain, pair.im * gain}, before + 2 * row);
    }
}

/* Runs the FFT across the lanes of each row. Its stages depend on each other, so `count` rows are interleaved to hide
 * their latency. */
SBB_INLINE void NAME(finish_rows)(const sbb_plan *plan, const cvec *SBB_RESTRICT spectrum,
                                  const cvec *SBB_RESTRICT between, cvec *SBB_RESTRICT out, const int count)
{
    cvec z[4];
#define EACH_ROW for (int i = 0; i < count; i++)
    EACH_ROW z[i] = multiply(spectrum[i], between[i]);
#if WIDTH == 1
    EACH_ROW z[i].im = plan->length % 2 ? 0 : z[i].im;
#else
    const cvec *SBB_RESTRICT across = (const cvec *)plan->across;
#if WIDTH > 8
    EACH_ROW z[i] = STAGE_ACROSS(z[i], 8, across[3]);
#endif
#if WIDTH > 4
    EACH_ROW z[i] = STAGE_ACROSS(z[i], 4, across[2]);
#endif
#if WIDTH > 2
    EACH_ROW z[i] = STAGE_ACROSS(z[i], 2, across[1]);
#endif
    EACH_ROW z[i] = STAGE_ACROSS(z[i], 1, across[0]);
#endif
    EACH_ROW out[i] = z[i];
}

SBB_INLINE void NAME(transform_packed)(const sbb_plan *plan, real *coefficients, real *work)
{
    const cvec *spectrum = NAME(fft)(&plan->fft, (cvec *)work), *between = (const cvec *)plan->between;
    cvec *out = (cvec *)coefficients;
    const int rows = plan->fft.points, together = WIDTH == 16 ? 4 : 2; /* as many as the registers hold */
    int row = 0;
    for (; row + together <= rows; row += together)
        NAME(finish_rows)(plan, spectrum + row, between + row, out + row, together);
    for (; row < rows; row++)
        NAME(finish_rows)(plan, spectrum + row, between + row, out + row, 1);
}

#ifndef SBB_KEEP_WIDTH
/* The order and the signs of the coefficients depend on the plan. No cost of the search depends on either, and sbb_dct4
 * sorts them for everyone else. */
static void NAME(dct4)(const sbb_plan *plan, const real *x, real *coefficients, real *work)
{
    NAME(pack)(plan, x, 0, plan->fft.points, 1, (cvec *)work);
    NAME(transform_packed)(plan, coefficients, work);
}

#undef EACH_LANE
#undef WIDTH
#undef NAME
#endif
