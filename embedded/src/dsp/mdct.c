#include "mdct.h"

typedef sbb_real real;
typedef int64_t lane_index;

#include "fold.h"

#define WIDTH 1
#define NAME(name) name##_single
#include "dct4.h"

#if SBB_PAIRED
#define WIDTH 2
#define NAME(name) name##_paired
#include "dct4.h"
#endif

void sbb_run_fft(const sbb_fft *fft, real *values, real *work)
{
    memcpy(work, values, sizeof(cvec_single) * (size_t)fft->points);
    memcpy(values, fft_single(fft, (cvec_single *)work), sizeof(cvec_single) * (size_t)fft->points);
}

const real *sbb_unsorted_dct4(const sbb_plan *plan, const real *x, real *work)
{
    real *row = sbb_free_half(plan, work);
#if SBB_PAIRED
    if (plan->lanes == 2) {
        dct4_paired(plan, x, row, work);
        return row;
    }
#endif
    dct4_single(plan, x, row, work);
    return row;
}

void sbb_dct4(const sbb_plan *plan, const real *x, real *coefficients, real *work)
{
    const int length = plan->length;
    const real *row = sbb_unsorted_dct4(plan, x, work);
#if SBB_PAIRED
    if (plan->lanes == 2) {
        const int half = length / 2;
        for (int k = 0; k < half; k += 2, row += 4) {
            coefficients[k] = row[0];
            coefficients[half + k] = row[1];
            coefficients[length - 1 - k] = -row[2];
            coefficients[half - 1 - k] = -row[3];
        }
        return;
    }
#endif
    if (length % 2) {
        for (int k = 0; k < length; k++)
            coefficients[k] = row[2 * k];
        return;
    }
    for (int k = 0; k < length; k += 2) {
        coefficients[k] = row[k];
        coefficients[length - 1 - k] = -row[k + 1];
    }
}

void sbb_fold(const real *x, int length, sbb_taper left, sbb_taper right, real *folded)
{
    fold_both(x, length, left, right, folded);
}

void sbb_unfold(real *boundary, sbb_taper taper) { unfold(boundary, taper); }

/* The templates' short names must not reach the files that sbb.c includes after this one. */
#undef vec
#undef cvec
#undef add
#undef subtract
#undef multiply
#undef turn
