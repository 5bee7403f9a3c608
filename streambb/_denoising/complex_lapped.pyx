"""The engine's transform, run forwards and backwards in time."""

cimport cython
from libc.string cimport memset

from streambb._engine.dct cimport unfold

import numpy as np


cdef inline Window mirrored(Window window) noexcept nogil:
    return Window(window.plan, window.right, window.left)


@cython.final
cdef class ComplexLapped:
    def __init__(self, str profile, int longest):
        self.lapped = Lapped(profile)
        self.cosines, self.sines, self.line = np.zeros(longest), np.zeros(longest), np.zeros(2 * longest + 1)

    cdef void analyze(self, Window window, const double *x) noexcept nogil:
        # The sine coefficients are, up to sign, the cosine ones of the signal reversed.
        cdef int length = window.plan.length, right = window.right.overlap, n
        for n in range(right + length + window.left.overlap):
            self.line[n] = x[length + right - 1 - n]
        self.lapped.forward(window, x, &self.cosines[0])
        self.lapped.forward(mirrored(window), &self.line[right], &self.sines[0])

    cdef void power(self, int length, double *out) noexcept nogil:
        cdef int k
        for k in range(length):
            out[k] = (self.cosines[k] * self.cosines[k] + self.sines[k] * self.sines[k]) / 2

    cdef void add(self, Window window, const double *gains, double *out) noexcept nogil:
        cdef int length = window.plan.length, left = window.left.overlap, right = window.right.overlap, n, direction
        cdef const double *values
        cdef double *x
        cdef Window turned
        for direction in range(2):
            turned = mirrored(window) if direction else window
            values, x = &self.sines[0] if direction else &self.cosines[0], &self.line[turned.left.overlap]
            memset(&self.line[0], 0, (left + length + right) * sizeof(double))
            for n in range(length):
                x[n] = 0.5 * gains[n] * values[n]
            self.lapped.inverse(turned, x, x)
            unfold(x + length, turned.right)
            for n in range(-left, length + right):
                out[n] += x[length - 1 - n] if direction else x[n]


cdef void add_squared_window(Window window, double *out) noexcept nogil:
    cdef int length = window.plan.length, left = window.left.overlap, right = window.right.overlap, n
    cdef const double *weights = <const double *>window.left.weights
    for n in range(left):
        out[n] += weights[n] * weights[n]
        out[-1 - n] += weights[left + n] * weights[left + n]
    for n in range(left, length - right):
        out[n] += 1
    weights = <const double *>window.right.weights
    for n in range(right):
        out[length - 1 - n] += weights[n] * weights[n]
        out[length + n] += weights[right + n] * weights[right + n]


cdef void rebin(const double *spectrum, int count, double *out, int new_count) noexcept nogil:
    cdef double ratio = <double>count / new_count, total
    cdef int k, index, first, end
    for k in range(new_count):
        if ratio <= 1:
            out[k] = spectrum[<int>((k + 0.5) * ratio)]
            continue
        first, end, total = <int>(k * ratio), min(<int>((k + 1) * ratio + 0.999), count), 0
        for index in range(first, end):
            total += spectrum[index]
        out[k] = total / (end - first)
