"""Where an interval's segments and bands lie, and the steps that its envelope calls for."""

cimport cython
from libc.math cimport exp2

from ..rangecoder cimport clamp, log8, top_bit

cdef enum:
    LEAST = -512  # the table of amplitudes covers every step and level

cdef double eighths[8]
cdef double octaves[128]
cdef double[GAINS] gain_values = [0, 0.4375, 0.71875, 0.9375]
cdef int[GAINS] gain_levels = [0, 1, 4, 12]  # what each gain takes from a band's level, when it is the best
eighths = [exp2(k / 8.0) for k in range(8)]
octaves = [exp2(k + LEAST // 8) for k in range(128)]


cdef double amplitude(int level) noexcept nogil:
    return eighths[level & 7] * octaves[(level - LEAST) >> 3]


cdef double gain_of(int index) noexcept nogil:
    return gain_values[index]


cdef void level_segments(Interval *interval) noexcept nogil:
    cdef Segment loudest = interval.segments[0]
    cdef int index
    for index in range(interval.count):
        if interval.segments[index].offset > loudest.offset:
            loudest = interval.segments[index]
    for index in range(interval.count):
        interval.segments[index].offset -= loudest.offset
        interval.segments[index].tilt -= loudest.tilt


cdef int lag_index(int lag) noexcept nogil:
    return lag if lag < 512 else 256 + lag // 2 if lag < 1024 else 512 + lag // 4


cdef int indexed_lag(int index) noexcept nogil:
    return index if index < 512 else 2 * (index - 256) if index < 768 else 4 * (index - 512)


@cython.final
cdef class Geometry:
    def __init__(self, header):
        self.channels, self.length, self.reach, self.rate = header.channels, header.interval, header.reach, header.rate
        self.packet_bytes, self.constant, self.copies = header.packet_bytes, header.constant, header.copies
        self.key, self.depths, self.edge_count = header.key, header.depths, header.edge_count
        self.overlap_count, self.bands = len(header.overlaps), len(header.curve)
        self.predicted_bands, (self.shortest_lag, self.longest_lag) = header.predicted_bands, header.lags
        shaping = header.shaping
        self.resolution, self.step_unit, self.exponent = shaping.resolution, shaping.step_unit, shaping.exponent
        self.following, self.upward, self.downward = shaping.following, shaping.upward, shaping.downward
        self.coupling, self.restoring = shaping.coupling, shaping.restoring
        self.fill, self.fill_limit = shaping.fill, shaping.fill_limit
        self.lapped = Lapped(header.profile)

        cdef int index, node, depth, band, octaves_of_rate = log8(<int>self.rate)
        for index in range(self.overlap_count):
            self.overlaps[index] = header.overlaps[index]
            self.tapers[index] = self.lapped.taper(self.overlaps[index])
        for node in range(1, 2 << top_bit(self.depths)):
            depth = top_bit(node)
            self.starts[node] = (node - (1 << depth)) * self.length >> depth
            self.lengths[node] = ((node + 1 - (1 << depth)) * self.length >> depth) - self.starts[node]
            self.plans[node] = self.lapped.window(self.lengths[node], 0, 0).plan
            self.durations[node] = log8(100 * self.lengths[node]) - octaves_of_rate
            for band in range(self.bands + 1):
                self.edges[node][band] = (header.edges[band] * self.lengths[node] + self.length // 2) // self.length
        for band in range(self.bands):
            self.curve[band] = header.curve[band]
            self.places[band] = (64 * band + 32) // (2 * self.bands) - 16
            self.pitches[band] = (
                log8(self.edges[1][band] + self.edges[1][band + 1]) + octaves_of_rate - log8(8000 * self.length)
            )

    cdef Window window(self, const Segment *segment) noexcept nogil:
        return Window(self.plans[segment.node], self.tapers[segment.left], self.tapers[segment.right])

    cdef void transform(self, const Interval *interval, const double *x, double *coefficients) noexcept nogil:
        cdef int index, start
        for index in range(interval.count):
            start = self.starts[interval.segments[index].node]
            self.lapped.forward(self.window(&interval.segments[index]), x + start, coefficients + start)

    cdef void mask(self, Interval *interval) noexcept nogil:
        cdef int channel, band, other
        cdef int *masks
        interval.peak = QUIETEST
        for channel in range(self.channels):
            masks = interval.shaped[channel]
            for band in range(interval.top):
                masks[band] = interval.levels[channel][band] + (self.restoring * gain_levels[interval.gains[band]] >> 5)
                interval.peak = max(interval.peak, masks[band])
            for band in range(1, interval.top):
                masks[band] = max(masks[band], masks[band - 1] - self.upward)
            for band in range(interval.top - 2, -1, -1):
                masks[band] = max(masks[band], masks[band + 1] - self.downward)
            for band in range(interval.top if channel & 1 else 0):
                other = interval.shaped[channel - 1][band]
                interval.shaped[channel - 1][band] = max(other, masks[band] - self.coupling)
                masks[band] = max(masks[band], other - self.coupling)
        for channel in range(self.channels):
            masks = interval.shaped[channel]
            for band in range(interval.top):
                masks[band] = interval.peak + (self.exponent * (masks[band] - interval.peak) >> 5) + self.curve[band]

    cdef int shift(self, const Segment *segment, int band) noexcept nogil:
        return SHIFT_UNIT * (16 * segment.offset + segment.tilt * self.places[band]) >> 4

    cdef Tile tile(self, const Interval *interval, const Segment *segment, int channel, int band) noexcept nogil:
        cdef int shift = self.shift(segment, band)
        cdef int level = <int>clamp(interval.levels[channel][band] + shift, QUIETEST, LOUDEST)
        cdef int step = interval.shaped[channel][band] - self.step_unit * interval.snr + (self.following * shift >> 5)
        step = <int>clamp(step, level - FINEST, level + 64)
        return Tile(self.edges[segment.node][band], self.edges[segment.node][band + 1], level, step)
