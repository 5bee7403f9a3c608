#include "histogram.h"

#define MEMORY_SECONDS 10.0f /* the time constant of forgetting */
#define MOST_LATE 0.015f     /* of the packets */
#define LATE_SECONDS 0.03f   /* one packet in a hundred is worth this much delay */
#define FORGOTTEN 1e-6f
enum { BINS_A_SECOND = 250, MOST_BINS = 512 };

sbb_histogram sbb_make_histogram(sbb_arena *arena, int32_t rate, int frame_length, int32_t span)
{
    const int width = sbb_max(rate / BINS_A_SECOND, span / MOST_BINS) + 1, count = span / width + 2;
    const float kept = 1 - (float)frame_length / (MEMORY_SECONDS * (float)rate + (float)frame_length);
    return (sbb_histogram){SBB_TAKE(arena, float, count), count, width, 0, kept, LATE_SECONDS * (float)rate};
}

void sbb_clear_histogram(sbb_histogram *histogram)
{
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
    if ((int64_t)sbb_abs64(least - histogram->origin) > span) /* another route, whose jitter is taken to be the same */
        histogram->origin = least;
    while (least < histogram->origin || least >= histogram->origin + histogram->width)
        move_origin(histogram, least > histogram->origin);
    if (transit - histogram->origin >= span)
        return;
    for (float *weight = histogram->weights; weight < histogram->weights + histogram->count; weight++)
        *weight = *weight > FORGOTTEN ? *weight * histogram->kept : 0;
    histogram->weights[(int)sbb_max64(transit - histogram->origin, 0) / histogram->width]++;
}

int64_t sbb_transit_to_cover(const sbb_histogram *histogram)
{
    float total = FORGOTTEN, late = 0, lowest = 1e30f;
    int best = 0;
    for (int bin = 0; bin < histogram->count; bin++)
        total += histogram->weights[bin];
    for (int end = histogram->count; end && late <= MOST_LATE * total; late += histogram->weights[--end]) {
        const float cost = (float)(end * histogram->width) + histogram->late_price * 100 * late / total;
        if (cost < lowest) {
            lowest = cost;
            best = end;
        }
    }
    return histogram->origin + (int64_t)best * histogram->width;
}
