"""Filters in half-overlapping sine windows of one length. Each follows the one before it along the tape."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from streambb._engine.lapped cimport Window
from streambb._engine.store cimport Store
from .complex_lapped cimport ComplexLapped, rebin, wiener_gain
from .tape cimport GUIDE, LAYERED, NOISY, WHITENED, at

import numpy as np


cdef class FixedFilter:
    cdef ComplexLapped transform
    cdef Window window
    cdef int length, overlap
    cdef readonly int reach  # how far past a sample the input must go before that sample is finished
    cdef readonly int64_t end  # of the last frame
    cdef double[::1] noise, power, gains

    def __init__(self, int length, int64_t start):
        """`length` is even. The tape holds zeros for two lengths before `start`."""
        self.transform = ComplexLapped("sine", length)
        self.length, self.overlap, self.reach, self.end = length, length // 2, 2 * length, start
        self.window = self.transform.lapped.window(length, self.overlap, self.overlap)
        self.noise, self.power, self.gains = np.zeros((3, length))

    @property
    def finished(self):
        return self.end + self.length - self.reach

    def advance(self, Store tape, int64_t end, const double[::1] noise):
        """Adds the frames that end by `end`."""
        if self.end + self.length > end:
            return
        with nogil:
            rebin(&noise[0], noise.shape[0], &self.noise[0], self.length)
            while self.end + self.length <= end:
                self.end += self.length
                self.add_frame(tape, self.end - self.overlap - self.length)

    cdef void add_frame(self, Store tape, int64_t start) noexcept nogil:
        pass

    cdef double measure(self, const double *x) noexcept nogil:
        # Fills `power`. The floor that it returns keeps ratios finite where there is no noise.
        cdef double total = 0
        cdef int k
        self.transform.analyze(self.window, x)
        self.transform.power(self.length, &self.power[0])
        for k in range(self.length):
            total += self.power[k]
        return 1e-300 + total * (1e-9 / self.length)


cdef class Whitener(FixedFilter):
    """Puts the guide in units of the noise."""

    cdef void add_frame(self, Store tape, int64_t start) noexcept nogil:
        cdef double floor = self.measure(at(tape, GUIDE, start))
        cdef int k
        for k in range(self.length):
            self.gains[k] = 1 / sqrt(self.noise[k] + floor)
        self.transform.add(self.window, &self.gains[0], at(tape, WHITENED, start))


cdef class FixedWiener(FixedFilter):
    """Filters the row `source` into `target`, with gains from `guide`."""

    cdef int source, guide, target

    def __init__(self, int length, int64_t start, int source, int guide, int target):
        super().__init__(length, start)
        self.source, self.guide, self.target = source, guide, target

    cdef void add_frame(self, Store tape, int64_t start) noexcept nogil:
        cdef int k
        self.measure(at(tape, self.guide, start))
        for k in range(self.length):
            self.gains[k] = wiener_gain(self.power[k], self.noise[k])
        if self.source != self.guide:
            self.transform.analyze(self.window, at(tape, self.source, start))
        self.transform.add(self.window, &self.gains[0], at(tape, self.target, start))


cdef class Layer(FixedFilter):
    """Replaces one layer by what stands out, at its length, in all that the other layers leave unexplained."""

    cdef int row
    cdef double threshold, across_time, across_bins
    cdef ComplexLapped waiting  # the frame before, whose gains need this one's ratios
    cdef double[::1] before, middle  # the ratios to the noise of the two frames before this one
    cdef double[::1] unexplained, sums

    def __init__(self, int length, int64_t start, int row, double threshold, double across_time, double across_bins):
        """A bin's ratio to the noise is mixed with these shares of each neighbour's, and held against `threshold`."""
        super().__init__(length, start)
        self.row, self.threshold, self.across_time, self.across_bins = row, threshold, across_time, across_bins
        self.reach += self.length
        self.waiting = ComplexLapped("sine", length)
        self.waiting.lapped = self.transform.lapped
        self.before, self.middle = np.zeros((2, length))
        self.unexplained, self.sums = np.zeros((2, 2 * length))

    cdef void add_frame(self, Store tape, int64_t start) noexcept nogil:
        cdef const double *noisy = at(tape, NOISY, start - self.overlap)
        cdef const double *layered = at(tape, LAYERED, start - self.overlap)
        cdef const double *own = at(tape, self.row, start - self.overlap)
        cdef double *unexplained = &self.unexplained[0]
        cdef int n
        for n in range(2 * self.length):
            unexplained[n] = noisy[n] - layered[n] + own[n]
        self.set_gains(self.measure(unexplained + self.overlap))
        self.waiting.add(self.window, &self.gains[0], &self.sums[self.overlap])
        memcpy(&self.waiting.cosines[0], &self.transform.cosines[0], self.length * sizeof(double))
        memcpy(&self.waiting.sines[0], &self.transform.sines[0], self.length * sizeof(double))
        self.replace(tape, start - self.overlap - self.length)

    cdef void set_gains(self, double floor) noexcept nogil:
        cdef double *power = &self.power[0]
        cdef double *before = &self.before[0]
        cdef double *middle = &self.middle[0]
        cdef double *gains = &self.gains[0]
        cdef const double *noise = &self.noise[0]
        cdef double time = self.across_time, bins = self.across_bins, bar = self.threshold * self.threshold, ratio
        cdef int k, last = self.length - 1
        for k in range(last + 1):
            ratio = power[k] / (noise[k] + floor)
            power[k] = middle[k] + time * (before[k] + ratio - 2 * middle[k])
            before[k] = middle[k]
            middle[k] = ratio
        gains[0], gains[last] = power[0], power[last]
        for k in range(1, last):
            gains[k] = power[k] + bins * (power[k - 1] + power[k + 1] - 2 * power[k])
        for k in range(last + 1):
            ratio = gains[k] * gains[k] / (gains[k] * gains[k] + bar)
            gains[k] = ratio * ratio

    cdef void replace(self, Store tape, int64_t start) noexcept nogil:
        # No later frame of this layer reads or adds to the samples at `start`, so they can change in place.
        cdef double *layered = at(tape, LAYERED, start)
        cdef double *own = at(tape, self.row, start)
        cdef double *sums = &self.sums[0]
        cdef int n
        for n in range(self.length):
            layered[n] += sums[n] - own[n]
            own[n] = sums[n]
        memcpy(sums, sums + self.length, self.length * sizeof(double))
        memset(sums + self.length, 0, self.length * sizeof(double))
