# A binary range coder. Each function writes or reads, as the coder is set, and returns the value either way:
# the syntax is then written once, and the two directions cannot drift apart.
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from * nogil:
    """
    static inline int sbb_top_bit(unsigned long long x) {
    #if defined(__GNUC__)
        return 63 - __builtin_clzll(x | 1);
    #else
        int bit = 0;
        while (x >>= 1) bit++;
        return bit;
    #endif
    }
    """
    int top_bit "sbb_top_bit"(unsigned long long x)


cdef enum:
    CERTAIN = 32768  # a probability of one
    MARGIN = 24  # how near to certainty a probability adapts


cdef struct Coder:
    bint writing
    uint8_t *data
    Py_ssize_t size  # bytes past it are read as zero, and not written
    Py_ssize_t position
    uint32_t range
    uint32_t code  # reading: the distance above the bottom of the range
    uint64_t low  # writing: the bottom of the range, with a carry above bit 31
    uint8_t held  # writing: the last byte that a carry can reach,
    Py_ssize_t run  # and the count of 0xFF bytes after it


# Small signed numbers: whether it is zero, and then whether its size passes 1, 2, 3 and so on.
cdef struct Signed:
    uint16_t larger[6]


cdef inline int64_t clamp(int64_t value, int64_t least, int64_t most) noexcept nogil:
    return least if value < least else most if value > most else value


cdef inline int log8(uint64_t x) noexcept nogil:
    # Eighths of an octave, linear within each. `x` is below 2**60, and not 0.
    # A double's exponent and top three bits are just that, and some processors find a top bit slowly.
    cdef double real = <double><int64_t>(x if x >> 53 == 0 else x >> 8 << 8)
    cdef uint64_t bits
    memcpy(&bits, &real, 8)
    return <int>(bits >> 49) - 8 * 1023


cdef inline uint8_t next_byte(Coder *coder) noexcept nogil:
    coder.position += 1
    return coder.data[coder.position - 1] if coder.position <= coder.size else 0


cdef inline void start_coder(Coder *coder, bint writing, uint8_t *data, Py_ssize_t size) noexcept nogil:
    coder[0] = Coder(writing, data, size, -1 if writing else 0, 0xFFFFFFFFu, 0, 0, 0, 0)
    cdef int _
    for _ in range(0 if writing else 4):
        coder.code = coder.code << 8 | next_byte(coder)


cdef inline void put_byte(Coder *coder, uint8_t byte) noexcept nogil:
    if 0 <= coder.position < coder.size:  # the byte before the first is always zero
        coder.data[coder.position] = byte
    coder.position += 1


cdef inline void shift_low(Coder *coder) noexcept nogil:
    cdef uint8_t carry = coder.low >> 32
    if carry or coder.low < 0xFF000000u:
        put_byte(coder, coder.held + carry)
        while coder.run:
            put_byte(coder, 0xFF + carry)
            coder.run -= 1
        coder.held = <uint8_t>(coder.low >> 24)
    else:
        coder.run += 1
    coder.low = (coder.low & 0xFFFFFFu) << 8


cdef inline Py_ssize_t finish_coder(Coder *coder) noexcept nogil:
    # Ends on the roundest number in range, since the reader supplies trailing zeros. Returns the size.
    cdef uint64_t mask = 0xFFFFFFFFu
    cdef int _
    while (coder.low + mask) & ~mask >= coder.low + coder.range:
        mask >>= 8
    coder.low = (coder.low + mask) & ~mask
    for _ in range(5):
        shift_low(coder)
    for _ in range(4):
        coder.position -= 0 < coder.position <= coder.size and coder.data[coder.position - 1] == 0
    return coder.position


cdef inline double bits_written(const Coder *coder) noexcept nogil:
    # Only differences of this mean anything.
    return 8.0 * (coder.position + coder.run) - log8(coder.range) / 8.0


cdef inline void normalise(Coder *coder) noexcept nogil:
    while coder.range < 1u << 24:
        coder.range <<= 8
        if coder.writing:
            shift_low(coder)
        else:
            coder.code = coder.code << 8 | next_byte(coder)


cdef inline bint code_fixed(Coder *coder, uint32_t chance, bint bit) noexcept nogil:
    cdef uint32_t bound = (coder.range >> 15) * chance, skipped
    if not coder.writing:
        bit = coder.code < bound
    skipped = 0 if bit else bound
    coder.low += skipped
    coder.code -= skipped
    coder.range = bound if bit else coder.range - bound
    normalise(coder)
    return bit


cdef inline bint code_bit(Coder *coder, uint16_t *chance, bint bit, int slowness) noexcept nogil:
    bit = code_fixed(coder, chance[0], bit)
    chance[0] += ((CERTAIN - MARGIN if bit else MARGIN + (1 << slowness) - 1) - <int>chance[0]) >> slowness
    return bit


cdef inline uint32_t code_uniform(Coder *coder, uint32_t count, uint32_t value) noexcept nogil:
    coder.range //= count
    if not coder.writing:
        value = min(coder.code // coder.range, count - 1)
    coder.low += value * coder.range
    coder.code -= value * coder.range
    normalise(coder)
    return value


cdef inline uint64_t code_bits(Coder *coder, int count, uint64_t value) noexcept nogil:
    cdef uint64_t result = 0
    cdef int part
    while count:
        part = min(count, 12)
        count -= part
        result = result << part | code_uniform(coder, 1u << part, (value >> count) & ((1u << part) - 1))
    return result


cdef inline uint64_t code_golomb(Coder *coder, uint64_t value) noexcept nogil:
    cdef int count = 0
    while count < 42 and code_fixed(coder, CERTAIN // 2, (value + 1) >> (count + 1) != 0):
        count += 1
    return ((<uint64_t>1 << count) | code_bits(coder, count, value + 1)) - 1


cdef inline uint64_t code_wide(Coder *coder, uint64_t value) noexcept nogil:
    # Any 64 bits, where nothing is known of their size.
    cdef int count = code_uniform(coder, 65, top_bit(value) + (value != 0))
    return <uint64_t>1 << (count - 1) | code_bits(coder, count - 1, value) if count else 0


cdef inline int64_t code_wide_signed(Coder *coder, int64_t value) noexcept nogil:
    cdef uint64_t size = code_wide(coder, -<uint64_t>value if value < 0 else <uint64_t>value)
    return <int64_t>(-size if size and code_fixed(coder, CERTAIN // 2, value < 0) else size)


cdef inline int code_signed(Coder *coder, Signed *model, int value) noexcept nogil:
    cdef int size = 0, wanted = -value if value < 0 else value
    while size < 6 and code_bit(coder, &model.larger[size], wanted > size, 5):
        size += 1
    if size == 6:
        size += <int>min(code_golomb(coder, wanted - 6), <uint64_t>4096)
    return -size if size and code_fixed(coder, CERTAIN // 2, value < 0) else size
