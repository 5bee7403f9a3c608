# build: -O3 -fno-trapping-math
"""The noise spectrum over time, whether it is tracked or given."""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from streambb._engine.lapped cimport Window
from .mclt cimport Mclt, McltWindows

import numpy as np

from . import constants

cdef enum:
    LEAKS = 7
cdef float LEAKAGE[LEAKS]
LEAKAGE[:] = constants.LEAKAGE
cdef double NEGLIGIBLE = constants.NEGLIGIBLE


@cython.final
cdef class Noise:
    def __init__(self, int bins, int hop, int64_t lag):
        self.bins, self.hop, self.lag, self.count = bins, hop, lag, 1
        self.ring, self.levels = np.zeros((1, bins), np.float32), np.zeros(1)
        self.mean, self.ranked = np.zeros(bins, np.float32), np.zeros(bins)

    @staticmethod
    def steady(spectrum):
        cdef Noise noise = Noise(len(spectrum), 2**30, 0)
        cdef const double[::1] powers = np.array(spectrum, float)
        noise.put(0, &powers[0])
        noise.end = INT64_MAX
        return noise

    @property
    def given(self):
        return self.end == INT64_MAX

    def counterpart(self, int64_t lag):
        """For the next section of a pipeline: a copy if it is given, and otherwise an empty one of the same size."""
        cdef Noise other = Noise(self.bins, self.hop, lag)
        if self.given:
            other.put_relative(0, &self.ring[0, 0], self.levels[0])
            other.end = self.end
        return other

    def keep(self, behind):
        rows = behind // self.hop + 3
        if not self.given and rows > self.ring.shape[0]:
            self.ring, self.levels = np.empty((rows, self.bins), np.float32), np.zeros(rows)
            self.ring[0, :] = 0

    def at(self, int64_t position, int length):
        cdef float[::1] out = np.empty(length, np.float32)
        return self.read(position, position, &out[0], length) * np.asarray(out, float)

    cdef void put(self, int64_t index, const double *spectrum) noexcept nogil:
        cdef float *relative = &self.mean[0]
        cdef double level = mean_of(spectrum, self.bins), scale = 1 / (level + 1e-300)
        cdef int k
        for k in range(self.bins):
            relative[k] = <float>(spectrum[k] * scale)
        self.put_relative(index, relative, level)

    cdef void put_relative(self, int64_t index, const float *spectrum, double level) noexcept nogil:
        cdef Py_ssize_t row = index % self.ring.shape[0]
        memcpy(&self.ring[row, 0], spectrum, self.bins * sizeof(float))
        self.levels[row], self.count = level, max(self.count, index + 1)

    cdef Py_ssize_t row_of(self, int64_t index) except -1 nogil:
        if index < self.count - self.ring.shape[0]:
            with gil:
                raise AssertionError("a stage of the denoiser wants older noise than it had asked to keep")
        return index % self.ring.shape[0]

    cdef double read(self, int64_t start, int64_t end, float *out, int length) except -1 nogil:
        # Each spectrum is made from the two hops before its position. Those that lie within the window are averaged.
        cdef int64_t last = min(max(end, 0) // self.hop, self.count - 1), index
        cdef int64_t first = min(max(start, 0) // self.hop + 3, last)
        cdef Py_ssize_t row = self.row_of(first)
        cdef const float *spectrum = &self.ring[row, 0]
        cdef float *mean = &self.mean[0]
        cdef double total = self.levels[row]
        cdef float share
        cdef int k
        if first < last:
            for index in range(first + 1, last + 1):
                total += self.levels[index % self.ring.shape[0]]
            memset(mean, 0, self.bins * sizeof(float))
            for index in range(first, last + 1):
                row = index % self.ring.shape[0]
                spectrum, share = &self.ring[row, 0], <float>(self.levels[row] / (total + 1e-300))
                for k in range(self.bins):
                    mean[k] += share * spectrum[k]
            spectrum = mean
        if length > self.bins:
            stretch(spectrum, self.bins, out, length)
        elif length < self.bins:
            coarsen(spectrum, self.bins, mean, length)
            add_leakage(mean, out, length)
        else:
            memcpy(out, spectrum, length * sizeof(float))
        return total / (last - first + 1)

    cdef double deviation(self, int64_t position, bint white) except -1 nogil:
        cdef Py_ssize_t row = self.row_of(min(max(position, 0) // self.hop, self.count - 1))
        cdef int k
        if not white:
            return sqrt(self.levels[row])
        for k in range(self.bins):
            self.ranked[k] = self.ring[row, k]
        return sqrt(self.levels[row] * quantile(&self.ranked[0], self.bins, 0.5))


cdef double mean_of(const double *power, int count) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0  # four sums, so that none waits for another
    cdef int k
    for k in range(0, count - 3, 4):
        a, b, c, d = a + power[k], b + power[k + 1], c + power[k + 2], d + power[k + 3]
    for k in range(count - count % 4, count):
        a += power[k]
    return (a + b + c + d) / count


cdef double negligible(const double *power, int count) noexcept nogil:
    return 1e-290 + NEGLIGIBLE * mean_of(power, count)


cdef void stretch(const float *spectrum, int count, float *out, int new_count) noexcept nogil:
    # Each new bin takes the old one that its middle lies in. Positions have 32 bits of fraction.
    cdef int64_t step = ((<int64_t>count << 32) + new_count - 1) // new_count, position = (step + 1) // 2
    cdef int k
    if new_count % (4 * count):
        for k in range(new_count):
            out[k], position = spectrum[min(position >> 32, count - 1)], position + step
        return
    for k in range(0, new_count, 4):
        out[k] = out[k + 1] = out[k + 2] = out[k + 3] = spectrum[position >> 32]
        position += 4 * step


cdef void coarsen(const float *spectrum, int count, float *out, int new_count) noexcept nogil:
    # Averages down to fewer bins. `out` may be `spectrum`.
    cdef double ratio = <double>count / new_count
    cdef int width = count // new_count, k, index, first, end
    cdef float total, share = 1.0 / width
    cdef const float *x = spectrum
    if count % (4 * new_count) == 0:  # as it is for the layers
        for k in range(new_count):
            total = 0
            for _ in range(width // 4):
                total, x = total + ((x[0] + x[1]) + (x[2] + x[3])), x + 4
            out[k] = share * total
        return
    for k in range(new_count):
        first, end, total = <int>(k * ratio), min(<int>((k + 1) * ratio + 0.999), count), 0
        for index in range(first, end):
            total += spectrum[index]
        out[k] = total / (end - first)


cdef void add_leakage(const float *spectrum, float *out, int count) noexcept nogil:
    # Adds the leakage of a short window, or rumble that leaks into higher bins would pass for an attack.
    cdef int k, index, first, offset
    cdef float total
    cdef int inner = min(LEAKS - 1, count), outer = max(count - inner, inner)
    cdef float leakage[LEAKS]
    leakage[:] = LEAKAGE
    for k in range(inner, outer):  # away from the ends, where the loop vectorises
        total = leakage[0] * spectrum[k]
        for offset in range(1, LEAKS):
            total += leakage[offset] * (spectrum[k - offset] + spectrum[k + offset])
        out[k] = total
    for first in range(count - (outer - inner)):
        k = first if first < inner else first + outer - inner
        out[k] = 0
        for offset in range(1 - LEAKS, LEAKS):
            index = k + offset if k + offset >= 0 else -1 - k - offset  # the spectrum is mirrored at zero
            out[k] += LEAKAGE[abs(offset)] * spectrum[min(index, count - 1)]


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
    cdef Mclt transform = Mclt(McltWindows("sine"), length)
    cdef Window window = transform.windows.window(length, length // 2, length // 2)
    cdef double[::1] power = np.empty(length), total = np.zeros(length)
    cdef Py_ssize_t hop = max(length // 2, 1), count = (x.shape[0] - 2 * length) // hop + 1, frame, k
    with nogil:
        for frame in range(count):
            transform.analyze(window, &x[frame * hop])
            transform.true_power(length, &power[0])
            for k in range(length):
                total[k] += power[k] / count
    return np.asarray(total)
