/* The arguments of the spectrogram's kernels. docs/spectrogram.md describes the method.
 *
 * A frame has N bins of power. Its costs are for pairs of bins. Its savings and its pass weights are for patches of four
 * bins, each of which is therefore as wide as one cost of a frame of half the length. The kernels work in whole vectors,
 * so an array has SBB_PADDING more finite values on both sides, which they may read and write. */
#ifndef SBB_SPECTROGRAM_H
#define SBB_SPECTROGRAM_H

#include <stdint.h>

enum { SBB_PADDING = 32, SBB_MAX_CHILDREN = 32 };

/* The frames of half the length that a frame competes with. */
typedef struct {
    int count;
    const float *costs[SBB_MAX_CHILDREN], *savings[SBB_MAX_CHILDREN];
    float weights[SBB_MAX_CHILDREN];      /* they sum to 1 */
    float cost_weights[SBB_MAX_CHILDREN]; /* the same, times what brings each child's costs to the parent's scale */
} sbb_children;

typedef struct {
    int patches;
    const float *costs;
    sbb_children inside;  /* around the middle of its window */
    sbb_children nominal; /* if the window was moved at an end of the signal: around its frame's own time; else none */
    const float *bonus;   /* in dB, taken off its cost */
    float *savings;       /* result: by how many dB the best of the shorter windows beats it; 0 if they do not */
    float *passed;        /* result: the weight, from 0 to 1, that it passes on to the shorter windows */
} sbb_choice;

/* Consecutive rows of the result that are all wider than a bin, or none of which is. */
typedef struct {
    int count, wide;
} sbb_run;

/* How the rows of the result are read from the bins of one window length. */
typedef struct {
    int peaks; /* a wide row takes the largest of its bins, and not their weighted sum */
    int run_count;
    const sbb_run *runs;
    int first_patch, end_patch; /* that the rows lie in */
    const int32_t *bins;        /* by row: its first bin */
    const float *fractions;     /* by narrow row: how far it lies towards the next bin */
    const int32_t *vectors;     /* by wide row: how many vectors of weights it has */
    const float *weights;       /* those of all the wide rows, end to end */
} sbb_row_map;

/* One frame's step from the longer windows to the shorter. Row by row, `painted` is the power that the windows have
 * given so far, and `left` is the weight that they have not taken. */
typedef struct {
    const sbb_row_map *map;
    const float *power, *passed; /* `passed` is NULL for the shortest window, which takes all that is left */
    float scale;                 /* of `power` */
    const float *painted_before[2], *left_before[2]; /* of the longer frames on either side; they may be the same */
    float weights_before[2];                         /* that interpolate between those two */
    float scales_before[2];                          /* of each `painted_before`, times its weight */
    const float *next_power;                         /* of the next frame, to be fetched into the cache meanwhile */
    float *painted, *left;
} sbb_layer;

#endif
