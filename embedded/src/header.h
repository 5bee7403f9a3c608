/* What a stream fixes at its start. The manual's pages on the three format versions give each field. */
#ifndef SBB_HEADER_H
#define SBB_HEADER_H

#include "cursor.h"

enum {
    SBB_PACED_VERSION = 2,
    SBB_NEWEST_VERSION = 3,
    SBB_MAX_OVERLAPS = 24,
    SBB_MAX_PRIME = 257, /* in a quarter of a lossless length */
    SBB_KBD = 10,        /* the other profiles count iterations of the sine */
    SBB_PACED_BANDS = 32,
    SBB_PACED_OVERLAPS = 7
};

/* Rising values that stay in the header's bytes, since there may be hundreds. A copy is an iterator. */
typedef struct {
    sbb_bytes steps;
    int count, unit;
    int64_t next;
    bool doubling;
} sbb_list;

typedef struct {
    int narrowest, base, growth, top;
} sbb_banding;

typedef struct {
    int resolution, exponent, upward, downward, coupling, fill_zeros, soft_top;
} sbb_masking;

typedef struct {
    int resolution, step_unit, exponent, following, upward, downward, coupling, restoring, fill, fill_limit;
} sbb_shaping;

typedef struct {
    uint64_t bound; /* a double's bits */
    int32_t tolerance;
    int16_t kind, exponent;
} sbb_scale;

/* It points into the bytes that it was read from. */
typedef struct {
    int version, copy;
    uint32_t identity; /* the same in every copy */
    sbb_mode mode;
    int channels, origin, profile;
    sbb_real rate;
    int64_t whole_rate; /* rounded down, and exact in every build */
    int32_t most_bytes; /* of a parcel's data, or of a paced packet */
    int overlap_count, overlaps[SBB_MAX_OVERLAPS];
    int8_t curve[SBB_PACED_BANDS];
    sbb_bytes note;

    /* Versions 1 and 3. */
    bool mixed; /* a channel may be coded directly, in place of the transform */
    int cell, phases, longest;
    sbb_list lengths;
    sbb_banding banding;
    sbb_masking masking;
    sbb_real step; /* 0 if this build cannot hold it */
    sbb_scale scales[SBB_MAX_CHANNELS];

    /* Version 2. */
    int interval, depths, edge_count, reach, bands, shortest_lag, longest_lag, predicted_bands;
    uint16_t edges[SBB_PACED_BANDS + 1];
    sbb_shaping shaping;
    bool constant, copies;
    uint16_t key; /* starts each packet's check, so that those of other streams fail it */
} sbb_header;

/* `fields` follow the record's copy byte. */
sbb_failure sbb_parse_header(sbb_header *header, int version, sbb_bytes fields);

int sbb_next_length(sbb_list *lengths);

/* 1 for less than 2. */
int sbb_largest_factor(int value);

SBB_INLINE int sbb_widest_overlap(const sbb_header *header) { return header->overlaps[header->overlap_count - 1]; }

#endif
