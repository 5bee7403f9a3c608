/* The scoring kernel, compiled once an instruction set. Needs LANES, KERNEL and KERNEL_NAME. */

typedef float real;
typedef int32_t lane_index;

#include "dsp/fold.h"
#include "lanes.h"
#include "costs.h"
#include "predict.h"
#include "doubles.h"
#include "choice.h"

/* A length takes the widest vector that divides half of it. */
#define WIDTH 1
#define NAME(name) name##_x1
#include "width.h"
#if LANES >= 4
#define WIDTH 4
#define NAME(name) name##_x4
#include "width.h"
#endif
#if LANES >= 8
#define WIDTH 8
#define NAME(name) name##_x8
#include "width.h"
#endif
#if LANES >= 16
#define WIDTH 16
#define NAME(name) name##_x16
#include "width.h"
#endif

/* Calls the copy of a function that has the plan's width. */
#if LANES >= 16
#define AT_WIDTH(name, plan, ...) ((plan)->lanes == 16 ? name##_x16(plan, __VA_ARGS__) : UP_TO_8(name, plan, __VA_ARGS__))
#elif LANES >= 8
#define AT_WIDTH UP_TO_8
#elif LANES >= 4
#define AT_WIDTH UP_TO_4
#else
#define AT_WIDTH(name, ...) name##_x1(__VA_ARGS__)
#endif
#define UP_TO_8(name, plan, ...) ((plan)->lanes == 8 ? name##_x8(plan, __VA_ARGS__) : UP_TO_4(name, plan, __VA_ARGS__))
#define UP_TO_4(name, plan, ...) ((plan)->lanes == 4 ? name##_x4(plan, __VA_ARGS__) : name##_x1(plan, __VA_ARGS__))

#include "filtering.h"

SBB_INLINE float *with_zero_tail(const sbb_plan *plan, float *row)
{
    for (size_t i = sbb_row_size(plan) - 2 * SBB_MAX_LANES; i < sbb_row_size(plan); i += LANES)
        *(floats *)(row + i) = splat(0);
    return row;
}

/* `packed` already holds all of `folded` but its first and last `reach` samples. */
static void transform(const sbb_plan *plan, const float *folded, int reach, float gain, void *packed, float *row,
                      float *work)
{
    AT_WIDTH(repack, plan, folded, reach, gain, packed);
    AT_WIDTH(transform_rows, plan, packed, with_zero_tail(plan, row), work);
}

/* Folding and the DCT are linear. So it takes only one transform for each left overlap (with the shortest right
 * overlap), and one for the change that each longer right overlap makes. Every pair is then a sum of two of those. */
static void score(const sbb_family *family, const float *x, float *scratch, double *scores)
{
    const sbb_plan *plan = family->plan;
    const sbb_taper *tapers = family->tapers;
    const int length = plan->length, count = family->taper_count;
    const size_t size = sbb_row_size(plan);
    float *work = scratch, *packed = work + sbb_work_size(plan), *folded = packed + size;
    float *left_row = folded + size, *change = left_row, *changes = left_row + size;

    int rights[32], right_count = 0;
    for (int right = 0; right < count; right++)
        if (family->rights >> right & 1)
            rights[right_count++] = right;
    memcpy(folded, x, sizeof(float) * (size_t)length);
    fold_end(x + length, tapers[rights[0]], folded + length);

    int alike = 0; /* the overlaps after the first that lie in the silence, and so change nothing */
    while (alike + 1 < right_count && tapers[rights[alike + 1]].overlap <= family->silence)
        alike++;
    if (alike + 1 < right_count) {
        memset(change, 0, sizeof(float) * size);
        memset(packed, 0, sizeof(float) * size);
    }
    for (int index = alike + 1; index < right_count; index++) { /* each fold covers the shorter one before it */
        const sbb_taper taper = tapers[rights[index]];
        fold_end(x + length, taper, change + length);
        for (int i = length - taper.overlap; i < length; i++)
            change[i] -= folded[i];
        transform(plan, change, taper.overlap, family->gain, packed, changes + size * (size_t)(index - alike - 1), work);
    }

    for (int left = 0, whole = 1; left < count; left++) {
        if (!(family->lefts >> left & 1))
            continue;
        fold_start(x, tapers[left], folded);
        transform(plan, folded, whole ? length : tapers[left].overlap, family->gain, packed, left_row, work);
        whole = 0;
        while (right_count && tapers[left].overlap + tapers[rights[right_count - 1]].overlap > family->room)
            right_count--;
        float costs[32];
        pair_costs(family, left_row, changes, SBB_MAX(right_count - alike, 1), size, costs);
        for (int index = 0; index < right_count; index++)
            scores[left * count + rights[index]] += costs[SBB_MAX(index - alike, 0)];
    }
}

static void hann(int span, float *window)
{
    const float middle = 0.5f * (float)(span - 1), step = 1.0f / (float)span;
    for (int i = 0; i < span; i++) {
        const float u = ((float)i - middle) * step, v = u * u; /* the polynomial is cos(pi u), within 2e-7 */
        const float root = (((0.2196968f * v - 1.3318802f) * v + 4.0584119f) * v - 4.9347929f) * v + 0.99999995f;
        window[i] = root * root;
    }
}

static void power(const sbb_plan *plan, const double *x, const float *window, int span, double gain, float *scratch,
                  float *out)
{
    AT_WIDTH(power, plan, x, window, span, gain, scratch, out);
}

const sbb_kernel KERNEL = {
    KERNEL_NAME, LANES, score, predict, filter, correlate, entropy, dot, energy, hann, power,
    bin_costs, choose_window, paint_rows, add_rows, mclt, inverse_mclt, add_scaled,
};
