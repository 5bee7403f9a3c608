#include "frame_trellis.h"

#include "../dsp/bands.h"
#include "../dsp/estimates.h"

#ifndef SBB_DECODER_ONLY
/* The paths that survive, in no order. */
typedef struct {
    int count;
    float costs[SBB_STATES]; /* above that of the best */
    sbb_context contexts[SBB_STATES];
} survivors;

/* For each coefficient and survivor, a decision says how the path got there. From its lowest bit up: the index of the
 * survivor before, whether the magnitude was rounded up, whether the state before was odd, and the row. */
enum { SURVIVOR_MASK = 7, UP_SHIFT = 3, ODD_SHIFT = 4, ROW_SHIFT = 5 };

void sbb_start_trellis(sbb_trellis *trellis, const sbb_frame_priors *priors, float beam, int paths)
{
    trellis->beam = beam;
    trellis->paths = paths;
    for (int odd = 0; odd < 2; odd++)
        for (int row = 0; row < SBB_FRAME_ROWS; row++) {
            float *prices = trellis->prices[odd][row], reached = 0;
            for (int high = 0; high < SBB_FRAME_COLUMNS; high++) {
                const float larger = (float)priors->larger[odd][row][high] / SBB_CERTAIN;
                prices[high] = reached - sbb_log2(1 - larger) + (float)(high > 0);
                reached += prices[SBB_FRAME_COLUMNS] = -sbb_log2(larger);
            }
        }
}

SBB_HOT float bits_of_size(const float *prices, int shift, int size)
{
    const int high = size >> shift, last = SBB_FRAME_COLUMNS - 1;
    if (high <= last)
        return shift ? prices[high] + (float)(shift + (size && !high)) : prices[high];
    const int escaped = high < SBB_FRAME_ESCAPE ? 0 : 2 * sbb_top_bit((uint32_t)(high - SBB_FRAME_ESCAPE + 1));
    return prices[last] + (float)(sbb_min(high, SBB_FRAME_ESCAPE) - last) * prices[last + 1] + (float)(shift + escaped);
}

/* The magnitude that a decision chose, for a target of `whole_steps` and a fraction. */
SBB_HOT int size_chosen(int whole_steps, int decision)
{
    return ((whole_steps + (decision >> ODD_SHIFT & 1)) >> 1) + (decision >> UP_SHIFT & 1);
}

/* Drops the dearest of the `kept` states until no more than `most` are left. */
SBB_HOT int prune(const float *offers, int *kept, int count, int most)
{
    for (; count > most; count--) {
        int worst = 0;
        for (int i = 1; i < count; i++)
            worst = offers[kept[i]] > offers[kept[worst]] ? i : worst;
        kept[worst] = kept[count - 1];
    }
    return count;
}

/* Extends every path by one coefficient, whose magnitude is `target` steps. */
SBB_HOT void extend_paths(const sbb_trellis *trellis, const sbb_frame_scan *scan, float target, float slope,
                          const survivors *SBB_RESTRICT paths, survivors *SBB_RESTRICT extended, uint16_t *decisions)
{
    float offers[SBB_STATES], least = SBB_HUGE;
    int picks[SBB_STATES], kept[SBB_STATES], count = 0;
    SBB_UNROLL(8)
    for (int state = 0; state < SBB_STATES; state++) {
        offers[state] = SBB_HUGE;
        picks[state] = 0;
    }
    for (int i = 0; i < paths->count; i++) {
        const int state = paths->contexts[i].state, row = sbb_expected_row(scan, &paths->contexts[i]);
        const float *prices = trellis->prices[state & 1][sbb_table_row(row)];
        SBB_UNROLL(2)
        for (int up = 0; up < 2; up++) {
            const int decision = row << ROW_SHIFT | (state & 1) << ODD_SHIFT | up << UP_SHIFT | i;
            const int size = (((int)target + (state & 1)) >> 1) + up, next = sbb_next_state(state, size);
            const float error = target - (float)sbb_steps_of(size, state);
            const float cost = paths->costs[i] + error * error + slope * bits_of_size(prices, sbb_low_bits(row), size);
            picks[next] ^= (picks[next] ^ decision) & -(cost < offers[next]);
            offers[next] = sbb_minf(offers[next], cost);
            least = sbb_minf(least, cost);
        }
    }
    SBB_UNROLL(8)
    for (int state = 0; state < SBB_STATES; state++) {
        kept[count] = state;
        count += offers[state] - least < trellis->beam;
    }
    extended->count = count = prune(offers, kept, count, trellis->paths);
    for (int i = 0; i < count; i++) {
        const int state = kept[i], pick = picks[state];
        sbb_context context = paths->contexts[pick & SURVIVOR_MASK];
        decisions[i] = (uint16_t)pick;
        sbb_advance(&context, size_chosen((int)target, pick));
        extended->contexts[i] = context;
        extended->costs[i] = offers[state] - least;
    }
}

