# build: -O3
"""The samples that some window may still need."""

from libc.math cimport fabs
from libc.string cimport memmove

import numpy as np


def first_beyond(const double[:, ::1] samples, double limit):
    """The first frame with a value that is NaN or larger than `limit`, or -1."""
    cdef Py_ssize_t count = samples.shape[0] * samples.shape[1], index
    if count == 0:
        return -1
    cdef const double *values = &samples[0, 0]
    if not all_within(values, count, limit):
        for index in range(count):
            if not fabs(values[index]) <= limit:
                return index // samples.shape[1]
    return -1


def first_beyond_24_bits(const double[:, ::1] samples):
    """The flat index of the first value that 24-bit PCM cannot hold, or -1."""
    cdef const double *values = &samples[0, 0] if samples.shape[0] else NULL
    cdef double scaled
    cdef Py_ssize_t index
    for index in range(samples.shape[0] * samples.shape[1]):
        scaled = values[index] * 8388608
        if not -8388608 <= scaled < 8388608 or scaled != <int>scaled:
            return index
    return -1


cdef class Store:
    def __init__(self, int channels, Py_ssize_t capacity):
        """It grows only if it must hold more than `capacity` samples."""
        self.rows = self.array = np.empty((channels, 2 * capacity + 1))

    cdef int make_room(self, Py_ssize_t count) except -1:
        cdef Py_ssize_t held = self.end - self.first, dropped = self.first - self.origin, channel
        cdef double[:, ::1] old = self.rows
        # The samples are moved down as soon as that is cheap. The far end of the rows is then never touched, so the
        # system never has to provide its pages.
        if dropped <= held and dropped + held + count < old.shape[1]:
            return 0
        if held + count >= old.shape[1]:
            self.rows = self.array = np.empty((old.shape[0], 2 * (held + count) + 1))
        for channel in range(old.shape[0]):
            memmove(&self.rows[channel, 0], &old[channel, dropped], held * sizeof(double))
        self.origin = self.first
        return 0

    cpdef append(self, const double[:, ::1] samples):
        if samples.shape[1] != self.rows.shape[0]:
            raise ValueError(f"expected {self.rows.shape[0]} channels, not {samples.shape[1]}")
        self.make_room(samples.shape[0])
        cdef Py_ssize_t column = self.end - self.origin, frame, channel
        cdef const double *x = &samples[0, 0] if samples.shape[0] else NULL
        cdef double *first = &self.rows[0, column]
        cdef double *last = &self.rows[samples.shape[1] - 1, column]
        if samples.shape[1] == 2:  # a constant stride lets the loop be vectorised
            for frame in range(samples.shape[0]):
                first[frame], last[frame] = x[2 * frame], x[2 * frame + 1]
        else:
            for channel in range(samples.shape[1]):
                for frame in range(samples.shape[0]):
                    self.rows[channel, column + frame] = samples[frame, channel]
        self.end += samples.shape[0]

    cpdef drop_before(self, int64_t position):
        self.first = max(self.first, min(position, self.end))
