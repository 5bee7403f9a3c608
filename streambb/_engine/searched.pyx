# build: -O3
"""The search's own copy of the signal, scaled so that float32 serves at any level."""

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport INT64_MAX
from libc.string cimport memmove

from .store cimport all_within

import numpy as np

# Samples are kept below 2**20, so that the product of two squared coefficients fits a float32.
cdef double CEILING = 2.0 ** 20
cdef int CEILING_EXPONENT = 20
# A cost with no scale of its own is most precise near 1, and is kept within 2**12 of it.
cdef double FREE_RANGE = 2.0 ** 12


cdef class SearchedSignal:
    def __init__(self, int channels, double unit, Py_ssize_t capacity, Py_ssize_t spare=0):
        self.rows = np.zeros((channels, 2 * capacity + spare + 1), np.float32)
        self.channels = channels
        self.spare = spare + 1
        self.unit = unit
        self.last_loud, self.silence = -1, INT64_MAX
        self.set_shift(0)

    cdef void set_shift(self, int shift) noexcept nogil:
        cdef int exponent = 0
        cdef double mantissa = frexp(self.unit, &exponent) if self.unit else 1
        exponent += shift
        self.shift = shift
        self.gain_a = ldexp(1, -(exponent // 2))
        self.gain_b = ldexp(1 / mantissa, exponent // 2 - exponent)

    cdef bint refit(self, const double *frame) noexcept nogil:
        # Chooses the gain for the loudest of the held samples and the new frame.
        cdef double held = 0, fresh = 0
        cdef int channel, exponent, unit_exponent = 0, shift
        cdef Py_ssize_t column, start = self.first - self.origin, stop = self.end - self.origin
        for channel in range(self.channels):
            fresh = max(fresh, fabs(frame[channel]))
            for column in range(start, stop):
                held = max(held, fabs(self.rows[channel, column]))
        frexp(fresh, &shift)
        if self.unit:
            frexp(self.unit, &unit_exponent)
            shift += 1 - unit_exponent
        if held:
            frexp(held, &exponent)
            shift = max(shift, exponent + self.shift)
        if self.unit:
            shift = max(0, shift + 2 - CEILING_EXPONENT)
        self.last_loud = self.end
        if shift == self.shift:
            return False
        for channel in range(self.channels):
            for column in range(start, stop):
                self.rows[channel, column] = <float>ldexp(self.rows[channel, column], self.shift - shift)
        self.set_shift(shift)
        return True

    cdef bint has_room(self, Py_ssize_t count) noexcept nogil:
        return self.end - self.first + count + self.spare <= self.rows.shape[1]

    cdef void make_room(self, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t held = self.end - self.first, dropped = self.first - self.origin
        cdef int channel
        if 4 * dropped > held or dropped + held + count + self.spare > self.rows.shape[1]:
            for channel in range(self.channels):
                memmove(&self.rows[channel, 0], &self.rows[channel, dropped], held * sizeof(float))
            self.origin = self.first

    cdef void store(self, const double *frames, Py_ssize_t count) noexcept nogil:
        cdef double gain_a = self.gain_a, gain_b = self.gain_b
        cdef Py_ssize_t index, channels = self.channels
        cdef int channel
        cdef float *row
        for channel in range(channels):
            row = self.at(channel, self.end)
            for index in range(count):
                row[index] = <float>(frames[index * channels + channel] * gain_a * gain_b)
        self.end, self.silence = self.end + count, INT64_MAX

    cdef (double, double) limits(self) noexcept nogil:
        return (
            (CEILING if self.unit else FREE_RANGE) / self.gain_a / self.gain_b,
            (CEILING / 64 if self.unit else 1 / FREE_RANGE) / self.gain_a / self.gain_b,
        )

    cdef Py_ssize_t steady_count(self, const double *frames, Py_ssize_t count, int64_t lag) noexcept nogil:
        cdef double ceiling, floor, peak
        cdef bint follows_level = self.shift or not self.unit
        cdef int64_t last_loud = self.last_loud
        cdef Py_ssize_t index, channel
        ceiling, floor = self.limits()
        count = min(count, self.rows.shape[1] - self.spare - (self.end - self.first))
        for index in range(count):
            peak = 0
            for channel in range(self.channels):
                peak = max(peak, fabs(frames[index * self.channels + channel]))
            if peak > ceiling or follows_level and last_loud < max(self.first, self.end + index - lag) and peak:
                return index
            last_loud = self.end + index if peak > floor else last_loud
        return count

    cdef bint append(self, const double *frames, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t steady, index
        cdef double ceiling, floor
        cdef bint changed = False, follows_level
        self.make_room(count)
        while count:
            # Take frames for as long as the current gain suits them. Then change the gain for the first one that it
            # does not suit.
            ceiling, floor = self.limits()
            follows_level = self.shift or not self.unit
            if follows_level and self.last_loud < self.first:
                ceiling = 0
            index = count * self.channels if all_within(frames, count * self.channels, ceiling) else 0
            while index < count * self.channels and fabs(frames[index]) <= ceiling:
                index += 1
            steady = index // self.channels
            index = steady * self.channels - 1
            while follows_level and index >= 0 and fabs(frames[index]) <= floor:
                index -= 1
            if follows_level and index >= 0:
                self.last_loud = self.end + index // self.channels
            self.store(frames, steady)
            frames += steady * self.channels
            count -= steady
            if count:
                changed |= self.refit(frames)
                self.store(frames, 1)
                frames += self.channels
                count -= 1
        return changed

    cdef float *at(self, int channel, int64_t position) noexcept nogil:
        return &self.rows[channel, position - self.origin]
