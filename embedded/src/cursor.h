/* Reads the fields of headers and records. The first failure sticks, and later fields then read as their least. */
#ifndef SBB_CURSOR_H
#define SBB_CURSOR_H

#include "common.h"

typedef struct {
    sbb_status status;
    const char *cause;
    uint64_t value, least, most; /* of a field outside its limits, */
    bool is_real;                /* perhaps as the bits of doubles */
} sbb_failure;

typedef struct {
    sbb_bytes rest;
    sbb_failure failure;
} sbb_cursor;

sbb_cursor sbb_cursor_on(const uint8_t *data, size_t size);
void sbb_fail(sbb_cursor *cursor, sbb_status status, const char *cause, uint64_t value);

/* No bytes after a failure. */
sbb_bytes sbb_next_bytes(sbb_cursor *cursor, size_t count);
uint64_t sbb_next_fixed(sbb_cursor *cursor, size_t count); /* little-endian */
uint64_t sbb_next_varint(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most);
int sbb_next_int(sbb_cursor *cursor, const char *name, int least, int most);
/* A double that is not negative. It and its limits are given as their bits, which are in the same order. */
uint64_t sbb_next_double(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most);

#endif
