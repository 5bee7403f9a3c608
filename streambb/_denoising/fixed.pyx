# build: -fno-trapping-math
"""Filters in fixed windows: the layers of the signal, and the Wiener filter for its attacks."""

from libc.string cimport memcpy

from .complex_lapped cimport negligible

import numpy as np


cdef class FixedFilter(Stage):
    def __init__(self, Signal source, Signal guide, Noise noise, int length, int delay=0):
        """`length` is even."""
        self.source, self.guide, self.spectra, self.length, self.delay = source, guide, noise, length, delay
        self.output = Track(max(source.lag, guide.lag, noise.lag) + 2 * length + delay, 2 * length)
        for each in (source, guide, noise):
            each.keep(self.output.lag)
        self.transform = ComplexLapped("sine", length)
        self.window = self.transform.lapped.window(length, length // 2, length // 2)
        self.noise, self.power, self.gains = np.zeros((3, length))
        self.seen, self.dated = np.zeros(2 * length), -1

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t source = self.source.ready(), guide = self.guide.ready(), start
        cdef int64_t heard = now + 2 * self.length + self.delay if over else min(source, guide, self.spectra.end)
        while self.end + self.length <= heard:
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
