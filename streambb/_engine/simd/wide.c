/* The float64 transform in AVX2, for those whose results need not be the same to the last bit on every processor. */
#include <string.h>

#include "kernel.h"

#if SBB_HAS_AVX
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

typedef double real;
typedef int64_t lane_index;

#include "dsp/fold.h"

#define WIDTH SBB_WIDE_LANES
#define NAME(name) name##_wide
#include "dsp/dct4.h"

/* The lanes come in bit-reversed order, with the odd coefficients counted from the top. */
static void put_in_order(const double *SBB_RESTRICT row, ptrdiff_t quarter, double *SBB_RESTRICT coefficients)
{
    for (ptrdiff_t k = 0; k < quarter; k += 2, row += 8) {
        double *up = coefficients + k, *down = coefficients + quarter - 1 - k;
        up[0] = row[0], up[2 * quarter] = row[1], up[quarter] = row[2], up[3 * quarter] = row[3];
        down[3 * quarter] = -row[4], down[quarter] = -row[5], down[2 * quarter] = -row[6], down[0] = -row[7];
    }
}

void sbb_wide_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work)
{
    double *row = sbb_free_half(plan, work);
    dct4_wide(plan, x, row, work);
    put_in_order(row, plan->length / 4, coefficients);
}

void sbb_wide_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded)
{
    fold_both(x, length, left, right, folded);
}

void sbb_wide_unfold(double *boundary, sbb_taper taper) { unfold(boundary, taper); }

#ifdef __clang__
#pragma clang attribute pop
#endif
#else
void sbb_wide_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work)
{
    sbb_dct4(plan, x, coefficients, work);
}

void sbb_wide_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded)
{
    sbb_fold(x, length, left, right, folded);
}

void sbb_wide_unfold(double *boundary, sbb_taper taper) { sbb_unfold(boundary, taper); }
#endif
