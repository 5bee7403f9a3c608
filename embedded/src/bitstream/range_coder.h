/* A binary range coder, with carry propagation as in LZMA. Each sbb_code_ function writes its value or reads one,
 * depending on the coder's direction, and returns the value either way. So the syntax is written once, and the encoder
 * and the decoder cannot disagree. A build with SBB_DECODER_ONLY cannot write. */
#ifndef SBB_RANGE_CODER_H
#define SBB_RANGE_CODER_H

#include "../common/common.h"

enum {
    SBB_CERTAIN = 32768, /* a probability of one */
    SBB_MARGIN = 24      /* adaptive probabilities stay at least this far from 0 and from SBB_CERTAIN */
};

typedef struct {
    uint8_t *data;
    ptrdiff_t size; /* bytes past it are read as zero, and not written */
    ptrdiff_t position;
    uint32_t range;
    uint32_t code; /* reading: the distance above the bottom of the range */
#ifndef SBB_DECODER_ONLY
    bool writing;
    uint8_t held;  /* the last byte that a carry can still change */
    ptrdiff_t run; /* the count of 0xFF bytes that wait after `held` */
    uint64_t low;  /* the bottom of the range, with a carry above bit 31 */
#endif
} sbb_coder;

/* The probabilities for a small signed number, in unary: larger[n] is that of a magnitude above n. */
typedef struct {
    uint16_t larger[6];
} sbb_signed;

#ifndef SBB_DECODER_ONLY
#define SBB_WRITING(coder) ((coder)->writing)

SBB_INLINE void sbb_start_writing(sbb_coder *coder, uint8_t *data, ptrdiff_t size)
{
    *coder = (sbb_coder){.data = data, .size = size, .position = -1, .range = UINT32_MAX, .writing = true};
}

SBB_INLINE void sbb_put_byte(sbb_coder *coder, int byte)
{
    if (0 <= coder->position && coder->position < coder->size) /* the byte before the first is always zero */
        coder->data[coder->position] = (uint8_t)byte;
    coder->position++;
}

SBB_INLINE void sbb_shift_low(sbb_coder *coder)
{
    const int carry = (int)(coder->low >> 32);
    if (carry || coder->low < 0xFF000000u) {
        sbb_put_byte(coder, coder->held + carry);
        for (; coder->run; coder->run--)
            sbb_put_byte(coder, 0xFF + carry);
        coder->held = (uint8_t)(coder->low >> 24);
    } else {
        coder->run++;
    }
    coder->low = (coder->low & 0xFFFFFF) << 8;
}

/* Flushes the coder, and returns the size in bytes. The reader supplies zeros past the end, so this picks the number in
 * the final range that has the most trailing zero bytes, and leaves those out. */
static inline ptrdiff_t sbb_finish_writing(sbb_coder *coder)
{
    uint64_t mask = UINT32_MAX;
    while (((coder->low + mask) & ~mask) >= coder->low + coder->range)
        mask >>= 8;
    coder->low = (coder->low + mask) & ~mask;
    for (int i = 0; i < 5; i++)
        sbb_shift_low(coder);
    for (int i = 0; i < 4; i++)
        coder->position -= 0 < coder->position && coder->position <= coder->size && !coder->data[coder->position - 1];
    return coder->position;
}
#else
#define SBB_WRITING(coder) ((void)(coder), false)
#endif

#ifdef SBB_FILE_ENCODER
/* A running count of bits with an arbitrary origin. Subtract two readings to get what lay between them. */
SBB_INLINE double sbb_bits_written(const sbb_coder *coder)
{
    return 8.0 * (double)(coder->position + coder->run) - sbb_log8(coder->range) / 8.0;
}
#endif

/* Returns a copy for a hot loop, which the compiler can keep in registers. If `writing` is a constant, the code for the
 * other direction is optimised away. */
SBB_INLINE sbb_coder sbb_local_coder(const sbb_coder *shared, bool writing)
{
    sbb_coder coder = *shared;
#ifndef SBB_DECODER_ONLY
    coder.writing = writing;
#endif
    (void)writing;
    return coder;
}

SBB_INLINE uint8_t sbb_next_byte(sbb_coder *coder)
{
    return ++coder->position <= coder->size ? coder->data[coder->position - 1] : 0;
}

static inline void sbb_start_reading(sbb_coder *coder, sbb_bytes bytes)
{
    *coder = (sbb_coder){.data = (uint8_t *)bytes.data, .size = (ptrdiff_t)bytes.size, .range = UINT32_MAX};
    for (int i = 0; i < 4; i++)
        coder->code = coder->code << 8 | sbb_next_byte(coder);
}

/* Whether the first `size` bytes end just as sbb_finish_writing would end them here. After damage they seldom do. */
SBB_INLINE bool sbb_ends_cleanly(const sbb_coder *coder, ptrdiff_t size)
{
    const ptrdiff_t unused = coder->position - size;
    return unused == 4 ? coder->code < coder->range : unused == 3 && coder->code < 1u << 24;
}

SBB_INLINE void sbb_narrow(sbb_coder *coder, uint32_t skipped, uint32_t range)
{
#ifndef SBB_DECODER_ONLY
    if (coder->writing) {
        for (coder->low += skipped; range < 1u << 24; range <<= 8)
            sbb_shift_low(coder);
        coder->range = range;
        return;
    }
#endif
    for (coder->code -= skipped; range < 1u << 24; range <<= 8)
        coder->code = coder->code << 8 | sbb_next_byte(coder);
    coder->range = range;
}

