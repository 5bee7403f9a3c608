"""A measurement as the near-lossless search sees it: each channel in units of its own bound, about its own level."""

from libc.math cimport fabs

from ..bitstream.catalog cimport MAX_CHANNELS, Catalog
from ..bitstream.ruler cimport count_of

import numpy as np

cdef double MEMORY = 4096  # samples
cdef double JUMP = 2.0 ** 22  # past this, the search's float32 would lose the detail, so the level starts anew


cdef class Levelling:
    cdef Catalog catalog
    cdef double levels[MAX_CHANNELS]
    cdef double counts[MAX_CHANNELS]

    def __init__(self, Catalog catalog):
        self.catalog = catalog

    def apply(self, const double[:, ::1] samples):
        result = np.empty((samples.shape[0], self.catalog.channels))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t frame
        cdef int channel
        cdef double value, level, count, unit
        with nogil:
            for channel in range(self.catalog.channels):
                level, count = self.levels[channel], self.counts[channel]
                unit = 1 / (2.0 * self.catalog.rulers[channel].tolerance + 1)
                for frame in range(samples.shape[0]):
                    value = count_of(&self.catalog.rulers[channel], samples[frame, channel]) * unit
                    count = 1 if fabs(value - level) > JUMP else min(count + 1, MEMORY)
                    level += (value - level) / count
                    out[frame, channel] = value - level
                self.levels[channel], self.counts[channel] = level, count
        return result
