# build: -O3 -fno-trapping-math
"""Filters in fixed windows: the layers of the signal, and the Wiener filter for its attacks."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .mclt cimport Mclt, McltWindows
from .smoothing cimport blur

import numpy as np

from . import constants

cdef enum:
    BLOCK = 1024  # short windows are read together up to this many samples, since each read has a fixed cost
cdef float NEGLIGIBLE = constants.NEGLIGIBLE


cdef class FixedFilter(Stage):
    def __init__(self, Signal source, Signal guide, Noise noise, int length, int delay=0):
        """`length` is even."""
        self.source, self.guide, self.spectra, self.length, self.delay = source, guide, noise, length, delay
        self.output = SignalBuffer(max(source.lag, guide.lag, noise.lag) + 2 * length + delay, 2 * length)
        for each in (source, guide, noise):
            each.keep(self.output.lag)
        self.transform = Mclt(McltWindows("sine"), length)
        self.window = self.transform.windows.window(length, length // 2, length // 2)
        self.noise, self.gains = np.zeros((2, length), np.float32)
        self.seen, self.dated = np.zeros(length + max(BLOCK, length)), -1

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t source = self.source.ready(), guide = self.guide.ready()
        cdef int64_t available = now + 2 * self.length + self.delay if over else min(source, guide, self.spectra.end)
        cdef double *seen = &self.seen[0]
        cdef Py_ssize_t count, index
        while self.end + self.length <= available:
            count = min(available - self.end, self.seen.shape[0] - self.length) // self.length
            self.guide.read(self.end, count * self.length, seen + self.length)
            for index in range(count):
                self.analyze(seen + index * self.length)
                self.filter(self.end - self.length // 2 - self.length, self.transform.relative(self.noise_level))
            memcpy(seen, seen + count * self.length, self.length * sizeof(double))
        self.output.end = min(self.end - self.length - self.delay, now)
        return 0

    cdef int analyze(self, const double *x) except -1 nogil:
        self.end += self.length
        if self.dated != self.end // self.spectra.hop:
            self.dated = self.end // self.spectra.hop
            self.noise_level = self.spectra.read(self.end - 2 * self.length, self.end, &self.noise[0], self.length)
        self.transform.analyze(self.window, x)
        return 0

    cdef int filter(self, int64_t start, float level) except -1 nogil:
        return 0


cdef class Layer(FixedFilter):
    """One layer of a signal: the part that stands out of the noise in windows of one length.

    Each bin's ratio to the noise is smoothed with its neighbours in time and frequency, and compared with `threshold`.
    """

    cdef double threshold, across_time, across_bins
    cdef float[:, ::1] ratios  # of the two windows before this one, which take turns
    cdef bint turn

    def __init__(self, source, noise, int length, double threshold, double across_time, double across_bins):
        super().__init__(source, source, noise, length, delay=length)
        self.threshold, self.across_time, self.across_bins = threshold, across_time, across_bins
        self.ratios = np.zeros((2, length), np.float32)

    cdef int filter(self, int64_t start, float level) except -1 nogil:
        cdef float *power = &self.transform.power[0]
        cdef float *before = &self.ratios[self.turn, 0]
        cdef const float *middle = &self.ratios[not self.turn, 0]
        cdef float *gains = &self.gains[0]
        cdef const float *noise = &self.noise[0]
        cdef float side = self.across_time, own = 1 - 2 * side, bar = self.threshold ** 2, tiny = NEGLIGIBLE, ratio
        cdef int k
        for k in range(self.length):
            ratio = power[k] / (level * noise[k] + tiny)
            power[k] = own * middle[k] + side * (before[k] + ratio)
            before[k] = ratio
        blur(power, gains, self.length, self.across_bins)
        for k in range(self.length):
            ratio = gains[k] * gains[k] / (gains[k] * gains[k] + bar)
            gains[k] = ratio * ratio
        self.turn = not self.turn
        self.transform.swap()  # these gains are for the previous window, which had to wait for this one's ratios
        return self.transform.add(self.window, gains, self.output, start - self.length)


cdef class Wiener(FixedFilter):
    """A Wiener filter for `source`. The odds of each gain are `odds` times the guide's power over the noise's."""

    cdef double odds

    def __init__(self, source, guide, noise, length, double odds):
        super().__init__(source, guide, noise, length)
        self.odds = odds

    cdef int filter(self, int64_t start, float level) except -1 nogil:
        cdef const float *power = &self.transform.power[0]
        cdef const float *noise = &self.noise[0]
        cdef float *gains = &self.gains[0]
        cdef float weight = level / self.odds, tiny = 1e-30
        cdef int k
        for k in range(self.length):
            gains[k] = power[k] / (power[k] + weight * noise[k] + tiny)
        if self.source is not self.guide:
            self.transform.read(self.window, self.source, start, False)
        return self.transform.add(self.window, gains, self.output, start)
