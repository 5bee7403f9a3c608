"""The syntax of a packet, once for both directions."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint16_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset

from ..rangecoder cimport CERTAIN, clamp, code_bits, code_fixed, code_golomb, code_uniform, top_bit
from ..stereo cimport ANGLES
from .geometry cimport GAINS, LOUDEST, MAX_BANDS, QUIETEST, Segment, indexed_lag, lag_index, level_segments
from .model cimport (
    COLUMNS,
    ESCAPE,
    FLAG,
    INPUTS,
    LARGEST,
    LEVEL,
    NARROW,
    PREDICTED,
    SHORTER,
    SILENT,
    SPLIT,
    STRONGER,
    TURNED,
    Context,
    Scan,
    advance,
    enter_band,
    enter_place,
    expect_level,
    expected_row,
    first_context,
    is_coded,
    low_bits,
    mark_of,
    pass_band,
    path_inputs,
    start_scan,
    steps_of,
    table_row,
    trained,
)

import numpy as np

cdef enum:
    OFFSET_ROW = 15
    TILT_ROW = 14
    USUAL_SNR = 28

cdef uint16_t remainders[256]


cdef void fill_remainders() noexcept:
    cdef int byte, value, _
    for byte in range(256):
        value = byte << 8
        for _ in range(8):
            value = (value << 1 ^ (0x1021 if value & 0x8000 else 0)) & 0xFFFF
        remainders[byte] = value


fill_remainders()


cdef int check_of(Geometry geometry, const uint8_t *packet, Py_ssize_t size) noexcept nogil:
    cdef uint16_t check = geometry.key
    cdef Py_ssize_t index
    for index in range(HEAD, size):
        check = check << 8 ^ remainders[check >> 8 ^ packet[index]]
    return check


cdef void write_head(Geometry geometry, uint8_t *packet, Py_ssize_t size, int number) noexcept nogil:
    number += check_of(geometry, packet, size)
    packet[0], packet[1] = number & 255, number >> 8 & 255


cdef int read_head(Geometry geometry, const uint8_t *packet, Py_ssize_t size) noexcept nogil:
    if size <= HEAD or size > geometry.packet_bytes or geometry.constant and size < geometry.packet_bytes:
        return -1
    return ((packet[0] | packet[1] << 8) - check_of(geometry, packet, size)) & (NUMBERS - 1)


cdef inline int code_size(Coder *coder, const uint16_t *larger, int shift, int size) noexcept nogil:
    cdef int high = 0
    while high < ESCAPE and code_fixed(coder, larger[min(high, COLUMNS - 1)], size >> shift > high):
        high += 1
    if high == ESCAPE:
        high += <int>min(code_golomb(coder, (size >> shift) - ESCAPE), <uint64_t>LARGEST >> shift)
    return high << shift | <int>code_bits(coder, shift, size) if shift else high


@cython.final
cdef class Syntax:
    def __init__(self, Geometry geometry):
        self.geometry = geometry
        self.marks = np.zeros((geometry.channels, geometry.length), np.int8)
        self.trace = np.zeros((0, 4 + INPUTS), np.int16)

    def study(self, int16_t[:, ::1] trace):
        """Gives the rows filled so far, and starts to fill `trace`: kind, symbol, row, start, and the net's inputs."""
        filled, self.trace, self.traced = np.asarray(self.trace[:self.traced]), trace, 0
        return filled

    cdef void note(self, int kind, int symbol, int row, int start, const int *inputs) noexcept nogil:
        if self.traced == self.trace.shape[0]:
            return
        cdef int16_t *line = &self.trace[self.traced, 0]
        cdef int index
        line[0], line[1], line[2], line[3] = kind, clamp(symbol, -32767, 32767), row, start
        for index in range(INPUTS):
            line[4 + index] = inputs[index] if inputs else 0
        self.traced += 1

    cdef bint code_flag(self, int flag, bint value) noexcept nogil:
        value = code_fixed(&self.coder, trained().flags[flag], value)
        self.note(FLAG, value, flag, 0, NULL)
        return value

    cdef int code_number(self, int row, int value) noexcept nogil:
        cdef int size = code_size(&self.coder, trained().larger[LEVEL][table_row(row)], low_bits(row), abs(value))
        return -size if size and code_fixed(&self.coder, CERTAIN // 2, value < 0) else size

    cdef int code_length(self, int length) noexcept nogil:
        if not code_fixed(&self.coder, CERTAIN // 128, length != WHOLE):
            return WHOLE
        return code_uniform(&self.coder, self.geometry.length + 1, length)

    cdef bint code_has_copy(self, bint present) noexcept nogil:
        return self.geometry.copies and code_fixed(&self.coder, CERTAIN // 2, present)

    cdef void code_side(self, Interval *interval, bint copy) noexcept nogil:
        if self.code_flag(SILENT, interval.top == 0):
            interval.top = 0
        elif self.geometry.bands > 1 and self.code_flag(NARROW, interval.top < self.geometry.bands):
            interval.top = 1 + code_uniform(&self.coder, self.geometry.bands - 1, interval.top - 1)
        else:
            interval.top = self.geometry.bands
        self.code_shape(interval)
        self.code_prediction(interval)
        self.code_angles(interval)
        self.code_shifts(interval)
        self.code_levels(interval, self.geometry.resolution << copy)
        self.geometry.mask(interval)

    cdef void code_tree(self, Interval *interval, int node, int *count) noexcept nogil:
        cdef int depth = top_bit(node), depths = self.geometry.depths >> depth
        cdef bint split = not depths & 1
        if depths > 1 and depths & 1 and interval.top:
            split = self.code_flag(SPLIT + depth, interval.segments[count[0]].node != node)
        if split:
            self.code_tree(interval, 2 * node, count)
            self.code_tree(interval, 2 * node + 1, count)
        else:
            interval.segments[count[0]].node = node
            count[0] += 1

    cdef int code_overlap(self, int index, int count, int room, bint edge) noexcept nogil:
        # An index of -1 takes the widest, and costs nothing.
        cdef int chosen = count - 1, passed = 0
        while chosen and self.geometry.overlaps[chosen] > room:
            chosen -= 1
        while chosen and index >= 0 and self.code_flag(SHORTER + 3 * edge + min(passed, 2), index < chosen):
            chosen, passed = chosen - 1, passed + 1
        return chosen

    cdef void code_shape(self, Interval *interval) noexcept nogil:
        cdef const int *lengths = self.geometry.lengths
        cdef const int *overlaps = self.geometry.overlaps
        cdef Segment *segments = interval.segments
        cdef int count = 0, index, room, edges = self.geometry.edge_count
        self.code_tree(interval, 1, &count)
        interval.count = count
        segments[0].left = self.code_overlap(segments[0].left, edges, lengths[segments[0].node] - overlaps[0], True)
        for index in range(count):
            room = lengths[segments[index].node] - overlaps[segments[index].left]
            if not interval.top or not self.coder.writing:
                segments[index].right = 0 if interval.top else -1
            if index == count - 1:
                segments[index].right = self.code_overlap(segments[index].right, edges, room, True)
            else:
                room = min(room, lengths[segments[index + 1].node] - overlaps[0])
                segments[index].right = segments[index + 1].left = self.code_overlap(
                    segments[index].right, self.geometry.overlap_count, room, False
                )

    cdef void code_prediction(self, Interval *interval) noexcept nogil:
        cdef int bands = min(self.geometry.predicted_bands, interval.top), band, gain, before = GAINS
        cdef int first = lag_index(4 * self.geometry.shortest_lag), last = lag_index(4 * self.geometry.longest_lag)
        if bands and self.code_flag(PREDICTED, interval.lag != 0):
            interval.lag = indexed_lag(
                first + code_uniform(&self.coder, last - first + 1, lag_index(interval.lag) - first)
            )
        else:
            interval.lag = bands = 0
        for band in range(bands):
            gain = 0
            while gain < GAINS - 1 and self.code_flag(STRONGER + 3 * before + gain, interval.gains[band] > gain):
                gain += 1
            interval.gains[band] = before = gain
        memset(interval.gains + bands, 0, (MAX_BANDS - bands) * sizeof(int))

    cdef void code_angles(self, Interval *interval) noexcept nogil:
        cdef int pair, band, angle, context
        for pair in range(self.geometry.channels // 2):
            angle, context = ANGLES // 4, 2
            for band in range(interval.top):
                context = self.code_flag(TURNED + context, interval.angles[pair][band] != angle)
                if context:
                    angle = code_uniform(&self.coder, ANGLES, interval.angles[pair][band])
                interval.angles[pair][band] = angle

    cdef void code_shifts(self, Interval *interval) noexcept nogil:
        cdef Segment *segments = interval.segments
        cdef Segment before = segments[0]
        cdef int index, offset = 0, tilt = 0
        segments[0].offset = segments[0].tilt = 0
        for index in range(1, interval.count):
            if interval.top:
                offset += <int>clamp(self.code_number(OFFSET_ROW, segments[index].offset - before.offset), -64, 64)
                tilt += <int>clamp(self.code_number(TILT_ROW, segments[index].tilt - before.tilt), -64, 64)
            before = segments[index]
            segments[index].offset, segments[index].tilt = offset, tilt
        level_segments(interval)

    cdef void code_levels(self, Interval *interval, int resolution) noexcept nogil:
        cdef int inputs[INPUTS]
        cdef int channel, band, start, level, row, change = 0
        cdef double distance
        for channel in range(self.geometry.channels):
            for band in range(interval.top):
                expect_level(inputs, self.geometry, interval, channel, band, resolution, &start, &level, &row)
                if self.coder.writing:
                    distance = (self.wanted_levels[channel * MAX_BANDS + band] - level) / resolution
                    change = <int>(fabs(distance) + 0.45) * (-1 if distance < 0 else 1)  # leans to the guess
                change = self.code_number(row, change)
                interval.levels[channel][band] = <int>clamp(level + change * resolution, QUIETEST, LOUDEST)
                self.note(LEVEL, change, row, interval.levels[channel][band] - start, inputs)

    cdef void code_values(self, Interval *interval, int32_t *values) noexcept nogil:
        cdef int unit = self.geometry.step_unit, segment, channel
        if interval.top:
            interval.snr = <int>clamp(
                USUAL_SNR // unit + self.code_number(27 - 4 * top_bit(unit), interval.snr - USUAL_SNR // unit),
                -256,
                256,
            )
        for segment in range(interval.count):
            for channel in range(self.geometry.channels):
                self.code_channel(
                    interval,
                    segment,
                    channel,
                    values + channel * self.geometry.length + self.geometry.starts[interval.segments[segment].node],
                )

    cdef void code_channel(self, const Interval *interval, int segment, int channel, int32_t *values) noexcept nogil:
        cdef Coder coder = self.coder  # a local copy stays in registers
        cdef int8_t *marks = &self.marks[channel, self.geometry.starts[interval.segments[segment].node]]
        cdef Scan scan
        cdef Context context
        cdef int band, k, row, odd, size, steps
        cdef bint studied = self.trace.shape[0] > 0
        start_scan(&scan, self.geometry, interval, segment, channel, &self.marks[0, 0])
        memset(marks, 0, scan.length)
        if not coder.writing:
            memset(values, 0, scan.length * sizeof(int32_t))
        for band in range(interval.top):
            enter_band(&scan, self.geometry, interval, segment, channel, band)
            if not band:
                context = first_context(&scan)
            context.spent = 0
            if not is_coded(&scan):
                pass_band(&context)
                continue
            for k in range(scan.tile.first, scan.tile.end):
                enter_place(&scan, k)
                row, odd = expected_row(&scan, &context), context.state & 1
                size = (abs(values[k]) + 1) >> 1
                size = code_size(&coder, scan.priors.larger[odd][table_row(row)], low_bits(row), size)
                steps = steps_of(size, odd)
                if size:
                    values[k] = steps * (1 - 2 * code_fixed(&coder, CERTAIN // 2, values[k] < 0))
                if studied:
                    path_inputs(&scan, &context, scan.inputs)
                    self.note(odd, size, row, scan.base, scan.inputs)
                advance(&context, size)
                marks[k] = mark_of(&scan, steps)
        self.coder = coder
