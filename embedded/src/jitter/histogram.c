#include "histogram.h"

#define MEMORY_SECONDS 8.0f /* the time constant of forgetting */
#define LATE_SECONDS 0.025f  /* one packet in a hundred is worth this much delay */
/* In the long run, no more than this share of the packets may be dropped. A rare stall takes far more than its share
 * for a while, but raising the delay after it would save nothing. So it is paid from a credit. */
#define MOST_LATE 0.015f
#define FIRST_CREDIT 8.0f  /* packets */
#define MOST_CREDIT 60.0f
#define SPENT_WITHIN 150.0f
#define RECENT 0.3f /* the weight of a packet after about ten seconds */
#define FORGOTTEN 1e-6f
enum { BINS_A_SECOND = 250, MOST_BINS = 512 };

sbb_histogram sbb_make_histogram(sbb_arena *arena, int32_t rate, int frame_length, int32_t span)
{
    const int width = sbb_max(rate / BINS_A_SECOND, span / MOST_BINS) + 1, count = span / width + 2;
    const float kept = 1 - (float)frame_length / (MEMORY_SECONDS * (float)rate + (float)frame_length);
    return (sbb_histogram){SBB_TAKE(arena, float, count), count, width, 0, kept, LATE_SECONDS * (float)rate, 0};
}

void sbb_clear_histogram(sbb_histogram *histogram)
{
    histogram->credit = FIRST_CREDIT;
    memset(histogram->weights, 0, sizeof(float) * (size_t)histogram->count);
}

/* Moves the origin by one bin, up or down. What would fall off the end joins the last bin there. */
static void move_origin(sbb_histogram *histogram, bool up)
{
    float *weights = histogram->weights;
    const int last = histogram->count - 1;
    const float fallen = weights[up ? 0 : last];
    memmove(weights + !up, weights + up, sizeof(float) * (size_t)last);
    weights[up ? last : 0] = 0;
    weights[up ? 0 : last] += fallen;
    histogram->origin += up ? histogram->width : -histogram->width;
}

void sbb_count_transit(sbb_histogram *histogram, int64_t transit, int64_t least)
{
    const int64_t span = (int64_t)histogram->count * histogram->width;
    if ((int64_t)sbb_abs64(least - histogram->origin) > span)
        histogram->origin = least;
    while (least < histogram->origin || least >= histogram->origin + histogram->width)
        move_origin(histogram, least > histogram->origin);
    if (transit - histogram->origin >= span)
        return;
    histogram->credit = SBB_MIN(histogram->credit + MOST_LATE, MOST_CREDIT);
    for (float *weight = histogram->weights; weight < histogram->weights + histogram->count; weight++)
        *weight = *weight > FORGOTTEN ? *weight * histogram->kept : 0;
    histogram->weights[(int)sbb_max64(transit - histogram->origin, 0) / histogram->width]++;
}

void sbb_count_dropped(sbb_histogram *histogram) { histogram->credit = SBB_MAX(histogram->credit - 1, -FIRST_CREDIT); }

int64_t sbb_transit_to_cover(const sbb_histogram *histogram)
{
    const float allowed = SBB_MAX(MOST_LATE + histogram->credit / SPENT_WITHIN, MOST_LATE / 2);
    float total = FORGOTTEN, late = 0, lowest = 1e30f;
    int best = 0;
    bool is_good = true; /* on a link with little jitter, missing no packet at all is worth one more in a hundred */
    for (int bin = 0; bin < histogram->count; bin++) {
        total += histogram->weights[bin];
        is_good &= histogram->weights[bin] <= RECENT || (float)(bin * histogram->width) <= histogram->late_price;
    }
    for (int end = histogram->count; end && late <= allowed * total; late += histogram->weights[--end]) {
        const float hundredths = 100 * late / total + (is_good && late > RECENT ? 1 : 0);
        const float cost = (float)(end * histogram->width) + histogram->late_price * hundredths;
        if (cost < lowest) {
            lowest = cost;
            best = end;
        }
    }
    return histogram->origin + (int64_t)best * histogram->width;
}
