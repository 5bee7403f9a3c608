# build: -O3 -fno-trapping-math
"""The base of the denoiser's stages, and the signals between them: stored ones, and sums that are computed when read.
"""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memset

import numpy as np

from . import constants


cdef class Stage:
    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        return False

    def run(self, int64_t now, bint over):
        return self.advance(now, over)


cdef double LEAST_WEIGHT = constants.FirstEstimate.LEAST_WEIGHT


cdef size_t[::1] addresses_of(tuple objects):
    return np.array([<size_t><void *>each for each in objects], np.uintp)


cdef class Signal:
    def keep(self, behind):
        """Makes sure that the last `behind` samples of the stream can still be read."""
        raise NotImplementedError

    cdef int64_t ready(self) noexcept nogil:
        return 0

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        return 0

    cdef int read(self, int64_t start, Py_ssize_t count, double *out) except -1 nogil:
        memset(out, 0, count * sizeof(double))
        return self.add_to(start, count, 1, out)

    def samples(self, int64_t start, Py_ssize_t count):
        cdef double[::1] out = np.empty(count + 1)
        self.read(start, count, &out[0])
        return np.asarray(out[:count])


@cython.final
cdef class SignalBuffer(Signal):
    def __init__(self, int64_t lag, int64_t overhang=0):
        self.lag, self.overhang, self.ring = lag, overhang, np.zeros(lag + overhang + 1)

    def keep(self, behind):
        if behind + self.overhang >= self.ring.shape[0]:
            self.ring = np.zeros(behind + self.overhang + 1)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef int check(self, int64_t start) except -1 nogil:
        if start < self.written - self.ring.shape[0]:
            with gil:
                raise AssertionError("a stage of the denoiser reached further back than it had asked to keep")
        return 0

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        cdef Py_ssize_t size = self.ring.shape[0], at = wrapped(start, size), run, n
        cdef const double *ring
        self.check(start)
        count = min(count, self.written - start)
        while count > 0:
            ring, run = &self.ring[at], min(count, size - at)
            for n in range(run):
                out[n] += gain * ring[n]
            out, count, at = out + run, count - run, 0
        return 0

    cdef int add(self, int64_t start, Py_ssize_t count, const double *values) except -1 nogil:
        cdef Py_ssize_t size = self.ring.shape[0], at, run, n
        cdef double *ring
        while self.written < start + count:
            at = wrapped(self.written, size)
            run = min(start + count - self.written, size - at)
            memset(&self.ring[at], 0, run * sizeof(double))
            self.written += run
        self.check(start)
        at = wrapped(start, size)
        while count > 0:
            ring, run = &self.ring[at], min(count, size - at)
            for n in range(run):
                ring[n] += values[n]
            values, count, at = values + run, count - run, 0
        return 0

    cdef int append(self, const double *values, Py_ssize_t count) except -1 nogil:
        self.add(self.end, count, values)
        self.end += count
        return 0

    def record(self, const double[::1] samples):
        if samples.shape[0]:
            self.append(&samples[0], samples.shape[0])


@cython.final
cdef class OverlapAdd(Signal):
    def __init__(self, SignalBuffer sums, SignalBuffer weights):
        self.lag, self.sums, self.weights = sums.lag, sums, weights

    def keep(self, behind):
        self.sums.keep(behind)
        self.weights.keep(behind)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        cdef Py_ssize_t in_sums, in_weights, run, n
        cdef const double *sums
        cdef const double *weights
        cdef double least = LEAST_WEIGHT
        self.sums.check(start)
        count = min(count, self.sums.written - start)
        while count > 0:
            in_sums, in_weights = wrapped(start, self.sums.ring.shape[0]), wrapped(start, self.weights.ring.shape[0])
            run = min(count, self.sums.ring.shape[0] - in_sums, self.weights.ring.shape[0] - in_weights)
            sums, weights = &self.sums.ring[in_sums], &self.weights.ring[in_weights]
            for n in range(run):
                out[n] += gain * sums[n] / max(weights[n], least)
            out, start, count = out + run, start + run, count - run
        return 0


cdef class Mix(Signal):
    """A sum of signals, each given as (gain, signal)."""

    def __init__(self, *terms):
        self.parts = tuple([signal for _, signal in terms])
        self.gains = np.array([gain for gain, _ in terms], float)
        self.addresses = addresses_of(self.parts)
        self.lag = max([part.lag for part in self.parts])

    def keep(self, behind):
        for part in self.parts:
            part.keep(behind)

    cdef int64_t ready(self) noexcept nogil:
        cdef int64_t least = INT64_MAX, end
        cdef Py_ssize_t index
        for index in range(self.gains.shape[0]):
            end = (<Signal><void *>self.addresses[index]).ready()
            least = min(least, end)
        return least

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        cdef Py_ssize_t index
        for index in range(self.gains.shape[0]):
            (<Signal><void *>self.addresses[index]).add_to(start, count, gain * self.gains[index], out)
        return 0
