/* What the header of version 1 or 3 fixes: the shapes that a segment may take, its bands, and the masking model. */
#ifndef SBB_CATALOG_H
#define SBB_CATALOG_H

#include "header.h"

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
    int *alignment; /* a length may start at the cells with none of these bits set */
    int *band_counts;
    int **edges;
    int8_t **curves;                    /* each band's own offset to its step */
    int overlaps[SBB_MAX_OVERLAPS + 1]; /* ascending from 0 */
    int shortest;                       /* index of the shortest overlap allowed inside a stream */
    sbb_real step;
    sbb_masking masking;
    sbb_scale scales[SBB_MAX_CHANNELS];
} sbb_catalog;

const sbb_catalog *sbb_make_catalog(sbb_arena *arena, const sbb_header *header);

/* The catalog's overlaps, for those who may read only the header. */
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

/* Steps, less the segment's gain, from the levels of every channel. `length` is an index. */
void sbb_mask(const sbb_catalog *catalog, int length, sbb_band_values *levels, sbb_band_values *steps);

#endif
