/* Version 2: where the segments and bands of a frame lie, and the quantiser steps that follow from its envelope. Levels
 * and steps count eighths of an octave of amplitude, and 0 is an amplitude of one. */
#ifndef SBB_FRAME_GEOMETRY_H
#define SBB_FRAME_GEOMETRY_H

#include "../bitstream/header.h"
#include "../dsp/mdct.h"

enum {
    SBB_MAX_SEGMENTS = 16,
    SBB_NODES = 32, /* node 1 is the whole frame, and nodes 2n and 2n + 1 are the halves of node n */
    SBB_QUIETEST = -200,
    SBB_LOUDEST = 336,
    SBB_FINEST = 112,  /* the most that a level may lie above its step */
    SBB_UNCODED = -12, /* a band whose level is further below its step has no coded values */
    SBB_LTP_GAINS = 4, /* of long-term prediction (LTP) */
    SBB_SHIFT_UNIT = 4 /* of a segment's offset and tilt */
};

typedef struct {
    int16_t node;
    int16_t left, right;  /* indices of overlaps */
    int16_t offset, tilt; /* added to the envelope: a constant, and a slope across the bands */
} sbb_segment;

/* The side information of a frame, which is everything but its quantised values. */
typedef struct {
    bool is_comfort; /* comfort noise, which is the envelope alone */
    int count;
    sbb_segment segments[SBB_MAX_SEGMENTS];
    int top;                       /* the bands from here on are silent */
    int lag;                       /* the LTP lag in quarter samples; 0 for no LTP */
    int8_t gains[SBB_FRAME_BANDS]; /* the index of each band's LTP gain */
    int8_t angles[SBB_MAX_PAIRS][SBB_FRAME_BANDS];
    /* The envelope of the loudest segment, measured after LTP and stereo rotation. */
    int16_t levels[SBB_MAX_CHANNELS][SBB_FRAME_BANDS];
    int snr; /* how far the step lies below the peak of the masks, in the header's step units */
    /* Derived by sbb_mask_frame: */
    int peak;
    int16_t shaped[SBB_MAX_CHANNELS][SBB_FRAME_BANDS]; /* the steps, for an `snr` of zero */
} sbb_frame;

/* The coefficients of one band of one channel in one segment. */
typedef struct {
    int first, end; /* coefficients of the segment */
    int level, step;
} sbb_tile;

typedef struct {
    int channels, length, reach, packet_bytes, sid_interval;
    bool constant, has_fec;
    uint16_t key;
    sbb_real rate;
    int depths, edge_count, overlap_count, bands, ltp_bands, shortest_lag, longest_lag;
    sbb_shaping shaping;
    int overlaps[SBB_FRAME_OVERLAPS];
    sbb_taper tapers[SBB_FRAME_OVERLAPS];
    uint16_t starts[SBB_NODES], lengths[SBB_NODES];
    int16_t durations[SBB_NODES]; /* in eighths of an octave from 10 ms */
    const sbb_plan **plans; /* for each node */
    const uint16_t **edges;
    int8_t curve[SBB_FRAME_BANDS];
    int8_t band_positions[SBB_FRAME_BANDS];   /* each band's position, from -16 for the first to 16 for the last */
    int16_t log_frequencies[SBB_FRAME_BANDS]; /* each band's centre, in eighths of an octave from 2 kHz */
    /* Scratch memory that all stages share, so its content lasts only until the next stage is called. It holds a
     * transform's work, or the LTP signal, or a frame's values as int32_t. */
    sbb_real *work;
} sbb_geometry;

enum { SBB_LTP_TAPS = 4 };

SBB_INLINE int sbb_node_count(int depths) { return 2 << sbb_top_bit((uint32_t)depths); }

const sbb_geometry *sbb_make_geometry(sbb_arena *arena, const sbb_header *header);

/* The forward MDCT of one channel, in the frame's segments. `x` points at the frame's first sample, and may lie in
 * `work`. The coefficients of the segments are written one after another. */
void sbb_transform_frame(const sbb_geometry *geometry, const sbb_frame *frame, const sbb_real *x,
                         sbb_real *coefficients);
/* The masking model: derives `peak` and `shaped` from the levels and the LTP gains. */
void sbb_mask_frame(const sbb_geometry *geometry, sbb_frame *frame);
/* Makes offsets and tilts relative to the first of the loudest segments. */
void sbb_level_segments(sbb_frame *frame);
sbb_tile sbb_tile_of(const sbb_geometry *geometry, const sbb_frame *frame, int segment, int channel, int band);

SBB_INLINE int sbb_shift_of(const sbb_geometry *geometry, const sbb_segment *segment, int band)
{
    return SBB_SHIFT_UNIT * (16 * segment->offset + segment->tilt * geometry->band_positions[band]) >> 4;
}

SBB_INLINE sbb_real sbb_ltp_gain(int index)
{
    static const sbb_real gains[SBB_LTP_GAINS] = {0, 0.4375, 0.71875, 0.9375};
    return gains[index];
}

/* The resolution of the LTP lag is a quarter sample up to 128 samples, a half up to 256, and one from there on. */
SBB_INLINE int sbb_lag_index(int lag) { return lag < 512 ? lag : lag < 1024 ? 256 + lag / 2 : 512 + lag / 4; }
SBB_INLINE int sbb_indexed_lag(int i) { return i < 512 ? i : i < 768 ? 2 * (i - 256) : 4 * (i - 512); }

#endif
