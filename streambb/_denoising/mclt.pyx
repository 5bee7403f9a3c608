# build: -O3 -fno-trapping-math
"""The modulated complex lapped transform (MCLT) with variable windows, and smoothing across its bins.

After Malvar, "A modulated complex lapped transform and its applications to audio processing".
"""

cimport cython
from libc.string cimport memset

from streambb._engine.dct cimport unfold

import numpy as np

from . import constants

cdef double NEGLIGIBLE = constants.NEGLIGIBLE


cdef inline Window mirrored(Window window) noexcept nogil:
    return Window(window.plan, window.right, window.left)


@cython.final
cdef class Mclt:
    def __init__(self, profile, int longest):
        """`profile` is a profile's name, or a Lapped whose windows are to be shared."""
        self.lapped = Lapped(profile, quick=True) if isinstance(profile, str) else profile
        self.cosines, self.sines = np.zeros((2, longest))
        self.line, self.backwards = np.zeros((2, 2 * longest + 1))

    cdef void analyze(self, Window window, const double *x) noexcept nogil:
        # The sine coefficients are, up to sign, the cosine ones of the signal reversed.
        cdef int last = window.plan.length + window.right.overlap - 1, n
        cdef double *backwards = &self.backwards[0]
        for n in range(span_of(window)):
            backwards[n] = x[last - n]
        self.lapped.forward(window, x, &self.cosines[0])
        self.lapped.forward(mirrored(window), backwards + window.right.overlap, &self.sines[0])

    cdef int read(self, Window window, Signal signal, int64_t start) except -1 nogil:
        signal.read(start - window.left.overlap, span_of(window), &self.line[0])
        self.analyze(window, &self.line[window.left.overlap])
        return 0

    cdef void power(self, int length, double *out) noexcept nogil:
        cdef const double *cosines = &self.cosines[0]
        cdef const double *sines = &self.sines[0]
        cdef int k
        for k in range(length):
            out[k] = (cosines[k] * cosines[k] + sines[k] * sines[k]) / 2

    cdef int add(self, Window window, const double *gains, SignalBuffer buffer, int64_t start) except -1 nogil:
        cdef double *line = &self.line[0]
        cdef double *backwards = &self.backwards[0]
        cdef int span = span_of(window), n
        self.synthesize(window, &self.cosines[0], gains, line)
        self.synthesize(mirrored(window), &self.sines[0], gains, backwards)
        for n in range(span):
            line[n] = (line[n] + backwards[span - 1 - n]) / 2
        return buffer.add(start - window.left.overlap, span, line)

    cdef void synthesize(self, Window window, const double *values, const double *gains, double *line) noexcept nogil:
        cdef int length = window.plan.length, n
        cdef double *x = line + window.left.overlap
        memset(line, 0, window.left.overlap * sizeof(double))
        memset(x + length, 0, window.right.overlap * sizeof(double))
        for n in range(length):
            x[n] = gains[n] * values[n]
        self.lapped.inverse(window, x, x)
        unfold(x + length, window.right, self.lapped.wide)


cdef double negligible(const double *power, int count) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0  # four sums, so that none waits for another
    cdef int k
    for k in range(0, count - 3, 4):
        a, b, c, d = a + power[k], b + power[k + 1], c + power[k + 2], d + power[k + 3]
    for k in range(count - count % 4, count):
        a += power[k]
    return 1e-290 + (a + b + c + d) * (NEGLIGIBLE / count)


cdef void blur(const double *values, double *out, int count, double share) noexcept nogil:
    cdef int k, last = count - 1
    out[0] = values[0] + share * (values[min(1, last)] - values[0])
    out[last] = values[last] + share * (values[max(last - 1, 0)] - values[last])
    for k in range(1, last):
        out[k] = values[k] + share * (values[k - 1] + values[k + 1] - 2 * values[k])


cdef void spread(double *values, int count, double share) noexcept nogil:
    # The filter starts from a mean, or the first bin would have too much weight.
    cdef int first = min(<int>(1 / share) + 1, count), k
    cdef double mean = 0
    for k in range(first):
        mean += values[k] / first
    trail(values, count, 1, share, mean)
    trail(values + count - 1, count, -1, share, values[count - 1])


cdef inline void trail(double *x, int count, int step, double share, double running) noexcept nogil:
    # Four values are computed at a time, which shortens the chain of dependent operations.
    cdef double rest = 1 - share, square = rest * rest, first, second, third, fourth
    cdef int _
    for _ in range(count // 4):
        first = share * x[0]
        second = share * x[step] + rest * first
        third = share * x[2 * step] + rest * second
        fourth = share * x[3 * step] + rest * third
        x[0], x[step] = first + rest * running, second + square * running
        x[2 * step] = third + square * rest * running
        x[3 * step] = running = fourth + square * square * running
        x += 4 * step
    for _ in range(count % 4):
        x[0] = running = rest * running + share * x[0]
        x += step
