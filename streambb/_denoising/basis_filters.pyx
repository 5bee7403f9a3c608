# build: -O3 -fno-trapping-math
"""Filters in the best basis: the Wiener filter that refines an earlier estimate, and hard thresholding."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from .basis_search cimport Basis, Segment
from .mclt cimport Mclt, span_of
from .noise cimport Noise
from .stage cimport Signal, Stage, SignalBuffer

import numpy as np


cdef class Refiner(Stage):
    """Filters `source`. Where `guide` has r times the noise's power, the gain has odds of a r + b r^1.5.

    Taking the gains from an estimate made in another basis is empirical Wiener filtering, after Ghael, Sayeed and
    Baraniuk, "Improved wavelet denoising via empirical Wiener filtering".
    """

    cdef readonly SignalBuffer output
    cdef Signal source, guide
    cdef Noise noise
    cdef Basis basis
    cdef Mclt transform
    cdef double[::1] gains, spectrum
    cdef double linear, steep
    cdef int64_t done  # segments

    def __init__(self, Signal source, Signal guide, Noise noise, Basis basis, odds):
        self.source, self.guide, self.noise, self.basis = source, guide, noise, basis
        self.linear, self.steep = odds
        self.output = SignalBuffer(max(basis.lag, max(source.lag, guide.lag) + 2 * basis.longest))
        for each in (source, guide, noise, basis):
            each.keep(self.output.lag)
        self.transform = Mclt(basis.lapped, basis.longest)
        self.gains, self.spectrum = np.zeros((2, basis.longest))

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef Segment segment
        cdef int64_t end, ready = self.guide.ready()
        while self.done < self.basis.count:
            segment = self.basis.at(self.done)[0]
            end = segment.start + segment.window.plan.length
            if end + segment.window.right.overlap > ready and not over:
                break
            self.refine(segment, end + segment.window.right.overlap)
            self.output.end, self.done = end - segment.window.right.overlap, self.done + 1
        return False

    cdef int refine(self, Segment segment, int64_t reach) except -1 nogil:
        cdef double *gains = &self.gains[0]
        cdef double *noise = &self.spectrum[0]
        cdef double linear = self.linear, steep = self.steep, ratio, odds
        cdef int length = segment.window.plan.length, k
        self.transform.read(segment.window, self.guide, segment.start)
        self.transform.power(length, gains)
        self.noise.read(segment.start - segment.window.left.overlap, reach, noise, length)
        for k in range(length):
            ratio = gains[k] / (noise[k] + 1e-30 * gains[k] + 1e-290)
            odds = ratio * (linear + steep * sqrt(ratio))
            gains[k] = odds / (1 + odds)
        self.transform.read(segment.window, self.source, segment.start)
        return self.transform.add(segment.window, gains, self.output, segment.start)


cdef class Thresholder(Stage):
    """Hard thresholding, as in Huang, Pollak, Bouman and Do, "Best basis search in lapped dictionaries".

    It zeroes the cosine coefficients that are below `factor` standard deviations of the noise, which must be white.
    """

    cdef readonly SignalBuffer output
    cdef Signal source
    cdef Noise noise
    cdef Basis basis
    cdef Mclt transform
    cdef double[::1] kept
    cdef double factor
    cdef int64_t done  # segments

    def __init__(self, Signal source, Noise noise, Basis basis, double factor):
        self.source, self.noise, self.basis, self.factor = source, noise, basis, factor
        self.output = SignalBuffer(basis.lag)
        source.keep(basis.lag)
        noise.keep(basis.lag)
        self.transform, self.kept = Mclt(basis.lapped, basis.longest), np.zeros(basis.longest)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        while self.done < self.basis.count:
            self.threshold(self.basis.at(self.done)[0])
            self.done += 1
        return False

    cdef int threshold(self, Segment segment) except -1 nogil:
        cdef Window window = segment.window
        cdef int64_t first = segment.start - window.left.overlap
        cdef double *line = &self.transform.line[0]
        cdef double *cosines = &self.transform.cosines[0]
        cdef double bar = self.factor * self.noise.deviation(first + span_of(window), True)
        cdef int k
        self.source.read(first, span_of(window), line)
        self.transform.lapped.forward(window, line + window.left.overlap, cosines)
        for k in range(window.plan.length):
            self.kept[k] = fabs(cosines[k]) > bar
        self.transform.synthesize(window, cosines, &self.kept[0], line)
        self.output.add(first, span_of(window), line)
        self.output.end = segment.start + window.plan.length - window.right.overlap
        return 0