/* The same, for a range that has shrunk by 16 bits at most. Raw bits renormalise too irregularly for branch prediction,
 * so a 64-bit reader takes none, one or two bytes without a branch. */
SBB_INLINE void sbb_narrow_raw(sbb_coder *coder, uint32_t skipped, uint32_t range)
{
#if SIZE_MAX > UINT32_MAX
    if (!SBB_WRITING(coder) && coder->position + 2 <= coder->size) {
        const uint8_t *next = coder->data + coder->position;
        const int bytes = (range < 1u << 24) + (range < 1u << 16);
        const uint64_t code = (uint64_t)(coder->code - skipped) << 16 | (uint32_t)(next[0] << 8 | next[1]);
        coder->code = (uint32_t)(code << 8 * bytes >> 16);
        coder->range = range << 8 * bytes;
        coder->position += bytes;
        return;
    }
#endif
    sbb_narrow(coder, skipped, range);
}

/* Codes one bit. `probability` is the probability of a 1, out of SBB_CERTAIN. */
SBB_INLINE bool sbb_code_fixed(sbb_coder *coder, uint32_t probability, bool bit)
{
    const uint32_t bound = (coder->range >> 15) * probability;
    if (!SBB_WRITING(coder))
        bit = coder->code < bound;
    sbb_narrow(coder, bit ? 0 : bound, bit ? bound : coder->range - bound);
    return bit;
}

/* Codes a bit with a probability of one half. It does not branch on the bit, which a processor could not predict. */
SBB_INLINE bool sbb_code_even(sbb_coder *coder, bool bit)
{
    const uint32_t bound = coder->range >> 15 << 14;
    if (!SBB_WRITING(coder))
        bit = coder->code < bound;
    const uint32_t zero = (uint32_t)bit - 1;
    sbb_narrow_raw(coder, bound & zero, bound + ((coder->range - 2 * bound) & zero));
    return bit;
}

/* Codes one bit, and moves its probability towards that bit by 2**-slowness of the distance. */
SBB_INLINE bool sbb_code_bit(sbb_coder *coder, uint16_t *probability, bool bit, int slowness)
{
    bit = sbb_code_fixed(coder, *probability, bit);
    const int goal = bit ? SBB_CERTAIN - SBB_MARGIN : SBB_MARGIN + (1 << slowness) - 1;
    *probability = (uint16_t)(*probability + ((goal - *probability) >> slowness));
    return bit;
}

/* Codes one of `count` equally likely values. `share` is the coder's range divided by `count`. */
SBB_INLINE uint32_t sbb_code_share(sbb_coder *coder, uint32_t share, uint32_t count, uint32_t value)
{
    if (!SBB_WRITING(coder))
        value = SBB_MIN(coder->code / share, count - 1);
    if (count <= 1 << 16)
        sbb_narrow_raw(coder, value * share, share);
    else
        sbb_narrow(coder, value * share, share);
    return value;
}

static inline int sbb_code_uniform(sbb_coder *coder, int count, int value)
{
    return (int)sbb_code_share(coder, coder->range / (uint32_t)count, (uint32_t)count, (uint32_t)value);
}

SBB_INLINE uint64_t sbb_code_bits(sbb_coder *coder, int count, uint64_t value)
{
    uint64_t result = 0;
    while (count) {
        const int part = sbb_min(count, 12);
        count -= part;
        const uint32_t wanted = (uint32_t)(value >> count) & ((1u << part) - 1);
        result = result << part | sbb_code_share(coder, coder->range >> part, 1u << part, wanted);
    }
    return result;
}

/* An exponential Golomb code of order 0. */
SBB_INLINE uint64_t sbb_code_golomb(sbb_coder *coder, uint64_t value)
{
    int count = 0;
    while (count < 42 && sbb_code_even(coder, (value + 1) >> (count + 1) != 0))
        count++;
    return ((uint64_t)1 << count | sbb_code_bits(coder, count, value + 1)) - 1;
}

/* Codes any 64-bit value when nothing is known about its size: the count of its bits, and then the bits. */
SBB_INLINE uint64_t sbb_code_wide(sbb_coder *coder, uint64_t value)
{
    const int count = (int)sbb_code_share(coder, coder->range / 65, 65, (uint32_t)(sbb_top_bit(value) + (value != 0)));
    return count ? (uint64_t)1 << (count - 1) | sbb_code_bits(coder, count - 1, value) : 0;
}

static inline int64_t sbb_code_wide_signed(sbb_coder *coder, int64_t value)
{
    const uint64_t size = sbb_code_wide(coder, sbb_abs64(value));
    return (int64_t)(size && sbb_code_even(coder, value < 0) ? 0 - size : size);
}

static inline int sbb_code_signed(sbb_coder *coder, sbb_signed *model, int value)
{
    int size = 0;
    while (size < 6 && sbb_code_bit(coder, &model->larger[size], sbb_abs(value) > size, 5))
        size++;
    if (size == 6)
        size += (int)sbb_min64((int64_t)sbb_code_golomb(coder, (uint64_t)(sbb_abs(value) - 6)), 4096);
    return size && sbb_code_even(coder, value < 0) ? -size : size;
}

#endif
