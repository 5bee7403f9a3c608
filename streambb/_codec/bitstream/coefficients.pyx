"""Codes quantised coefficients, each by the size that its neighbours in time, frequency and channel suggest."""

from libc.math cimport fabs, log2f

from .catalog cimport NEAR_LOSSLESS, WAVEFORM
from .rangecoder cimport CERTAIN, clamp, code_bit, code_bits, code_fixed, code_golomb, log8

from .priors import LARGER, WEIGHTS

cdef enum:
    ESCAPE = 24

cdef CoefficientModel priors[3]
cdef int column_of[ESCAPE + 2]
cdef int64_t reciprocal[8]  # of the middle of each eighth of an octave; 4096 is one


cdef void load_tables():
    cdef int mode, row, column
    for mode in range(3):
        for row in range(ROWS):
            for column in range(COLUMNS):
                priors[mode].larger[row][column] = 32 * LARGER[row][column]
        for row in range(MIXES):
            for column in range(CLUES):
                priors[mode].weights[row][column] = 1024 * WEIGHTS[mode][row][column]
    for column in range(ESCAPE + 2):
        column_of[column] = column if column < 4 else min(4 + (column - 4) // 3, COLUMNS - 1)
    for column in range(8):
        reciprocal[column] = 65536 // (17 + 2 * column)


load_tables()


cdef void reset_coefficient_model(CoefficientModel *model, int mode) noexcept nogil:
    model[0] = priors[WAVEFORM if mode == NEAR_LOSSLESS else mode]


cdef inline int64_t quantise(double target, const uint16_t *larger, int shift, double slope) noexcept nogil:
    # Rounds up only where the error saved is worth the extra bits.
    cdef double size = min(fabs(target), 2.0 ** 41), passes, stops
    cdef int64_t below = <int64_t>size
    if size - below < 0.5:
        return below
    if shift or below >= ESCAPE:
        return below + 1
    passes, stops = larger[column_of[below]], CERTAIN - larger[column_of[below + 1]]
    cdef double bits = log2f(<float>((CERTAIN - passes) * CERTAIN / (passes * stops))) + (below == 0)
    return below + (2 * (size - below) - 1 > slope * bits)


cdef inline int64_t code_size(Coder *coder, uint16_t *larger, int shift, int64_t size) noexcept nogil:
    cdef int64_t high = 0
    while high < ESCAPE and code_bit(coder, &larger[column_of[high]], size >> shift > high, 7):
        high += 1
    if high == ESCAPE:
        high += code_golomb(coder, (size >> shift) - ESCAPE)
    if not shift:
        return high
    return min(high, <int64_t>1 << (42 - shift)) << shift | <int64_t>code_bits(coder, shift, size)


cdef inline void learn(int32_t *weights, const int64_t *clues, int64_t expected, int64_t seen) noexcept nogil:
    # A step up the likelihood of a geometric distribution. Dividing by table is several times faster.
    cdef int spread = log8(expected + 256), level = log8(expected), index
    cdef int64_t surprise = (min(seen - expected, 3 * (expected + 256)) * reciprocal[spread & 7]) >> (spread >> 3)
    surprise *= reciprocal[level & 7]
    for index in range(CLUES):
        weights[index] = <int32_t>clamp(weights[index] + (clues[index] * surprise >> ((level >> 3) + 16)), 256, 131072)


cdef void code_band(Coder *shared, CoefficientModel *model, Scan *progress, int first, int end) noexcept nogil:
    cdef Coder coder = shared[0]  # local copies stay in registers
    cdef Scan scan = progress[0]
    cdef int64_t clues[CLUES]
    cdef int64_t expected, size, seen, scale = scan.scale, per_scale = (<int64_t>1 << 32) // scale
    cdef int64_t most = 512 if scan.has_envelope else 0x7FFFFFFF
    cdef const uint32_t *earlier
    cdef const uint32_t *beside
    cdef uint16_t *larger
    cdef int k, index, level, shift, warm
    cdef bint negative
    clues[7] = scale if scan.has_envelope else 32
    for k in range(first, end):
        earlier, beside = scan.earlier + k - 2, scan.beside + k - 1
        clues[0], clues[1], clues[2], clues[3] = scan.last, scan.second_last, scan.fast, scan.slow
        clues[4] = (<int64_t>earlier[1] + 2 * <int64_t>earlier[2] + earlier[3]) * scale >> 6
        clues[5] = (<int64_t>earlier[0] + earlier[4] + earlier[5] + earlier[6]) * scale >> 6
        clues[6] = (<int64_t>beside[0] + 2 * <int64_t>beside[1] + beside[2]) * scale >> 6
        expected = 0
        for index in range(CLUES):
            expected += scan.weights[index] * clues[index]
        expected = max(expected >> 16, 4)
        level = log8(expected)
        shift = max((level >> 3) - 10, 0)
        larger = model.larger[36 + ((level & 7) >> 1) if shift else (level - 16) >> 1]

        if scan.targets:
            negative, size = scan.targets[k] < 0, quantise(scan.targets[k] * scan.gain, larger, shift, scan.slope)
        else:
            negative = scan.values[k] < 0
            size = -scan.values[k] if negative else scan.values[k]
        size = code_size(&coder, larger, shift, size)
        scan.values[k] = -size if size and code_fixed(&coder, CERTAIN // 2, negative) else size

        size = min(size, 1 << 26)
        seen = size << 8
        scan.marks[k] = <uint32_t>min(size * per_scale >> 20, most)
        if not k & 3:  # learning from every coefficient gains almost nothing, and takes half the time
            learn(scan.weights, clues, expected, seen)
        warm = 5 if k > 30 else log8(k + 1) >> 3
        scan.second_last, scan.last = scan.last, seen
        scan.fast += (seen - scan.fast) >> min(warm, 3)
        scan.slow = min(scan.slow + ((seen - scan.slow) >> warm), 2 * scan.fast + 64)
    shared[0], progress[0] = coder, scan


cdef void skip_band(Scan *scan, int first, int end) noexcept nogil:
    cdef uint32_t mark = 8 if scan.has_envelope else 0
    cdef int k
    for k in range(first, end):
        scan.values[k] = 0
        scan.marks[k] = mark
    scan.last = scan.second_last = 0
    scan.fast >>= 2
    scan.slow >>= 1
