# build: -O3 -fno-trapping-math
"""Filters in the best basis: the Wiener filter that refines an earlier estimate, and hard thresholding."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from .chooser cimport Basis, Segment
from .complex_lapped cimport ComplexLapped
from .noise cimport Noise
from .stage cimport Stage
from .tracks cimport Signal, Track

import numpy as np


cdef class Refiner(Stage):
    """Filters `source`. Where `guide` has r times the noise's power, the gain has odds of a r + b r^1.5.

    Taking the gains from an estimate made in another basis is empirical Wiener filtering, after Ghael, Sayeed and
    Baraniuk, "Improved wavelet denoising via empirical Wiener filtering".
    """

    cdef readonly Track output
    cdef Signal source, guide
    cdef Noise noise
    cdef Basis basis
    cdef ComplexLapped transform
    cdef double[::1] gains, spectrum
    cdef double linear, steep
    cdef int64_t done  # segments

    def __init__(self, Signal source, Signal guide, Noise noise, Basis basis, odds):
        self.source, self.guide, self.noise, self.basis = source, guide, noise, basis
        self.linear, self.steep = odds
        self.output = Track(max(basis.lag, max(source.lag, guide.lag) + 2 * basis.longest))
        for each in (source, guide, noise, basis):
            each.keep(self.output.lag)
        self.transform = ComplexLapped(basis.lapped, basis.longest)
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
