/* The recent transit times of packets, from which an adaptive jitter buffer picks its delay. */
#ifndef SBB_HISTOGRAM_H
#define SBB_HISTOGRAM_H

#include "../common/common.h"

typedef struct {
    float *weights;
    int count, width; /* of the bins; the width is in samples */
    int64_t origin;   /* the transit time at which bin 0 begins */
    float kept;       /* of each weight, at each packet */
    float late_price; /* the samples of delay that it is worth to save one packet in a hundred */
    float credit;     /* how many more packets could have been late, and still have been few in the long run */
} sbb_histogram;

/* It covers `span` samples. */
sbb_histogram sbb_make_histogram(sbb_arena *arena, int32_t rate, int frame_length, int32_t span);
void sbb_clear_histogram(sbb_histogram *histogram);

/* `least` is the least recent transit time, which the bins follow. One that is past the span is ignored, since no delay
 * could save that packet. */
void sbb_count_transit(sbb_histogram *histogram, int64_t transit, int64_t least);
void sbb_count_dropped(sbb_histogram *histogram);

/* The transit time that is worth waiting for. */
int64_t sbb_transit_to_cover(const sbb_histogram *histogram);

#endif
