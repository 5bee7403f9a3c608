#include "cursor.h"

sbb_cursor sbb_cursor_on(const uint8_t *data, size_t size)
{
    return (sbb_cursor){.rest = {data, size}, .failure = {.cause = ""}};
}

void sbb_fail(sbb_cursor *cursor, sbb_status status, const char *cause, uint64_t value)
{
    if (!cursor->failure.status)
        cursor->failure = (sbb_failure){.status = status, .cause = cause, .value = value};
}

sbb_bytes sbb_next_bytes(sbb_cursor *cursor, size_t count)
{
    if (count > cursor->rest.size)
        sbb_fail(cursor, SBB_TOO_SHORT, "it is too short", 0);
    if (cursor->failure.status)
        return (sbb_bytes){cursor->rest.data, 0};
    cursor->rest = (sbb_bytes){cursor->rest.data + count, cursor->rest.size - count};
    return (sbb_bytes){cursor->rest.data - count, count};
}

uint64_t sbb_next_fixed(sbb_cursor *cursor, size_t count)
{
    sbb_bytes bytes = sbb_next_bytes(cursor, count);
    uint64_t value = 0;
    while (bytes.size)
        value = value << 8 | bytes.data[--bytes.size];
    return value;
}

static uint64_t checked(sbb_cursor *cursor, sbb_failure field, bool is_whole)
{
    if (!cursor->failure.status && !(is_whole && field.least <= field.value && field.value <= field.most))
        cursor->failure = field;
    return cursor->failure.status ? field.least : field.value;
}

uint64_t sbb_next_varint(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most)
{
    uint64_t value = 0, byte = 128;
    for (int shift = 0; shift < 63 && byte >= 128; shift += 7) {
        byte = sbb_next_fixed(cursor, 1);
        value |= (byte & 127) << shift;
    }
    return checked(cursor, (sbb_failure){SBB_BAD_FIELD, name, value, least, most, false}, byte < 128);
}

int sbb_next_int(sbb_cursor *cursor, const char *name, int least, int most)
{
    return (int)sbb_next_varint(cursor, name, (uint64_t)least, (uint64_t)most);
}

uint64_t sbb_next_double(sbb_cursor *cursor, const char *name, uint64_t least, uint64_t most)
{
    uint64_t bits = sbb_next_fixed(cursor, 8);
    bits = bits << 1 ? bits : 0; /* minus zero is zero */
    return checked(cursor, (sbb_failure){SBB_BAD_FIELD, name, bits, least, most, true}, true);
}
