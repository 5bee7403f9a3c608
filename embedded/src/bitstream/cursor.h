/* Reads the fields of headers and records. After the first failure, which is kept, every field reads as its lower
 * limit. So a caller can read all its fields and check once. */
#ifndef SBB_CURSOR_H
#define SBB_CURSOR_H

#include "../common/common.h"

typedef struct {
    sbb_status status;
    const char *cause;
    uint64_t value, least, most; /* the value and the limits of a field that is out of range */
    bool is_real;                /* those three are the bit patterns of doubles */
} sbb_failure;

typedef struct {
    sbb_bytes rest;
    sbb_failure failure;
} sbb_cursor;

sbb_cursor sbb_cursor_on(const uint8_t *data, size_t size);
void sbb_fail(sbb_cursor *cursor, sbb_status status, const char *cause, uint64_t value);

/* Takes `count` bytes. After a failure the result is empty. */
sbb_bytes sbb_next_bytes(sbb_cursor *cursor, size_t count);
uint64_t sbb_next_fixed(sbb_cursor *cursor, size_t count); /* little-endian */
uint64_t sbb_next_varint(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most);
int sbb_next_int(sbb_cursor *cursor, const char *name, int least, int most);
/* Reads a double that must not be negative. The value and its limits are bit patterns, which sort as the numbers do, so
 * a float32 build needs no double arithmetic. */
uint64_t sbb_next_double(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most);

#endif
