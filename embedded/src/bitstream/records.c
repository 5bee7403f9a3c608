#include "records.h"

#include "crc.h"

#define MAX_POSITION ((uint64_t)1 << 56)
enum { MAX_HEADER = 8192, MAX_WIDE_HEADER = 16384, PARCEL_HEAD = 32, WRAPPING = 32 };

static uint32_t crc_since(const uint8_t *first, const sbb_cursor *cursor, uint32_t check)
{
    return sbb_crc32(check, first, (size_t)(cursor->rest.data - first));
}

static void expect(sbb_cursor *cursor, size_t size, uint32_t value, bool enforced)
{
    if (sbb_next_fixed(cursor, size) != (value & (UINT32_MAX >> (32 - 8 * size))) && enforced)
        sbb_fail(cursor, SBB_DAMAGED, "", 0);
}

/* Reads a record's body, and checks the CRC after it. The work spent on failed checks is limited, because data full of
 * false sync words would otherwise take quadratic time. */
static sbb_bytes sealed_body(sbb_scanner *scanner, sbb_cursor *cursor, const uint8_t *first, size_t size,
                             uint32_t *check)
{
    if (scanner->wasted > 16 * (scanner->offset + (uint64_t)scanner->most_bytes))
        sbb_fail(cursor, SBB_DAMAGED, "", 0);
    if (cursor->rest.size < size + 4)
        sbb_fail(cursor, SBB_TOO_SHORT, "", 0);
    const sbb_bytes body = sbb_next_bytes(cursor, size);
    if (!cursor->failure.status) {
        expect(cursor, 4, *check = crc_since(first, cursor, 0), SBB_CHECKS);
        scanner->wasted += cursor->failure.status ? size : 0;
    }
    return body;
}

/* A damaged record makes the cursor fail. For an intact one, the result tells whether its fields are valid. */
static sbb_failure read_header_record(sbb_scanner *scanner, sbb_cursor *cursor, sbb_header *header)
{
    const uint8_t *first = cursor->rest.data;
    uint32_t check;
    expect(cursor, 4, SBB_MAGIC, true);
    const int version = (int)sbb_next_fixed(cursor, 1);
    /* A record that does not fit in the stream's buffer would be waited for without end. */
    const bool may_be_wide = version > SBB_MIXED_VERSION && scanner->most_bytes >= MAX_WIDE_HEADER;
    const int size = sbb_next_int(cursor, "", 1, may_be_wide ? MAX_WIDE_HEADER : MAX_HEADER);
    const sbb_bytes body = sealed_body(scanner, cursor, first, (size_t)size, &check);
    if (cursor->failure.status)
        return cursor->failure;
    const sbb_failure failure = sbb_parse_header(header, version, (sbb_bytes){body.data + 1, body.size - 1});
    header->copy = body.data[0];
    return failure;
}

sbb_failure sbb_find_header(sbb_bytes bytes, bool last, size_t *offset, sbb_header *header)
{
    sbb_scanner scanner = {.most_bytes = MAX_WIDE_HEADER};
    for (; *offset < bytes.size; ++*offset) {
        if (bytes.data[*offset] != (SBB_MAGIC & 255))
            continue;
        sbb_cursor cursor = sbb_cursor_on(bytes.data + *offset, bytes.size - *offset);
        scanner.offset = *offset;
        const sbb_failure failure = read_header_record(&scanner, &cursor, header);
        if (!cursor.failure.status)
            return failure;
        if (cursor.failure.status == SBB_TOO_SHORT && !last)
            break;
    }
    return (sbb_failure){.status = SBB_NO_HEADER, .cause = ""};
}

static sbb_status parse_parcel(sbb_bytes payload, int cell, int other_kinds, sbb_parcel *parcel)
{
    sbb_cursor cursor = sbb_cursor_on(payload.data, payload.size);
    *parcel = (sbb_parcel){.flags = (int)sbb_next_fixed(&cursor, 1), .start = -1, .length = -1};
    if (!(parcel->flags & other_kinds)) {
        parcel->start = cell * (int64_t)sbb_next_varint(&cursor, "", 0, MAX_POSITION / (uint64_t)cell);
        if (parcel->flags & SBB_LAST)
            parcel->length = (int64_t)sbb_next_varint(&cursor, "", 0, MAX_POSITION);
    }
    parcel->data = cursor.rest;
    return cursor.failure.status == SBB_BAD_FIELD ? SBB_DAMAGED : cursor.failure.status;
}

