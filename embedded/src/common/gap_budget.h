/* The budget for concealing gaps. Without one, a few crafted bytes could ask for gigabytes of output. */
#ifndef SBB_GAP_BUDGET_H
#define SBB_GAP_BUDGET_H

#include "common.h"

enum {
    SBB_MAX_GAP = 1 << 22,   /* frames, for one or two channels */
    SBB_FRAMES_A_BYTE = 256 /* each byte that arrives adds this; enough to conceal 90 % loss for ever */
};

typedef struct {
    int64_t full, left;
} sbb_budget;

SBB_INLINE sbb_budget sbb_full_budget(int channels)
{
    const int full = 2 * SBB_MAX_GAP / sbb_max(channels, 2);
    return (sbb_budget){full, full};
}

SBB_INLINE void sbb_earn(sbb_budget *budget, int64_t frames, int64_t bytes)
{
    budget->left = sbb_min64(budget->left + frames + SBB_FRAMES_A_BYTE * bytes, budget->full);
}

SBB_INLINE bool sbb_pay_for(sbb_budget *budget, int64_t gap)
{
    const bool affordable = gap <= budget->left;
    budget->left -= affordable ? gap : 0;
    return affordable;
}

/* Marks the decoder as out of sync. Consecutive calls count as one fault, until good data comes again. */
SBB_INLINE void sbb_lose_sync(sbb_progress *progress, bool *in_sync)
{
    progress->faults += *in_sync;
    *in_sync = false;
}

#endif