/* The Viterbi algorithm's forward pass over one channel of one segment. It leaves the whole steps of each magnitude in
 * `values`, and each band's level over its step in `ratios`. Returns the index of the best survivor. */
static int search_paths(const sbb_trellis *trellis, sbb_frame_scan *scan, const sbb_real *targets, float slope,
                        int32_t *values, int16_t *ratios, uint16_t *decisions)
{
    survivors both[2], *paths = both, *extended = both + 1;
    paths->count = 1;
    paths->costs[0] = 0;
    for (int band = 0; band < scan->frame->top; band++) {
        sbb_enter_band(scan, band);
        ratios[band] = (int16_t)scan->ratio;
        if (!band)
            paths->contexts[0] = sbb_first_context(scan);
        for (int i = 0; i < paths->count; i++) {
            paths->contexts[i].spent = 0;
            if (!sbb_is_coded(scan))
                sbb_pass_band(&paths->contexts[i]);
        }
        if (!sbb_is_coded(scan))
            continue;
        const sbb_real per_step = sbb_amplitude(-scan->tile.step);
        for (int k = scan->tile.first, end = scan->tile.end; k < end; k++) {
            const float target = sbb_minf(sbb_absf((float)(targets[k] * per_step)), SBB_LARGEST_SIZE);
            survivors *const spare = paths;
            values[k] = (int32_t)target;
            sbb_enter_place(scan, k);
            extend_paths(trellis, scan, target, slope, paths, extended, decisions + k * trellis->paths);
            paths = extended;
            extended = spare;
        }
    }
    int best = 0;
    for (int i = 1; i < paths->count; i++)
        best = paths->costs[i] < paths->costs[best] ? i : best;
    return best;
}

static void quantise_channel(const sbb_trellis *trellis, sbb_frame_scan *scan, const sbb_real *targets, float slope,
                             int32_t *values, uint8_t *rows, int8_t *magnitudes, uint16_t *decisions)
{
    const uint16_t *edges = scan->geometry->edges[scan->frame->segments[scan->segment].node];
    int16_t ratios[SBB_FRAME_BANDS];
    int survivor = search_paths(trellis, scan, targets, slope, values, ratios, decisions);
    for (int band = scan->frame->top - 1; band >= 0; band--) {
        scan->base = sbb_max(scan->ratio = ratios[band], 0);
        if (!sbb_is_coded(scan))
            continue;
        for (int k = edges[band + 1] - 1, first = edges[band]; k >= first; k--) {
            const int decision = decisions[k * trellis->paths + survivor];
            const int steps = sbb_steps_of(size_chosen(values[k], decision), decision >> ODD_SHIFT);
            survivor = decision & SURVIVOR_MASK;
            values[k] = targets[k] < 0 ? -steps : steps;
            rows[k] = (uint8_t)(decision >> ROW_SHIFT);
            magnitudes[k] = sbb_context_magnitude(scan, steps);
        }
    }
}

void sbb_quantise(const sbb_trellis *trellis, sbb_frame_syntax *syntax, const sbb_frame *frame, const sbb_real *targets,
                  float slope, int32_t *values, uint8_t *rows, void *scratch)
{
    const sbb_geometry *geometry = syntax->geometry;
    const size_t count = (size_t)(geometry->channels * geometry->length);
    memset(syntax->magnitudes, 0, count);
    memset(rows, SBB_NO_ROW, count);
    memset(values, 0, count * sizeof *values);
    for (int segment = 0; frame->top && segment < frame->count; segment++)
        for (int channel = 0; channel < geometry->channels; channel++) {
            const int start = channel * geometry->length + geometry->starts[frame->segments[segment].node];
            sbb_frame_scan scan;
            sbb_start_scan(&scan, syntax->priors, geometry, frame, segment, channel, syntax->magnitudes);
            quantise_channel(trellis, &scan, targets + start, slope, values + start, rows + start,
                             syntax->magnitudes + start, scratch);
        }
}
#endif
