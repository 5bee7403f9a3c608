/* The configuration of a stream of version 1 or 3, as tables made from its header: the lengths and overlaps that a
 * segment may have, the bands of each length, and the masking model. */
#ifndef SBB_CONFIG_H
#define SBB_CONFIG_H

#include "../bitstream/header.h"

enum {
    SBB_MAX_BANDS = 64,
    SBB_UNITY = 512, /* the level of an amplitude of one; a level is an eighth of an octave */
    SBB_MAX_LEVEL = 1023,
    SBB_NO_FILL = 9
};

typedef int16_t sbb_band_values[SBB_MAX_BANDS];

typedef struct {
    sbb_mode mode;
    bool mixed;
    int channels, cell, longest, widest;
    int length_count, overlap_count;
    int *lengths;
    int *alignment; /* a length may start at a cell whose number has none of these bits set */
    int *band_counts;
    int **edges;
    int8_t **curves;                    /* for each length and band, an offset to the quantiser step */
    int overlaps[SBB_MAX_OVERLAPS + 1]; /* ascending from 0 */
    int shortest;                       /* index of the shortest overlap allowed inside a stream */
    sbb_real step;
    sbb_masking masking;
    sbb_scale scales[SBB_MAX_CHANNELS];
} sbb_config;

const sbb_config *sbb_make_config(sbb_arena *arena, const sbb_header *header);

/* The same overlaps as in sbb_config, for code that runs while memory is still being measured. */
SBB_INLINE int sbb_count_overlaps(const sbb_header *header)
{
    return header->overlap_count + (header->overlaps[0] > 0);
}
SBB_INLINE int sbb_overlap_at(const sbb_header *header, int index)
{
    return index ? header->overlaps[index - (header->overlaps[0] > 0)] : 0;
}

/* Returns the count of bands. `edges` has room for SBB_MAX_BANDS + 1. */
int sbb_band_edges(const sbb_banding *banding, int length, int *edges);

/* The masking model. From the band levels of every channel it derives the quantiser steps, before the segment's gain is
 * added. `length` is an index into the lengths. */
void sbb_mask(const sbb_config *config, int length, sbb_band_values *levels, sbb_band_values *steps);

#endif