sbb_status sbb_parse_parcel(sbb_bytes payload, int cell, sbb_parcel *parcel)
{
    return parse_parcel(payload, cell, SBB_OTHER_KIND, parcel);
}

sbb_scanner sbb_scanner_for(const sbb_header *header)
{
    return (sbb_scanner){.identity = header->identity,
                         .most_bytes = header->most_bytes,
                         .cell = header->cell,
                         .has_patches = sizeof(sbb_real) > 4 && header->mode == SBB_NEAR_LOSSLESS};
}

size_t sbb_longest_record(const sbb_header *header)
{
    return (size_t)sbb_max(header->most_bytes + PARCEL_HEAD, MAX_HEADER) + WRAPPING;
}

static sbb_found short_parcel(sbb_scanner *scanner, sbb_cursor *cursor, sbb_parcel *parcel)
{
    const uint8_t *first = cursor->rest.data;
    if (!scanner->chained)
        return SBB_FOUND_DAMAGE;
    *parcel = (sbb_parcel){0, -1, -1, sbb_next_bytes(cursor, (size_t)sbb_next_fixed(cursor, 1))};
    const uint32_t check = crc_since(first, cursor, scanner->chain);
    expect(cursor, 2, check, SBB_CHECKS);
    if (!cursor->failure.status)
        scanner->chain = check;
    return SBB_FOUND_PARCEL;
}

static sbb_found header_copy(sbb_scanner *scanner, sbb_cursor *cursor)
{
    sbb_header header;
    const bool is_usable = !read_header_record(scanner, cursor, &header).status;
    if (scanner->stops_at_next && !cursor->failure.status &&
        (!is_usable || header.identity != scanner->identity || (!header.copy && scanner->has_begun)))
        return SBB_FOUND_NEXT_STREAM;
    if (!is_usable)
        return SBB_FOUND_DAMAGE;
    scanner->foreign = header.identity != scanner->identity;
    return scanner->foreign ? SBB_FOUND_DAMAGE : SBB_FOUND_HEADER;
}

static sbb_found whole_parcel(sbb_scanner *scanner, sbb_cursor *cursor, sbb_parcel *parcel)
{
    const uint8_t *first = cursor->rest.data;
    expect(cursor, 2, SBB_SYNC, true);
    const uint8_t *size_field = cursor->rest.data;
    const int size = sbb_next_int(cursor, "", 2, scanner->most_bytes + PARCEL_HEAD);
    expect(cursor, 1, crc_since(size_field, cursor, 0), SBB_CHECKS);
    const sbb_bytes payload = sealed_body(scanner, cursor, first, (size_t)size, &scanner->chain);
    const int other_kinds = scanner->has_patches ? SBB_OTHER_KIND - SBB_PATCHED : SBB_OTHER_KIND;
    if (cursor->failure.status || parse_parcel(payload, scanner->cell, other_kinds, parcel))
        return SBB_FOUND_DAMAGE;
    scanner->chained = scanner->has_begun = true;
    return SBB_FOUND_PARCEL;
}

sbb_found sbb_next_record(sbb_scanner *scanner, sbb_bytes *bytes, bool last, sbb_parcel *parcel)
{
    if (!bytes->size)
        return SBB_FOUND_NOTHING_YET;
    sbb_cursor cursor = sbb_cursor_on(bytes->data, bytes->size);
    sbb_found found = scanner->foreign                      ? SBB_FOUND_DAMAGE
                      : bytes->data[0] < SBB_SHORT_LIMIT    ? short_parcel(scanner, &cursor, parcel)
                      : bytes->data[0] == (SBB_MAGIC & 255) ? header_copy(scanner, &cursor)
                                                            : whole_parcel(scanner, &cursor, parcel);
    if (cursor.failure.status == SBB_TOO_SHORT && !last)
        return SBB_FOUND_NOTHING_YET;
    if (found == SBB_FOUND_NEXT_STREAM)
        return found;
    size_t used = bytes->size - cursor.rest.size;
    if (cursor.failure.status || found == SBB_FOUND_DAMAGE) {
        found = SBB_FOUND_DAMAGE;
        scanner->chained = false;
        used = 1;
        while (used < bytes->size && bytes->data[used] != (SBB_MAGIC & 255) && bytes->data[used] != (SBB_SYNC & 255))
            used++;
    }
    *bytes = (sbb_bytes){bytes->data + used, bytes->size - used};
    scanner->offset += used;
    return found;
}
