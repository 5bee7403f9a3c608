/* Version 2: where an interval's segments and bands lie, and the steps that its envelope calls for. Levels and steps
 * are in eighths of an octave of amplitude; 0 is an amplitude of one. */
#ifndef SBB_PACED_GEOMETRY_H
#define SBB_PACED_GEOMETRY_H

#include "header.h"
#include "transform.h"

enum {
    SBB_MAX_SEGMENTS = 16,
    SBB_NODES = 32, /* node 1 is the whole interval, and nodes 2n and 2n + 1 are the halves of node n */
    SBB_QUIETEST = -200,
    SBB_LOUDEST = 336,
    SBB_FINEST = 112,  /* the most that a level may lie above its step */
    SBB_UNCODED = -12, /* a band further under its step holds no values */
    SBB_GAINS = 4,
    SBB_SHIFT_UNIT = 4 /* of a segment's offset and tilt */
};

typedef struct {
    int16_t node;
    int16_t left, right;  /* indices of overlaps */
    int16_t offset, tilt; /* of its levels from the envelope's, in the middle band and at the ends */
} sbb_segment;

/* All of an interval but its quantised values. */
typedef struct {
    int count;
    sbb_segment segments[SBB_MAX_SEGMENTS];
    int top;                       /* the bands from here on are silent */
    int lag;                       /* in quarter samples; 0 for no prediction */
    int8_t gains[SBB_PACED_BANDS]; /* indices */
    int8_t angles[SBB_MAX_PAIRS][SBB_PACED_BANDS];
    /* Of what is left after prediction and rotation, in the loudest segment. */
    int16_t levels[SBB_MAX_CHANNELS][SBB_PACED_BANDS];
    int snr; /* step units from the peak of the masks down to its step */
    /* Derived by sbb_mask_interval: */
    int peak;
    int16_t shaped[SBB_MAX_CHANNELS][SBB_PACED_BANDS]; /* the steps, for an `snr` of zero */
} sbb_interval;

/* One band of one channel in one segment. */
typedef struct {
    int first, end; /* coefficients of the segment */
    int level, step;
} sbb_tile;

typedef struct {
    int channels, length, reach, packet_bytes;
    bool constant, copies;
    uint16_t key;
    sbb_real rate;
    int depths, edge_count, overlap_count, bands, predicted_bands, shortest_lag, longest_lag;
    sbb_shaping shaping;
    int overlaps[SBB_PACED_OVERLAPS];
    sbb_taper tapers[SBB_PACED_OVERLAPS];
    uint16_t starts[SBB_NODES], lengths[SBB_NODES];
    int16_t durations[SBB_NODES]; /* in eighths of an octave from 10 ms */
    const sbb_plan *plans[SBB_NODES];
    const uint16_t *edges[SBB_NODES];
    int8_t curve[SBB_PACED_BANDS];
    int8_t places[SBB_PACED_BANDS];   /* from -16 in the first band to 16 in the last */
    int16_t pitches[SBB_PACED_BANDS]; /* of each band's middle, in eighths of an octave from 2 kHz */
    /* Any stage may use it until it calls another. It holds a transform's work, or a continuation, or an interval's
     * values as int32_t. */
    sbb_real *work;
} sbb_geometry;

enum { SBB_LAG_TAPS = 4 };

const sbb_geometry *sbb_make_geometry(sbb_arena *arena, const sbb_header *header);

/* `x` is the interval's first sample, and may lie in `work`. The segments' coefficients lie end to end. */
void sbb_transform_interval(const sbb_geometry *geometry, const sbb_interval *interval, const sbb_real *x,
                            sbb_real *coefficients);
void sbb_mask_interval(const sbb_geometry *geometry, sbb_interval *interval);
/* Makes offsets and tilts relative to the first of the loudest segments. */
void sbb_level_segments(sbb_interval *interval);
sbb_tile sbb_tile_of(const sbb_geometry *geometry, const sbb_interval *interval, int segment, int channel, int band);

SBB_INLINE int sbb_shift_of(const sbb_geometry *geometry, const sbb_segment *segment, int band)
{
    return SBB_SHIFT_UNIT * (16 * segment->offset + segment->tilt * geometry->places[band]) >> 4;
}

SBB_INLINE sbb_real sbb_gain_of(int index)
{
    static const sbb_real gains[SBB_GAINS] = {0, 0.4375, 0.71875, 0.9375};
    return gains[index];
}

/* The lags are quarter samples up to 128 samples, halves up to 256, and whole from there. */
SBB_INLINE int sbb_lag_index(int lag) { return lag < 512 ? lag : lag < 1024 ? 256 + lag / 2 : 512 + lag / 4; }
SBB_INLINE int sbb_indexed_lag(int i) { return i < 512 ? i : i < 768 ? 2 * (i - 256) : 4 * (i - 512); }

#endif
