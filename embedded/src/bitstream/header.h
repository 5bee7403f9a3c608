/* The parsed header of a stream. The manual's pages on the format versions describe each field. */
#ifndef SBB_HEADER_H
#define SBB_HEADER_H

#include "cursor.h"

enum {
    SBB_FRAME_VERSION = 2,
    SBB_MIXED_VERSION = 3,
    SBB_NEWEST_VERSION = 4,
    SBB_MAX_WIDE = 1024, /* channels of a wide stream */
    SBB_MAX_OVERLAPS = 24,
    SBB_MAX_PRIME = 257, /* the largest prime factor that a quarter of a lossless length may have */
    SBB_KBD = 10,        /* Kaiser-Bessel derived; profiles 0 to 9 are the sine, iterated that often */
    SBB_FRAME_BANDS = 32,
    SBB_FRAME_OVERLAPS = 7,
    SBB_DTX_TAG = 1 /* of an extension in version 2 */
};

/* An iterator over a rising list. There may be hundreds of values, so they are read from the header's bytes when
 * needed. Copy the struct to iterate again. */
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

/* `note`, `lengths` and `scale_fields` point into the bytes that the header was read from, so those must outlive it. */
typedef struct {
    int version, copy;
    uint32_t identity; /* a CRC of the fields, which is the same in every repeat of the header */
    sbb_mode mode;
    int channels, origin, profile;
    sbb_real rate;
    int64_t whole_rate; /* rounded down, and exact in every build */
    int32_t most_bytes; /* the limit on a parcel's data, or in version 2 on a packet */
    int overlap_count, overlaps[SBB_MAX_OVERLAPS];
    int8_t curve[SBB_FRAME_BANDS];
    sbb_bytes note;

    /* Versions 1, 3 and 4. */
    bool mixed; /* a channel may be coded directly, in place of the transform */
    int cell, phases, longest;
    sbb_list lengths;
    sbb_banding banding;
    sbb_masking masking;
    sbb_real step; /* 0 if this build cannot hold it */
    sbb_scale scales[SBB_MAX_CHANNELS]; /* of the first channels; sbb_read_scales gives them all */
#ifndef SBB_FLOAT32
    sbb_bytes scale_fields;
    int group, block; /* a wide stream's channels in a parcel, and its most frames; otherwise 0 */
#endif

    /* Version 2. */
    int frame_length, depths, edge_count, reach, bands, shortest_lag, longest_lag, ltp_bands;
    uint16_t edges[SBB_FRAME_BANDS + 1];
    sbb_shaping shaping;
    bool constant, has_fec;
    bool marks_loud;  /* packets without frames stay within full scale, unless they are marked */
    int sid_interval; /* with DTX, the most frames from one packet to the next; otherwise 0 */
    uint16_t key; /* seeds each packet's CRC, so that packets of other streams fail the check */
} sbb_header;

/* `fields` follow the record's copy byte. */
sbb_failure sbb_parse_header(sbb_header *header, int version, sbb_bytes fields);

#ifndef SBB_FLOAT32
/* Writes the scale of every channel of a near-lossless stream. */
void sbb_read_scales(const sbb_header *header, sbb_scale *scales);
#endif

int sbb_next_length(sbb_list *lengths);

/* The largest prime factor; 1 if the value is below 2. */
int sbb_largest_factor(int value);

SBB_INLINE int sbb_widest_overlap(const sbb_header *header) { return header->overlaps[header->overlap_count - 1]; }

/* Version 2: whether the overlaps fit the segments that the depths allow. */
bool sbb_frame_shapes_fit(const sbb_header *header);

/* Whether it is like the headers of the sensor encoder: segments of one sample, and counts that float32 can scale. */
bool sbb_is_from_sensor(const sbb_header *header);

#endif
