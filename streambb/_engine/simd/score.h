/* The scoring kernel, compiled once an instruction set. Needs LANES, KERNEL and KERNEL_NAME. */

typedef float real;
typedef int32_t lane_index;

#include "fold.h"
#include "lanes.h"
#include "costs.h"
#include "predict.h"
#include "trees.h"

/* A length takes the widest vector that divides half of it. */
#define WIDTH 1
#define NAME(name) name##_x1
#include "dct4.h"
#if LANES >= 4
#define WIDTH 4
#define NAME(name) name##_x4
#include "dct4.h"
#endif
#if LANES >= 8
#define WIDTH 8
#define NAME(name) name##_x8
#include "dct4.h"
#endif
#if LANES >= 16
#define WIDTH 16
#define NAME(name) name##_x16
#include "dct4.h"
#endif

SBB_INLINE void transform(const sbb_plan *plan, const float *folded, float *row, float *work)
{
    memset(row + sbb_row_size(plan) - 2 * SBB_MAX_LANES, 0, 2 * SBB_MAX_LANES * sizeof(float));
    switch (plan->lanes) {
#if LANES >= 16
    case 16: dct4_x16(plan, folded, row, work); break;
#endif
#if LANES >= 8
    case 8: dct4_x8(plan, folded, row, work); break;
#endif
#if LANES >= 4
    case 4: dct4_x4(plan, folded, row, work); break;
#endif
    default: dct4_x1(plan, folded, row, work);
    }
}

/* Folding is linear, so one transform a left overlap, taken with the shortest right one, and one for
 * what each longer right overlap changes, serve every pair. */
static void score(const sbb_family *family, const float *x, float *scratch, double *scores)
{
    const sbb_plan *plan = family->plan;
    const sbb_taper *tapers = family->tapers;
    const int length = plan->length, count = family->taper_count;
    const size_t size = sbb_row_size(plan);
    float *work = scratch, *folded = work + sbb_work_size(plan), *change = folded + size;
    float *left_row = change + size, *right_rows = left_row + size;

    int shortest = 0;
    while (!(family->rights >> shortest & 1))
        shortest++;
    memcpy(folded, x, sizeof(float) * (size_t)length);
    fold_end(x + length, tapers[shortest], folded + length);

    /* All zeros, this is also the row of the shortest right overlap. */
    float *no_change = right_rows + size * (size_t)shortest;
    memset(no_change, 0, sizeof(float) * size);
    if (family->rights >> shortest > 1)
        memset(change, 0, sizeof(float) * size);
    for (int right = shortest + 1; right < count; right++) {
        if (!(family->rights >> right & 1))
            continue;
        fold_end(x + length, tapers[right], change + length);
        for (int i = length - tapers[right].overlap; i < length; i++)
            change[i] -= folded[i];
        transform(plan, change, right_rows + size * (size_t)right, work);
    }

    for (int left = 0; left < count; left++) { /* each fold covers the shorter one before it */
        if (!(family->lefts >> left & 1))
            continue;
        fold_start(x, tapers[left], folded);
        transform(plan, folded, left_row, work);
        for (int right = shortest; right < count; right++)
            if (family->rights >> right & 1 && tapers[left].overlap + tapers[right].overlap <= family->room)
                scores[left * count + right] +=
                    pair_cost(family, left_row, right_rows + size * (size_t)right, size);
    }
}

#include "power.h"

const sbb_kernel KERNEL = {KERNEL_NAME, LANES, score, predict, filter, entropy, power};
