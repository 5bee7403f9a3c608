# Codes integers in time order, each by the size that the ones before it suggest.
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from .coefficients cimport COLUMNS
from .rangecoder cimport CERTAIN, Coder, code_bit, code_bits, code_fixed, code_wide, log8, top_bit


cdef enum:
    RESIDUE_ESCAPE = 24
    RESIDUE_ROWS = 32


# By expected size: the chance, in 65536ths, that a size which reached a value passes it; and how often that was asked.
cdef struct SizeModel:
    uint16_t larger[RESIDUE_ROWS][COLUMNS]
    uint8_t asked[RESIDUE_ROWS][COLUMNS]


# One channel's recent sizes, in 4096ths.
cdef struct Trail:
    int64_t last, second_last, fast, slow
    int count, sign  # the sign of the last: 0 for zero, 1 for positive, 2 for negative
    uint16_t negative[3]


cdef void reset_size_model(SizeModel *model) noexcept nogil
cdef void code_residues(Coder *coder, SizeModel *model, Trail *trail, int64_t *values, int count) noexcept nogil


cdef inline void reset_trail(Trail *trail) noexcept nogil:
    trail.last = trail.second_last = trail.fast = trail.slow = trail.count = trail.sign = 0
    trail.negative[0] = trail.negative[1] = trail.negative[2] = CERTAIN // 2


cdef inline bint code_passing(Coder *coder, SizeModel *model, int row, int column, bint bit) noexcept nogil:
    # It adapts quickly at first, since a parcel may be short, and reaches nearer to certainty than `code_bit`.
    cdef int chance = model.larger[row][column], slowness = top_bit(model.asked[row][column] + 24)
    bit = code_fixed(coder, chance >> 1, bit)
    model.larger[row][column] = chance + (((65520 if bit else 16) - chance) >> slowness)
    model.asked[row][column] += model.asked[row][column] < 255
    return bit


cdef inline int64_t code_residue(Coder *coder, SizeModel *model, Trail *trail, int64_t value) noexcept nogil:
    cdef uint64_t size = -<uint64_t>value if value < 0 else <uint64_t>value, high = 0
    cdef int64_t recent = 6 * (trail.last >> 5) + 3 * (trail.second_last >> 5)
    cdef int level = log8(max((recent + 12 * (trail.fast >> 5) + 11 * (trail.slow >> 5)) >> 4, 4))
    cdef int shift = max((level >> 3) - 9, 0), row = (level - 8 * shift - 16) >> 1
    if trail.count:
        while high < RESIDUE_ESCAPE and code_passing(
            coder, model, row, high if high < 4 else min(4 + (high - 4) // 3, COLUMNS - 1), size >> shift > high
        ):
            high += 1
        if high == RESIDUE_ESCAPE:
            high += code_wide(coder, (size >> shift) - RESIDUE_ESCAPE)
        size = high << shift | code_bits(coder, shift, size)
    else:
        size = code_wide(coder, size)
    trail.sign = 1 + code_bit(coder, &trail.negative[trail.sign], value < 0, 6) if size else 0

    cdef int64_t seen = <int64_t>min(size, <uint64_t>1 << 50) << 12
    trail.count += trail.count < 128
    trail.second_last, trail.last = trail.last, seen
    trail.fast += (seen - trail.fast) >> min(top_bit(trail.count), 2)
    trail.slow += (seen - trail.slow) >> top_bit(trail.count)
    return <int64_t>(-size if trail.sign == 2 else size)
