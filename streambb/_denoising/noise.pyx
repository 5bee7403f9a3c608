# build: -O3 -fno-trapping-math
"""The noise spectrum over time, whether it is tracked or given."""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport abs
from libc.string cimport memcpy

from streambb._engine.lapped cimport Window
from .mclt cimport Mclt

import numpy as np

from . import constants

cdef enum:
    LEAKS = 7
cdef double LEAKAGE[LEAKS]
LEAKAGE[:] = constants.LEAKAGE


@cython.final
cdef class Noise:
    def __init__(self, int bins, int hop, int64_t lag):
        self.bins, self.hop, self.lag, self.count = bins, hop, lag, 1
        self.ring, self.mean = np.zeros((1, bins)), np.zeros(bins)

    @staticmethod
    def steady(spectrum):
        cdef Noise noise = Noise(len(spectrum), 2**30, 0)
        noise.ring, noise.end = np.array([spectrum], float), INT64_MAX
        return noise

    @property
    def given(self):
        return self.end == INT64_MAX

    def keep(self, behind):
        rows = (behind + self.spare) // self.hop + 3
        if not self.given and rows > self.ring.shape[0]:
            self.ring = np.zeros((rows, self.bins))

    def keep_longer(self, by):
        """For readers whose clock runs up to this much behind the stream's."""
        self.spare, self.lag = by, 0

    def at(self, int64_t position, int length):
        cdef double[::1] out = np.empty(length)
        self.read(position, position, &out[0], length)
        return np.asarray(out)

    cdef double *next(self) noexcept nogil:
        self.count += 1
        return &self.ring[(self.count - 1) % self.ring.shape[0], 0]

    cdef void backdate(self, const double *spectrum, int count) noexcept nogil:
        cdef int64_t index
        for index in range(max(self.count - count, 0), self.count):
            memcpy(&self.ring[index % self.ring.shape[0], 0], spectrum, self.bins * sizeof(double))

    cdef int read(self, int64_t start, int64_t end, double *out, int length) except -1 nogil:
        # Each spectrum is made from the two hops before its position. Those that lie within the window are averaged.
        cdef int64_t last = min(max(end, 0) // self.hop, self.count - 1), index
        cdef int64_t first = min(max(start, 0) // self.hop + 3, last)
        cdef double share = 1.0 / (last - first + 1)
        cdef double *mean = &self.mean[0]
        cdef const double *spectrum = &self.ring[first % self.ring.shape[0], 0]
        cdef int k
        if first < self.count - self.ring.shape[0]:
            with gil:
                raise AssertionError("a stage of the denoiser wants older noise than it had asked to keep")
        for k in range(self.bins):
            mean[k] = share * spectrum[k]
        for index in range(first + 1, last + 1):
            spectrum = &self.ring[index % self.ring.shape[0], 0]
            for k in range(self.bins):
                mean[k] += share * spectrum[k]
        if length > self.bins:
            stretch(mean, self.bins, out, length)
        elif length < self.bins:
            coarsen(mean, self.bins, out, length)
        elif out != mean:
            memcpy(out, mean, length * sizeof(double))
        return 0

    cdef double deviation(self, int64_t position, bint white) except -1 nogil:
        cdef double *spectrum = &self.mean[0]
        cdef double total = 0
        cdef int k
        self.read(position, position, spectrum, self.bins)
        if white:
            return sqrt(quantile(spectrum, self.bins, 0.5))
        for k in range(self.bins):
            total += spectrum[k]
        return sqrt(total / self.bins)


cdef void stretch(const double *spectrum, int count, double *out, int new_count) noexcept nogil:
    # Each new bin takes the old one that its middle lies in.
    cdef int index, k, first = 0, end
    for index in range(count):
        end = (<int64_t>2 * new_count * (index + 1) + count - 1) // (2 * count)
        for k in range(first, end):
            out[k] = spectrum[index]
        first = end


cdef void coarsen(double *spectrum, int count, double *out, int new_count) noexcept nogil:
    # Averages down to fewer bins, and overwrites `spectrum`. It adds the leakage of a short window, or rumble that
    # leaks into higher bins would pass for an attack.
    cdef double ratio = <double>count / new_count, total
    cdef int k, index, first, end, offset
    for k in range(new_count):
        first, end, total = <int>(k * ratio), min(<int>((k + 1) * ratio + 0.999), count), 0
        for index in range(first, end):
            total += spectrum[index]
        spectrum[k] = total / (end - first)
    cdef int inner = min(LEAKS - 1, new_count), outer = max(new_count - inner, inner)
    cdef double leakage[LEAKS]
    leakage[:] = LEAKAGE
    for k in range(inner, outer):  # away from the ends, where the loop vectorises
        total = leakage[0] * spectrum[k]
        for offset in range(1, LEAKS):
            total += leakage[offset] * (spectrum[k - offset] + spectrum[k + offset])
        out[k] = total
    for first in range(new_count - (outer - inner)):
        k = first if first < inner else first + outer - inner
        out[k] = 0
        for offset in range(1 - LEAKS, LEAKS):
            index = k + offset if k + offset >= 0 else -1 - k - offset  # the spectrum is mirrored at zero
            out[k] += LEAKAGE[abs(offset)] * spectrum[min(index, new_count - 1)]


cdef double quantile(double *values, int count, double share) noexcept nogil:
    # Hoare's quickselect. The C library's qsort is avoided because it may allocate.
    cdef int wanted = <int>(share * count), low = 0, high = count - 1, up, down
    cdef double pivot
    while low < high:
        pivot, up, down = values[wanted], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while pivot < values[down]:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        low, high = up if down < wanted else low, down if wanted < up else high
    return values[wanted]


def mean_spectrum(const double[::1] x, int length):
    """The mean power of overlapping windows; `x` holds at least `2 * length` samples."""
    cdef Mclt transform = Mclt("sine", length)
    cdef Window window = transform.lapped.window(length, length // 2, length // 2)
    cdef double[::1] power = np.empty(length), total = np.zeros(length)
    cdef Py_ssize_t hop = max(length // 2, 1), count = (x.shape[0] - 2 * length) // hop + 1, frame, k
    with nogil:
        for frame in range(count):
            transform.analyze(window, &x[frame * hop + length // 2])
            transform.power(length, &power[0])
            for k in range(length):
                total[k] += power[k] / count
    return np.asarray(total)
