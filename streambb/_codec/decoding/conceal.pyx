"""What a listener hears in place of lost data."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

import numpy as np

cdef double HEADROOM = 1.25  # the fade starts from this, so the first fifth of a guess keeps its level


@cython.final
cdef class Concealer:
    def __init__(self, int channels, double rate):
        self.longest_period = <int>min(max(rate / 50, 8), 2048)
        self.fade = 5 * self.longest_period
        self.history = np.zeros((1 << int(2 * self.longest_period).bit_length(), channels))

    @property
    def nbytes(self):
        return self.history.nbytes

    cdef void remember(self, const double *frames, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t size = self.history.shape[0], channels = self.history.shape[1], frame
        for frame in range(max(count - size, 0), count):
            memcpy(&self.history[(self.count + frame) & (size - 1), 0], frames + frame * channels, 8 * channels)
        self.count += count
        self.period = 0

    cdef double past(self, int age, int channel) noexcept nogil:
        return self.history[(self.count - age) & (self.history.shape[0] - 1), channel]

    cdef void find_period(self) noexcept nogil:
        cdef int period, age, channel, stride = 1 + self.longest_period // 256
        cdef double product, energy, value, best = 0
        self.period = self.longest_period
        for period in range(self.longest_period // 8, self.longest_period + 1):
            product, energy, age = 0, 1e-300, 1
            while age <= self.longest_period // 2:
                for channel in range(self.history.shape[1]):
                    value = self.past(age + period, channel)
                    product += value * self.past(age, channel)
                    energy += value * value
                age += stride
            if product / sqrt(energy) > best:
                best, self.period = product / sqrt(energy), period

    cdef double guess(self, int64_t age, int channel) noexcept nogil:
        if age >= self.fade or age < 0:
            return 0
        if not self.period:
            self.find_period()
        # The step between the end of the period and its start is eased out, at every repeat.
        cdef int phase = age % self.period
        cdef double step = self.past(1, channel) - self.past(self.period + 1, channel)
        cdef double value = self.past(self.period - phase, channel) + step * max(1 - 4.0 * phase / self.period, 0)
        return value * min(HEADROOM - HEADROOM * age / self.fade, 1)
