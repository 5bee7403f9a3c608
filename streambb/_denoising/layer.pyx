# build: -O3 -fno-trapping-math
"""One layer of a signal: what stands out of the noise in windows of one length."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .complex_lapped cimport ComplexLapped, blur
from .fixed cimport FixedFilter

import numpy as np


cdef class Layer(FixedFilter):
    """One layer of a signal: the part that stands out of the noise in windows of one length.

    Each bin's ratio to the noise is smoothed with its neighbours in time and frequency, and compared with `threshold`.
    """

    cdef double threshold, across_time, across_bins
    cdef ComplexLapped waiting  # the previous window, whose gains depend on this window's ratios
    cdef double[::1] before, middle  # the ratios of the two windows before this one

    def __init__(self, source, noise, int length, double threshold, double across_time, double across_bins):
        super().__init__(source, source, noise, length, delay=length)
        self.threshold, self.across_time, self.across_bins = threshold, across_time, across_bins
        self.waiting = ComplexLapped(self.transform.lapped, length)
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
