/* The best basis inside one frame: which halves to halve again, and the overlap at each boundary. It is the dynamic
 * program of Huang, Pollak, Bouman and Do, "Best Basis Search in Lapped Dictionaries", on a binary tree. */
#ifndef SBB_FRAME_TREE_H
#define SBB_FRAME_TREE_H

#include "frame_geometry.h"

/* Both tables have an entry for each node, left taper and right taper. Taper 0 is the frame's edge, which is folded
 * already, and taper i is overlap i - 1. */
typedef struct {
    const sbb_geometry *geometry;
    int tapers;
    float *costs;
    int8_t *middles; /* the taper between the halves; 0 if the node stays whole */
} sbb_tree;

sbb_tree sbb_make_tree(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry);

/* Returns the bits of the best basis, or at least SBB_HUGE if none fits the overlaps `left` and `right`. `folded` has
 * one frame of each channel, folded at its edges, in units of the step. `scratch` holds one frame of reals. If only the
 * right edge has changed since the last search, set `again`, and the nodes away from that edge are kept. */
float sbb_search_tree(sbb_tree *tree, const sbb_real *folded, int left, int right, bool again, sbb_real *scratch);

/* Gives the frame the segments that the last search found. */
void sbb_lay_out(const sbb_tree *tree, sbb_frame *frame, int left, int right);

#endif
