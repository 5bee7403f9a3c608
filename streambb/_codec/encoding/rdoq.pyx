# build: -O3
"""Rate-distortion optimised quantisation (RDOQ): the encoder's callbacks while a segment is being written.

They choose the band levels, which bands hold values, how each value is rounded, and the noise level for the zeros. Each
choice depends on the probabilities left by the symbols before it.
"""

from libc.math cimport fabs, floor, log2
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from ..bitstream.library cimport CERTAIN, LOSSLESS, PERCEPTUAL, Coder, amplitude, local_coder
from ..bitstream.segments cimport ESCAPE, MAX_BANDS, MAX_LEVEL, NO_FILL, UNITY, Choices, Expectation, Scan
from ..bitstream.segments cimport code_even, code_size, code_value, column_of, expect, make_syntax, pass_size

cdef enum:
    RUN = 64

# Sizes are in steps.
cdef double ROUNDS_UP = 0.3  # less than a half, so that a level is rounded towards its prediction, which is cheaper
cdef double SURELY_KEPT = 1.25  # one value this large pays for its band
cdef double NONZERO = 0.62  # about where the quantiser's dead zone ends


cdef Syntax *writing_syntax(Workspace workspace, Rdoq *rdoq, double slope) except NULL:
    make_syntax(workspace.measuring(), workspace.header, workspace.config)
    rdoq.syntax, rdoq.slope = make_syntax(workspace.filling(), workspace.header, workspace.config), slope
    rdoq.syntax.choices = Choices(rdoq, level_change, is_active, write_band, fill)
    if workspace.config.mode == LOSSLESS:
        rdoq.syntax.choices.write_band = write_exact_band
    return rdoq.syntax


cdef void take_segment(Rdoq *rdoq, AnalysedSegment segment) noexcept nogil:
    cdef Syntax *syntax = rdoq.syntax
    cdef int channel
    syntax.side = segment.side
    if segment.side.run:
        return
    if syntax.config.mode == LOSSLESS:
        for channel in range(syntax.config.channels):
            memcpy(syntax.values[channel], &segment.integers[channel, 0], segment.length * sizeof(int64_t))
    else:
        rdoq.targets, rdoq.levels = &segment.coefficients[0, 0], &segment.levels[0][0]


cdef int level_change(void *context, int channel, int band, const int *prediction) noexcept nogil:
    cdef Rdoq *rdoq = <Rdoq *>context
    cdef int resolution = rdoq.syntax.config.masking.resolution
    cdef float wanted = rdoq.levels[channel * MAX_BANDS + band]
    if not prediction:
        return min(<int>(wanted / resolution + 0.5), MAX_LEVEL // resolution)
    cdef double gap = (wanted - prediction[0]) / resolution
    return <int>(fabs(gap) + ROUNDS_UP) * (-1 if gap < 0 else 1)


cdef int is_active(void *context, int channel, int band) noexcept nogil:
    cdef Rdoq *rdoq = <Rdoq *>context
    cdef const Syntax *syntax = rdoq.syntax
    cdef const int *edges = syntax.config.edges[syntax.side.length]
    cdef int first = edges[band], end = edges[band + 1], k, count = 0
    cdef double size, saved = 0, step = syntax.config.step
    if not rdoq.targets:
        for k in range(first, end):
            if syntax.values[channel][k]:
                return True
        return False
    if syntax.config.mode == PERCEPTUAL:
        step = amplitude(syntax.side.steps[channel][band] - UNITY)
    rdoq.own, rdoq.gain = rdoq.targets + channel * syntax.side.size, 1 / step
    for k in range(first, end):
        size = fabs(rdoq.own[k]) * rdoq.gain
        if size > SURELY_KEPT:
            return True
        if size > NONZERO:
            count += 1
            saved += 2 * size - 1
    return count > 0 and saved > rdoq.slope * count * (log2(<double>(end - first) / count) + 2)


cdef inline double quick_log2(float x) noexcept nogil:
    # Within 2e-4. A call to the C library would make the loop around it save its registers.
    cdef int32_t bits, exponent
    memcpy(&bits, &x, 4)
    exponent, bits = (bits >> 23) - 127, bits & 0x7fffff
    cdef double t = bits * (1.0 / 0x800000), square = t * t
    return exponent + t * (1.4380676 - 0.6746667 * t) + square * t * (0.3179072 - 0.0813081 * t)


cdef inline int64_t quantise(double target, const Expectation *expected, double slope) noexcept nogil:
    # Rounds up only where the error saved is worth the extra bits.
    cdef double size = min(fabs(target), 2.0 ** 41), passes, stops
    cdef int64_t below = <int64_t>size
    if size - below < 0.5:
        return below
    if expected.shift or below >= ESCAPE:
        return below + 1
    passes, stops = expected.larger[column_of(below)], CERTAIN - expected.larger[column_of(below + 1)]
    cdef double bits = quick_log2(<float>((CERTAIN - passes) * CERTAIN / (passes * stops))) + (below == 0)
    return below + (2 * (size - below) - 1 > slope * bits)


cdef void write_band(void *context, Scan *progress, int first, int end) noexcept nogil:
    cdef Rdoq rdoq = (<Rdoq *>context)[0]  # local copies stay in registers
    cdef Coder coder = local_coder(&rdoq.syntax.state.coder, True)
    cdef Scan scan = progress[0]
    cdef Expectation expected
    cdef int64_t size
    cdef int k
    for k in range(first, end):
        expect(&scan, k, &expected)
        size = quantise(rdoq.own[k] * rdoq.gain, &expected, rdoq.slope)
        code_value(&coder, &scan, k, &expected, size, rdoq.own[k] < 0)
    rdoq.syntax.state.coder, progress[0] = coder, scan


cdef void write_exact_band(void *context, Scan *progress, int first, int end) noexcept nogil:
    # Lossless values need no rounding, so the probabilities of a whole run are looked up first. The range coder's
    # mispredicted branches then cost far less.
    cdef Syntax *syntax = (<Rdoq *>context).syntax
    cdef Coder coder = local_coder(&syntax.state.coder, True)
    cdef Scan scan = progress[0]
    cdef Expectation expected
    cdef uint16_t *probabilities[RUN]
    cdef int shifts[RUN]
    cdef const int64_t *values
    cdef int count, k
    while first < end:
        values, count = scan.values + first, min(end - first, RUN)
        for k in range(count):
            expect(&scan, first + k, &expected)
            probabilities[k], shifts[k] = expected.larger, expected.shift
            pass_size(&scan, first + k, &expected, llabs(values[k]))
        for k in range(count):
            if code_size(&coder, probabilities[k], shifts[k], llabs(values[k])):
                code_even(&coder, values[k] < 0)
        first += count
    syntax.state.coder, progress[0] = coder, scan


cdef int fill(void *context, const Scan *scan, int first, int end, int zeros) noexcept nogil:
    cdef Rdoq *rdoq = <Rdoq *>context
    cdef double energy = 1e-300, other = 0  # two sums, so that neither waits for the other
    cdef int k
    for k in range(first, end):
        energy, other = other + rdoq.own[k] * rdoq.own[k] * (scan.values[k] == 0), energy
    energy += other
    energy *= 4 * rdoq.gain * rdoq.gain / zeros
    return <int>min(max(floor(1 - log2(energy + 1e-9)), 0), NO_FILL)
