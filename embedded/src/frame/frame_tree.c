#include "frame_tree.h"

#include "../dsp/estimates.h"

#ifndef SBB_DECODER_ONLY
#define SEGMENT_BITS 9.5f /* what one more segment costs */
/* A long segment has one step for all of its time, which its bits do not show. Each doubling adds this share. */
#define SMEAR_SHARE 0.04f
#define SMEAR_FROM_SECONDS 0.01f

sbb_tree sbb_make_tree(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry)
{
    const int tapers = header->overlap_count + 1, entries = sbb_node_count(header->depths) * tapers * tapers;
    float *costs = SBB_TAKE(arena, float, entries);
    return (sbb_tree){geometry, tapers, costs, SBB_TAKE(arena, int8_t, entries)};
}

static int entry_of(const sbb_tree *tree, int node, int left, int right)
{
    return (node * tree->tapers + left) * tree->tapers + right;
}

static sbb_taper taper_of(const sbb_tree *tree, int index)
{
    return index ? tree->geometry->tapers[index - 1] : SBB_NO_TAPER;
}

static float cost_of_whole(const sbb_geometry *geometry, const sbb_real *folded, int node, sbb_taper left,
                           sbb_taper right, sbb_real *scratch)
{
    const sbb_plan *plan = geometry->plans[node];
    float cost = 0;
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_fold(folded + channel * geometry->length + geometry->starts[node], plan->length, left, right, scratch);
        cost += sbb_rate_cost(sbb_unsorted_dct4(plan, scratch, geometry->work), 2 * plan->fft.points * plan->lanes);
    }
    return cost *
           (1 + SMEAR_SHARE * sbb_maxf(sbb_log2((float)plan->length / (float)geometry->rate / SMEAR_FROM_SECONDS), 0));
}

static void try_halves(sbb_tree *tree, int node, int left, int right)
{
    const int entry = entry_of(tree, node, left, right);
    for (int middle = tree->tapers - 1; middle; middle--) {
        const float cost = tree->costs[entry_of(tree, 2 * node, left, middle)] +
                           tree->costs[entry_of(tree, 2 * node + 1, middle, right)] + SEGMENT_BITS;
        if (cost < tree->costs[entry]) {
            tree->costs[entry] = cost;
            tree->middles[entry] = (int8_t)middle;
        }
    }
}

float sbb_search_tree(sbb_tree *tree, const sbb_real *folded, int left, int right, bool again, sbb_real *scratch)
{
    const sbb_geometry *geometry = tree->geometry;
    for (int node = sbb_node_count(geometry->depths) - 1; node; node--) {
        const bool is_first = !(node & (node - 1)), is_last = !(node & (node + 1));
        const int depths = geometry->depths >> sbb_top_bit((uint32_t)node);
        const int room =
            geometry->lengths[node] - is_first * geometry->overlaps[left] - is_last * geometry->overlaps[right];
        if (again && !is_last)
            continue;
        for (int i = !is_first; i < (is_first ? 1 : tree->tapers); i++)
            for (int j = !is_last; j < (is_last ? 1 : tree->tapers); j++) {
                const sbb_taper before = taper_of(tree, i), after = taper_of(tree, j);
                const bool may_stay = depths % 2 && before.overlap + after.overlap <= room;
                const int entry = entry_of(tree, node, i, j);
                tree->costs[entry] =
                    may_stay ? cost_of_whole(geometry, folded, node, before, after, scratch) : SBB_HUGE;
                tree->middles[entry] = 0;
                if (depths > 1)
                    try_halves(tree, node, i, j);
            }
    }
    return tree->costs[entry_of(tree, 1, 0, 0)];
}

static void descend(const sbb_tree *tree, sbb_frame *frame, int node, int left, int right)
{
    const int middle = tree->middles[entry_of(tree, node, left, right)];
    if (middle) {
        descend(tree, frame, 2 * node, left, middle);
        descend(tree, frame, 2 * node + 1, middle, right);
    } else {
        frame->segments[frame->count++] = (sbb_segment){(int16_t)node, (int16_t)(left - 1), (int16_t)(right - 1), 0, 0};
    }
}

void sbb_lay_out(const sbb_tree *tree, sbb_frame *frame, int left, int right)
{
    frame->count = 0;
    descend(tree, frame, 1, 0, 0);
    frame->segments[0].left = (int16_t)left;
    frame->segments[frame->count - 1].right = (int16_t)right;
}
#endif
