#include "packing.h"

#include "crc.h"

#ifndef SBB_DECODER_ONLY
uint8_t *sbb_put_fixed(uint8_t *out, uint64_t value, int count)
{
    for (; count; count--, value >>= 8)
        *out++ = (uint8_t)value;
    return out;
}

uint8_t *sbb_put_varint(uint8_t *out, uint64_t value)
{
    for (; value >= 128; value >>= 7)
        *out++ = (uint8_t)(value | 128);
    *out = (uint8_t)value;
    return out + 1;
}

uint8_t *sbb_put_double(uint8_t *out, sbb_real value)
{
#ifdef SBB_FLOAT32
    uint32_t narrow;
    memcpy(&narrow, &value, 4);
    const uint64_t bits = narrow ? ((uint64_t)narrow << 29) + ((uint64_t)(1023 - 127) << 52) : 0;
#else
    uint64_t bits;
    memcpy(&bits, &value, 8);
#endif
    return sbb_put_fixed(out, bits, 8);
}

uint8_t *sbb_put_rate(uint8_t *out, sbb_real rate)
{
    const int32_t whole = (int32_t)rate;
    return (sbb_real)whole == rate ? sbb_put_varint(out, (uint64_t)whole)
                                   : sbb_put_double(sbb_put_varint(out, 0), rate);
}

uint8_t *sbb_put_crc(uint8_t *out, const uint8_t *first)
{
    return sbb_put_fixed(out, sbb_crc32(0, first, (size_t)(out - first)), 4);
}

uint8_t *sbb_put_header(uint8_t *out, int version, sbb_bytes fields)
{
    uint8_t *end = sbb_put_fixed(sbb_put_fixed(out, SBB_MAGIC, 4), (uint64_t)version, 1);
    end = sbb_put_fixed(sbb_put_varint(end, 1 + fields.size), 0, 1);
    return sbb_put_crc((uint8_t *)memmove(end, fields.data, fields.size) + fields.size, out);
}

void sbb_mark_copy(uint8_t *record, size_t size, int copy)
{
    record[record[5] < 128 ? 6 : 7] = (uint8_t)copy;
    sbb_put_crc(record + size - 4, record);
}
#endif
