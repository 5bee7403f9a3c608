# build: -fno-trapping-math
"""Hard thresholding, as Huang and others describe it."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from .chooser cimport Basis, Segment
from .complex_lapped cimport ComplexLapped, span_of
from .noise cimport Noise
from .stage cimport Stage
from .tracks cimport Signal, Track

import numpy as np


cdef class Thresholder(Stage):
    """Hard thresholding, as in Huang, Pollak, Bouman and Do, "Best basis search in lapped dictionaries".

    It zeroes the cosine coefficients that are below `factor` standard deviations of the noise, which must be white.
    """

    cdef readonly Track output
    cdef Signal source
    cdef Noise noise
    cdef Basis basis
    cdef ComplexLapped transform
    cdef double[::1] kept
    cdef double factor
    cdef int64_t done  # segments

    def __init__(self, Signal source, Noise noise, Basis basis, double factor):
        self.source, self.noise, self.basis, self.factor = source, noise, basis, factor
        self.output = Track(basis.lag)
        source.keep(basis.lag)
        noise.keep(basis.lag)
        self.transform, self.kept = ComplexLapped(basis.lapped, basis.longest), np.zeros(basis.longest)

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
