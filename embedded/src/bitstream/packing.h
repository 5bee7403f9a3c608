/* Writes the fields of headers and records: the counterpart of cursor.h. Each function returns the end of what it
 * wrote, and the caller sees to it that there is room. */
#ifndef SBB_PACKING_H
#define SBB_PACKING_H

#include "records.h"

enum { SBB_LONGEST_VARINT = 9, SBB_HEADER_ROOM = 200 }; /* the latter holds any header that the encoders make */

uint8_t *sbb_put_fixed(uint8_t *out, uint64_t value, int count); /* little-endian */
uint8_t *sbb_put_varint(uint8_t *out, uint64_t value);
/* `value` is 0 or a positive normal number. A float32 build needs no double arithmetic for it. */
uint8_t *sbb_put_double(uint8_t *out, sbb_real value);
uint8_t *sbb_put_rate(uint8_t *out, sbb_real rate);
/* Appends the CRC of the bytes from `first` on. */
uint8_t *sbb_put_crc(uint8_t *out, const uint8_t *first);
/* A whole header record, with a `copy` of 0. `fields` may overlap `out`, if they start at least 8 bytes into it. */
uint8_t *sbb_put_header(uint8_t *out, int version, sbb_bytes fields);
/* Changes the `copy` of such a record. */
void sbb_mark_copy(uint8_t *record, size_t size, int copy);

#endif
