/* Finds the intact records in bytes that may be damaged anywhere. */
#ifndef SBB_RECORDS_H
#define SBB_RECORDS_H

#include "header.h"

/* How a header record and a parcel record begin. A first byte below the limit is the size of a short parcel. */
enum { SBB_MAGIC = 0x42425389, SBB_SYNC = 0x5BB5, SBB_SHORT_LIMIT = 128 };

enum {
    SBB_KEY = 1,
    SBB_LAST = 2,
    SBB_EMPTY = 4,
    SBB_FRAGMENT = 8,
    SBB_PATCHED = 16, /* in a near-lossless stream; elsewhere it is another kind */
    SBB_ATTACHMENT = 32,
    SBB_OTHER_KIND = 0xF0 /* a parcel with one of these holds no samples, and may be skipped */
};

typedef struct {
    int flags;
    int64_t start;  /* of its first segment; -1 if it only follows the parcel before */
    int64_t length; /* of the whole stream, in its last parcels; otherwise -1 */
    sbb_bytes data;
} sbb_parcel;

SBB_INLINE bool sbb_is_other_kind(const sbb_parcel *parcel)
{
    return parcel->flags & SBB_OTHER_KIND && parcel->start < 0;
}

typedef struct {
    uint32_t identity;
    int32_t most_bytes;
    int cell;
    uint32_t chain;          /* the running CRC that a short parcel continues */
    bool chained;            /* whether the previous parcel was intact, so that `chain` is valid */
    bool foreign;            /* another stream has begun */
    bool has_begun;          /* a parcel has been found, so a header with copy 0 belongs to another stream */
    bool stops_at_next;      /* if set, it does not pass the header of another stream */
    bool has_patches;        /* its parcels may be SBB_PATCHED */
    uint64_t offset, wasted; /* the bytes passed so far, and the bytes whose CRC was computed and failed */
} sbb_scanner;

typedef enum {
    SBB_FOUND_NOTHING_YET,
    SBB_FOUND_DAMAGE,
    SBB_FOUND_HEADER,
    SBB_FOUND_PARCEL,
    SBB_FOUND_NEXT_STREAM /* only with `stops_at_next`; the bytes then begin with its header */
} sbb_found;

/* Finds the first intact header from `*offset` on, and sets `*offset` to its start. After SBB_NO_HEADER, call it again
 * with more bytes and the same offset. If no more will come, set `last`, and it also looks past a record that is cut
 * off. */
sbb_failure sbb_find_header(sbb_bytes bytes, bool last, size_t *offset, sbb_header *header);

sbb_status sbb_parse_parcel(sbb_bytes payload, int cell, sbb_parcel *parcel);

sbb_scanner sbb_scanner_for(const sbb_header *header);
size_t sbb_longest_record(const sbb_header *header);
/* Moves `bytes` past one record, or past damage. */
sbb_found sbb_next_record(sbb_scanner *scanner, sbb_bytes *bytes, bool last, sbb_parcel *parcel);

#endif
