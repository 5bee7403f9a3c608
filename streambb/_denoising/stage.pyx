# build: -O3 -fno-trapping-math
"""The base of the denoiser's stages, and the signals between them: stored ones, and sums that are computed when read.
"""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

from streambb._engine.scoring cimport active_kernel

import numpy as np

from . import constants


cdef class Stage:
    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        return 0

    def run(self, int64_t now, bint over):
        self.advance(now, over)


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

    cdef const double *view(self, int64_t start, Py_ssize_t count, double *room) except NULL nogil:
        self.read(start, count, room)
        return room

    def samples(self, int64_t start, Py_ssize_t count):
        cdef double[::1] out = np.empty(count + 1)
        self.read(start, count, &out[0])
        return np.asarray(out[:count])


@cython.final
cdef class SignalBuffer(Signal):
    def __init__(self, int64_t lag, int64_t overhang=0):
        self.lag, self.overhang, self.kernel, self.ring = lag, overhang, active_kernel(), np.empty(lag + overhang + 1)

    def keep(self, behind):
        if behind + self.overhang >= self.ring.shape[0]:
            self.ring = np.empty(behind + self.overhang + 1)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef Py_ssize_t index_of(self, int64_t position) except -1 nogil:
        if position < self.written - self.ring.shape[0]:
            with gil:
                raise AssertionError("a stage of the denoiser reached further back than it had asked to keep")
        cdef Py_ssize_t index = self.head - (self.written - position)
        return index if index >= 0 else index + self.ring.shape[0]

    cdef Py_ssize_t stored_run(self, int64_t start, Py_ssize_t count, const double **run) except -1 nogil:
        # Returns how many of the samples lie together at `run`. That is NULL for the zeros outside the signal.
        run[0] = NULL
        if start < 0 or start >= self.written:
            return min(count, -start) if start < 0 else count
        cdef Py_ssize_t index = self.index_of(start)
        run[0] = &self.ring[index]
        return min(count, self.written - start, self.ring.shape[0] - index)

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        cdef const double *run
        cdef Py_ssize_t part
        while count > 0:
            part = self.stored_run(start, count, &run)
            if run:
                self.kernel.add_scaled(run, gain, part, out)
            start, count, out = start + part, count - part, out + part
        return 0

    cdef int read(self, int64_t start, Py_ssize_t count, double *out) except -1 nogil:
        cdef const double *run
        cdef Py_ssize_t part
        while count > 0:
            part = self.stored_run(start, count, &run)
            if run:
                memcpy(out, run, part * sizeof(double))
            else:
                memset(out, 0, part * sizeof(double))
            start, count, out = start + part, count - part, out + part
        return 0

    cdef const double *view(self, int64_t start, Py_ssize_t count, double *room) except NULL nogil:
        cdef const double *run
        if self.stored_run(start, count, &run) == count and run:
            return run
        self.read(start, count, room)
        return room

    cdef double *extend(self, Py_ssize_t *count) noexcept nogil:
        # Returns the place for new samples, and lowers `count` to what fits before the ring wraps around.
        cdef double *place = &self.ring[self.head]
        count[0] = min(count[0], self.ring.shape[0] - self.head)
        self.written, self.head = self.written + count[0], self.head + count[0]
        if self.head == self.ring.shape[0]:
            self.head = 0
        return place

    cdef int add(self, int64_t start, Py_ssize_t count, const float *values, double scale) except -1 nogil:
        cdef const double *before
        cdef double *place
        cdef Py_ssize_t part
        while count > 0:
            if start < self.written or start < 0:
                part = self.stored_run(start, count, &before)
                place = <double *>before
            else:
                part, before = count, NULL
                place = self.extend(&part)
            if place:
                self.kernel.add_rows(values, scale, part, before, place)
            start, count, values = start + part, count - part, values + part
        return 0

    cdef int append(self, const double *values, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t part
        cdef double *place
        self.end += count
        while count > 0:
            part = count
            place = self.extend(&part)
            memcpy(place, values, part * sizeof(double))
            count, values = count - part, values + part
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
        cdef Py_ssize_t part, n
        cdef const double *sums
        cdef const double *weights
        cdef double least = LEAST_WEIGHT
        while count > 0:
            part = self.weights.stored_run(start, self.sums.stored_run(start, count, &sums), &weights)
            if sums:
                for n in range(part):
                    out[n] += gain * sums[n] / max(weights[n], least)
            start, count, out = start + part, count - part, out + part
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

    cdef int read(self, int64_t start, Py_ssize_t count, double *out) except -1 nogil:
        cdef Py_ssize_t index
        if self.gains[0] != 1:
            return Signal.read(self, start, count, out)
        (<Signal><void *>self.addresses[0]).read(start, count, out)
        for index in range(1, self.gains.shape[0]):
            (<Signal><void *>self.addresses[index]).add_to(start, count, self.gains[index], out)
        return 0


def allocate_together(signals):
    """Moves the rings of these unused buffers into one array. NumPy asks for huge pages for a large one, which spares
    most page faults and TLB misses.
    """
    cdef SignalBuffer buffer
    buffers = [each for each in signals if isinstance(each, SignalBuffer)]
    for each in signals:
        buffers += [(<OverlapAdd>each).sums, (<OverlapAdd>each).weights] if isinstance(each, OverlapAdd) else []
    sizes = [buffer.ring.shape[0] for buffer in buffers]
    for buffer, ring in zip(buffers, np.split(np.empty(sum(sizes)), np.cumsum(sizes))):
        buffer.ring = ring
