"""A measurement as the near-lossless search sees it: each channel in units of its own bound, about its own level."""

from libc.math cimport fabs

from ..bitstream.library cimport MAX_CHANNELS
from ..bitstream.workspace cimport Workspace
from .ruler cimport Ruler, count_of, ruler_for

import numpy as np

cdef double MEMORY = 4096  # samples
cdef double JUMP = 2.0 ** 22  # after a larger jump the mean restarts, or float32 would lose the detail in the search


cdef class Levelling:
    """Scales each channel of a measurement to units of its error bound, and subtracts its running mean."""

    cdef Workspace workspace
    cdef Ruler rulers[MAX_CHANNELS]
    cdef double levels[MAX_CHANNELS]
    cdef double counts[MAX_CHANNELS]

    def __init__(self, Workspace workspace, scales):
        self.workspace = workspace
        for channel, scale in enumerate(scales):
            self.rulers[channel] = ruler_for(&workspace.catalog.scales[<int>channel], scale.bound, scale.largest)

    def apply(self, const double[:, ::1] samples):
        result = np.empty((samples.shape[0], self.workspace.catalog.channels))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t frame
        cdef int channel
        cdef double value, level, count, unit
        with nogil:
            for channel in range(self.workspace.catalog.channels):
                level, count = self.levels[channel], self.counts[channel]
                unit = 1 / (2.0 * self.rulers[channel].scale.tolerance + 1)
                for frame in range(samples.shape[0]):
                    value = count_of(&self.rulers[channel], samples[frame, channel]) * unit
                    count = 1 if fabs(value - level) > JUMP else min(count + 1, MEMORY)
                    level += (value - level) / count
                    out[frame, channel] = value - level
                self.levels[channel], self.counts[channel] = level, count
        return result
