# What a packet's symbols are expected to be. It is all integers, so that every machine agrees, and nothing in it
# adapts, so that a packet is read without the others. benchmarks/train_priors.py makes the tables.
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint16_t, uint32_t, uint64_t

from ..rangecoder cimport clamp, log8
from .geometry cimport UNCODED, Interval, Geometry, Tile


cdef extern from * nogil:
    """
    #include <stdint.h>
    typedef struct { int16_t unit[16]; } sbb_layer;
    /* Loops that stay loops are the ones that compilers turn into vectors. Sums wrap. */
    static inline void sbb_feed(sbb_layer *__restrict sums, const sbb_layer *__restrict weights, int input) {
        #pragma GCC unroll 2
        for (int j = 0; j < 16; j++) sums->unit[j] = (int16_t)(sums->unit[j] + weights->unit[j] * (int16_t)input);
    }
    static inline int32_t sbb_fire(const sbb_layer *sums, const sbb_layer *weights) {
        int32_t total = 0;
        #pragma GCC unroll 2
        for (int j = 0; j < 16; j++) {
            int16_t active = sums->unit[j] > 0 ? sums->unit[j] : 0;
            total += active * weights->unit[j];
        }
        return total;
    }
    """
    ctypedef struct Layer "sbb_layer":
        int16_t unit[16]
    void feed "sbb_feed"(Layer *sums, const Layer *weights, int input)
    int32_t fire "sbb_fire"(const Layer *sums, const Layer *weights)


cdef enum:
    INPUTS = 20
    PATH_INPUTS = 6  # the first of a value's inputs depend on the values before it,
    PLACE_INPUTS = 10  # these on its place, and the rest on its band
    ROWS = 24
    COLUMNS = 8
    ESCAPE = 20
    LARGEST = 1 << 20
    STATES = 8

cdef enum:  # the kinds of symbol
    EVEN
    ODD
    LEVEL
    FLAG

cdef enum:  # the flags, each with room for its contexts
    SILENT = 0
    NARROW = 1
    SPLIT = 2
    SHORTER = 6
    PREDICTED = 12
    TURNED = 13
    STRONGER = 16
    FLAGS = 31


cdef struct Net:
    Layer inputs[INPUTS]
    Layer bias
    Layer outputs[2]
    int32_t offsets[2]


cdef struct Priors:
    Net values
    Net levels
    uint16_t larger[3][ROWS][COLUMNS]  # the chance that a size passes each count, once it has reached it
    uint16_t flags[FLAGS]


# What the values so far say of the next. The encoder keeps one for each path of its trellis.
cdef struct Context:
    int last, second_last  # logarithms
    int fast, slow  # running means, in 16ths of the step
    int64_t spent  # energy in this band, in 16ths of the step squared
    int state  # of the quantiser, whose levels are odd in odd states


# A walk through the bands of one channel of one segment.
cdef struct Scan:
    const Priors *priors
    Tile tile
    int base  # is taken off the inputs and added to the output, so that one net serves every precision
    int ratio  # of the level to the step
    int64_t energy  # that the envelope promises
    const int8_t *beside  # marks of the channel before, or NULL
    const int8_t *earlier  # marks of the segment before, or NULL
    int length, earlier_length
    uint32_t stretch  # earlier_length / length, in 65536ths
    uint64_t turn  # harmonics in each coefficient, in 2**-32
    int remaining  # the logarithm of the count left in the band
    int inputs[INPUTS]
    Layer for_band, for_place


cdef const Priors *trained() noexcept nogil
# `marks` is (channels, interval length).
cdef void start_scan(Scan *scan, Geometry geometry, const Interval *interval, int segment, int channel,
                     const int8_t *marks) noexcept nogil
cdef void enter_band(Scan *scan, Geometry geometry, const Interval *interval, int segment, int channel,
                     int band) noexcept nogil
cdef void expect_level(int *inputs, Geometry geometry, const Interval *interval, int channel, int band, int resolution,
                       int *start, int *level, int *row) noexcept nogil


cdef inline bint is_coded(const Scan *scan) noexcept nogil:
    return scan.ratio >= UNCODED


cdef inline int size_log(int sixteenths) noexcept nogil:
    return log8(sixteenths + 4) - 16


