# build: -O3 -fno-trapping-math
"""Filters in fixed windows: the layers of the signal, and the Wiener filter for its attacks."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .mclt cimport Mclt, blur, negligible

import numpy as np


cdef class FixedFilter(Stage):
    def __init__(self, Signal source, Signal guide, Noise noise, int length, int delay=0):
        """`length` is even."""
        self.source, self.guide, self.spectra, self.length, self.delay = source, guide, noise, length, delay
        self.output = SignalBuffer(max(source.lag, guide.lag, noise.lag) + 2 * length + delay, 2 * length)
        for each in (source, guide, noise):
            each.keep(self.output.lag)
        self.transform = Mclt("sine", length)
        self.window = self.transform.lapped.window(length, length // 2, length // 2)
        self.noise, self.power, self.gains = np.zeros((3, length))
        self.seen, self.dated = np.zeros(2 * length), -1

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t source = self.source.ready(), guide = self.guide.ready(), start
        cdef int64_t available = now + 2 * self.length + self.delay if over else min(source, guide, self.spectra.end)
        while self.end + self.length <= available:
            self.end += self.length
            start = self.end - self.length // 2 - self.length
            if self.dated != self.end // self.spectra.hop:
                self.dated = self.end // self.spectra.hop
                self.spectra.read(self.end - 2 * self.length, self.end, &self.noise[0], self.length)
            memcpy(&self.seen[0], &self.seen[self.length], self.length * sizeof(double))
            self.guide.read(self.end - self.length, self.length, &self.seen[self.length])
            self.transform.analyze(self.window, &self.seen[self.length // 2])
            self.transform.power(self.length, &self.power[0])
            self.filter(start, negligible(&self.power[0], self.length))
        self.output.end = min(self.end - self.length - self.delay, now)
        return False

    cdef int filter(self, int64_t start, double tiny) except -1 nogil:
        return 0


cdef class Layer(FixedFilter):
    """One layer of a signal: the part that stands out of the noise in windows of one length.

    Each bin's ratio to the noise is smoothed with its neighbours in time and frequency, and compared with `threshold`.
    """

    cdef double threshold, across_time, across_bins
    cdef Mclt waiting  # the previous window, whose gains depend on this window's ratios
    cdef double[::1] before, middle  # the ratios of the two windows before this one

    def __init__(self, source, noise, int length, double threshold, double across_time, double across_bins):
        super().__init__(source, source, noise, length, delay=length)
        self.threshold, self.across_time, self.across_bins = threshold, across_time, across_bins
        self.waiting = Mclt(self.transform.lapped, length)
        self.before, self.middle = np.zeros((2, length))

    cdef int filter(self, int64_t start, double tiny) except -1 nogil:
        cdef double *power = &self.power[0]
        cdef double *before = &self.before[0]
        cdef double *middle = &self.middle[0]
        cdef double *gains = &self.gains[0]
        cdef const double *noise = &self.noise[0]
        cdef double time = self.across_time, bar = self.threshold * self.threshold, ratio
        cdef int k
        for k in range(self.length):
            ratio = power[k] / (noise[k] + tiny)
            power[k] = middle[k] + time * (before[k] + ratio - 2 * middle[k])
            before[k] = middle[k]
            middle[k] = ratio
        blur(power, gains, self.length, self.across_bins)
        for k in range(self.length):
            ratio = gains[k] * gains[k] / (gains[k] * gains[k] + bar)
            gains[k] = ratio * ratio
        self.waiting.add(self.window, gains, self.output, start - self.length)
        memcpy(&self.waiting.cosines[0], &self.transform.cosines[0], self.length * sizeof(double))
        memcpy(&self.waiting.sines[0], &self.transform.sines[0], self.length * sizeof(double))
        return 0


cdef class Wiener(FixedFilter):
    """A Wiener filter for `source`. The odds of each gain are `odds` times the guide's power over the noise's."""

    cdef double odds

    def __init__(self, source, guide, noise, length, double odds):
        super().__init__(source, guide, noise, length)
        self.odds = odds

    cdef int filter(self, int64_t start, double tiny) except -1 nogil:
        cdef int k
        for k in range(self.length):
            self.gains[k] = self.odds * self.power[k] / (self.odds * self.power[k] + self.noise[k] + 1e-290)
        if self.source is not self.guide:
            self.transform.read(self.window, self.source, start)
        return self.transform.add(self.window, &self.gains[0], self.output, start)
