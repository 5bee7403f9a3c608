/* What a decoder does about missing data: it counts it, and fills it within a budget, so that a few bytes cannot ask
 * for gigabytes. */
#ifndef SBB_GAPS_H
#define SBB_GAPS_H

#include "common.h"

enum {
    SBB_MAX_GAP = 1 << 22,   /* frames, for one or two channels */
    SBB_FRAMES_A_BYTE = 256, /* earned by each byte that arrives; enough to fill nine lost packets of ten, for ever */
    SBB_RUN = 3,             /* so many old packets in a row are a sender that has started again, */
    SBB_REORDERING = 4       /* if they are older than a second over this */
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

/* Counts one fault for each stretch between good data. */
SBB_INLINE void sbb_lose_step(sbb_progress *progress, bool *in_step)
{
    progress->faults += *in_step;
    *in_step = false;
}

#endif
