/* The fold and the DCT-IV in float64, for the coefficients that users see. */
#include <string.h>

#include "kernel.h"

typedef double real;
typedef int64_t lane_index;

#include "fold.h"

#define WIDTH 1
#define NAME(name) name##_exact
#include "dct4.h"

/* Two lanes, which every 64-bit processor has: the result is then the same whichever kernel searches. */
#if SBB_HAS_VECTORS
#define WIDTH 2
#define NAME(name) name##_paired
#include "dct4.h"
#endif

void sbb_exact_fft(const sbb_fft *fft, double *values, double *work)
{
    memcpy(work, values, sizeof(cvec_exact) * (size_t)fft->points);
    memcpy(values, fft_exact(fft, (cvec_exact *)work), sizeof(cvec_exact) * (size_t)fft->points);
}

/* `coefficients` may be `x`. `work` holds sbb_work_size() + sbb_row_size() values. */
void sbb_exact_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work)
{
    const int length = plan->length;
    double *row = work + sbb_work_size(plan);
#if SBB_HAS_VECTORS
    if (plan->lanes == 2) {
        const int half = length / 2;
        dct4_paired(plan, x, row, work);
        for (int k = 0; k < half; k += 2, row += 4) {
            coefficients[k] = row[0];
            coefficients[half + k] = row[1];
            coefficients[length - 1 - k] = -row[2];
            coefficients[half - 1 - k] = -row[3];
        }
        return;
    }
#endif
    dct4_exact(plan, x, row, work);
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

void sbb_exact_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded)
{
    fold_start(x, left, folded);
    memcpy(folded + left.overlap, x + left.overlap,
           sizeof(double) * (size_t)(length - left.overlap - right.overlap));
    fold_end(x + length, right, folded + length);
}

/* Undoes, in place, the folds on both sides of a boundary. */
void sbb_exact_unfold(double *boundary, sbb_taper taper)
{
    const ptrdiff_t overlap = taper.overlap;
    const double *weights = (const double *)taper.weights;
    for (ptrdiff_t i = 0; i < overlap; i++) {
        const double after = boundary[i], before = boundary[-1 - i];
        boundary[i] = weights[i] * after - weights[overlap + i] * before;
        boundary[-1 - i] = weights[i] * before + weights[overlap + i] * after;
    }
}
