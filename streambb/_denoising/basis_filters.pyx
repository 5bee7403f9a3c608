# build: -O3 -fno-trapping-math
"""Filters in the best basis: the Wiener filter that refines an earlier estimate, and hard thresholding."""

from libc.math cimport fabs, sqrtf
from libc.stdint cimport int64_t
from libc.string cimport memmove

from streambb._engine.lapped cimport Lapped, Window
from .basis_search cimport Basis, Segment
from .mclt cimport Mclt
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
    cdef float[::1] gains, spectrum
    cdef float linear, steep
    cdef int64_t done  # segments

    def __init__(self, Signal source, Signal guide, Noise noise, Basis basis, odds):
        self.source, self.guide, self.noise, self.basis = source, guide, noise, basis
        self.linear, self.steep = odds
        self.output = SignalBuffer(max(basis.lag, max(source.lag, guide.lag) + 2 * basis.longest))
        for each in (source, guide, noise, basis):
            each.keep(self.output.lag)
        self.transform = Mclt(basis.windows, basis.longest)
        self.gains, self.spectrum = np.empty((2, basis.longest), np.float32)

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef Segment segment
        cdef int64_t end, ready = self.guide.ready()
        while self.done < self.basis.count:
            segment = self.basis.at(self.done)[0]
            end = segment.start + segment.length
            if end + segment.window.right.overlap > ready and not over:
                break
            self.refine(segment, end + segment.window.right.overlap)
            self.output.end, self.done = end - segment.window.right.overlap, self.done + 1
        return 0

    cdef int refine(self, Segment segment, int64_t reach) except -1 nogil:
        cdef const float *power = &self.transform.power[0]
        cdef float *gains = &self.gains[0]
        cdef float *noise = &self.spectrum[0]
        cdef float linear = self.linear, steep = self.steep, one = 1, least_share = 1e-20, tiny = 1e-37, ratio, odds
        cdef int k
        self.transform.read(segment.window, self.guide, segment.start)
        cdef float level = self.transform.relative(
            self.noise.read(segment.start - segment.window.left.overlap, reach, noise, segment.length)
        )
        for k in range(segment.length):
            ratio = power[k] / (level * noise[k] + least_share * power[k] + tiny)
            odds = ratio * (linear + steep * sqrtf(ratio))
            gains[k] = odds / (one + odds)
        self.transform.read(segment.window, self.source, segment.start, False)
        return self.transform.add(segment.window, gains, self.output, segment.start)


cdef class Thresholder(Stage):
    """Hard thresholding, as in Huang, Pollak, Bouman and Do, "Best basis search in lapped dictionaries".

    It zeroes the cosine coefficients that are below `factor` standard deviations of the noise, which must be white.
    """

    cdef readonly SignalBuffer output
    cdef Signal source
    cdef Noise noise
    cdef Basis basis
    cdef Lapped lapped
    cdef double[::1] line, coefficients
    cdef double[::1] folded  # the end of the last segment, followed by this one
    cdef double factor
    cdef int64_t done  # segments

    def __init__(self, Signal source, Noise noise, Basis basis, double factor):
        self.source, self.noise, self.basis, self.factor = source, noise, basis, factor
        self.output = SignalBuffer(basis.lag)
        source.keep(basis.lag)
        noise.keep(basis.lag)
        self.lapped, self.coefficients = basis.windows, np.zeros(basis.longest)
        self.line, self.folded = np.zeros((2, 2 * basis.longest))

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        while self.done < self.basis.count:
            self.threshold(self.basis.at(self.done)[0])
            self.done += 1
        return 0

    cdef int threshold(self, Segment segment) except -1 nogil:
        cdef Window window = segment.window
        cdef int left = window.left.overlap, right = window.right.overlap, span = left + segment.length + right, k
        cdef double *coefficients = &self.coefficients[0]
        cdef double *folded = &self.folded[0]
        cdef double bar = self.factor * self.noise.deviation(segment.start - left + span, True)
        self.lapped.forward(window, self.source.view(segment.start - left, span, &self.line[0]) + left, coefficients)
        for k in range(segment.length):
            coefficients[k] = coefficients[k] if fabs(coefficients[k]) > bar else 0
        self.lapped.inverse(window, coefficients, folded + left)
        self.output.append(folded, span - 2 * right)
        memmove(folded, folded + span - 2 * right, right * sizeof(double))
        return 0