cdef inline Context first_context(const Scan *scan) noexcept nogil:
    cdef int size = 12 << (scan.base >> 3)
    return Context(size_log(size), size_log(size), size, size, 0, 0)


cdef inline void pass_band(Context *context) noexcept nogil:
    context[0] = Context(0, 0, context.fast >> 2, context.slow >> 1, 0, context.state)


cdef inline int around(const int8_t *marks, int k, int length) noexcept nogil:
    return (marks[max(k - 1, 0)] + 2 * marks[k] + marks[min(k + 1, length - 1)]) >> 2


cdef inline void enter_place(Scan *scan, int k) noexcept nogil:
    cdef uint64_t harmonic = (2 * k + 1) * scan.turn >> 1
    cdef int off_peak = <int>((harmonic >> 26) & 63)
    cdef Layer sums = scan.for_band
    scan.remaining = log8(scan.tile.end - k)
    scan.inputs[6] = min(scan.remaining, 40) - 16
    feed(&sums, &scan.priors.values.inputs[6], scan.inputs[6])
    if scan.beside:
        scan.inputs[7] = around(scan.beside, k, scan.length)
        feed(&sums, &scan.priors.values.inputs[7], scan.inputs[7])
    if scan.earlier:
        scan.inputs[8] = around(scan.earlier, <int>((2 * <uint64_t>k + 1) * scan.stretch >> 17), scan.earlier_length)
        feed(&sums, &scan.priors.values.inputs[8], scan.inputs[8])
    if scan.turn:
        scan.inputs[9] = (16 - min(off_peak, 64 - off_peak)) * 16 // (16 + <int>(harmonic >> 32))
        feed(&sums, &scan.priors.values.inputs[9], scan.inputs[9])
    scan.for_place = sums


cdef inline void path_inputs(const Scan *scan, const Context *context, int *inputs) noexcept nogil:
    cdef int64_t left = max(scan.energy - context.spent, 0) + (scan.energy >> 4) + 1
    inputs[0], inputs[1] = context.last - scan.base, context.second_last - scan.base
    inputs[2], inputs[3] = size_log(context.fast) - scan.base, size_log(context.slow) - scan.base
    inputs[4] = ((log8(left) - scan.remaining - 32) >> 1) - scan.ratio
    inputs[5] = 16 * (context.state & 1)


cdef inline int expected_row(const Scan *scan, const Context *context) noexcept nogil:
    # Rows are quarter octaves of the size expected.
    cdef int inputs[PATH_INPUTS]
    cdef const Net *net = &scan.priors.values
    cdef Layer sums = scan.for_place
    path_inputs(scan, context, inputs)
    feed(&sums, &net.inputs[5], inputs[5])
    feed(&sums, &net.inputs[4], inputs[4])
    feed(&sums, &net.inputs[3], inputs[3])
    feed(&sums, &net.inputs[2], inputs[2])
    feed(&sums, &net.inputs[1], inputs[1])
    feed(&sums, &net.inputs[0], inputs[0])
    return <int>clamp((((fire(&sums, &net.outputs[0]) + net.offsets[0]) >> 12) + scan.base) >> 1, 0, 75)


cdef inline int low_bits(int row) noexcept nogil:
    # How many of a size's bits are sent as they are.
    return max((row - 16) >> 2, 0)


cdef inline int table_row(int row) noexcept nogil:
    return row if row < 20 else 20 + (row & 3)


cdef inline int steps_of(int size, int state) noexcept nogil:
    return max(2 * size - (state & 1), 0)


cdef inline int next_state(int state, int size) noexcept nogil:
    return (0x43526170 >> 4 * state & 7) ^ (size & 1) << 1


cdef inline void advance(Context *context, int size) noexcept nogil:
    cdef int steps = steps_of(size, context.state)
    context.second_last, context.last = context.last, size_log(16 * steps)
    context.fast += (16 * steps - context.fast) >> 2
    context.slow += (16 * steps - context.slow) >> 4
    context.spent += 16 * <int64_t>steps * steps
    context.state = next_state(context.state, size)


cdef inline int8_t mark_of(const Scan *scan, int steps) noexcept nogil:
    return <int8_t>clamp(size_log(16 * steps) - size_log(12 << (scan.base >> 3)) - (scan.base & 7), -32, 32)
