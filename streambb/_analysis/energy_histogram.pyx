"""Histograms of the energies of coefficients, in constant memory: for any basis, and for a fixed MLT."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from streambb._engine.lapped cimport Lapped, Window
from streambb._engine.store cimport Store

import math

import numpy as np

cdef enum:
    FRACTION_BITS = 4  # of a float's bits, kept beside its exponent: 16 bins an octave of energy


@cython.final
cdef class EnergyHistogram:
    cdef double[:, ::1] bins  # each one's count and energy

    def __cinit__(self):
        self.bins = np.zeros((1 << (12 + FRACTION_BITS), 2))

    cdef void count(self, const double *values, Py_ssize_t count) noexcept nogil:
        cdef double *bins = &self.bins[0, 0]
        cdef double *bin
        cdef double energy
        cdef uint64_t bits
        cdef Py_ssize_t index
        for index in range(count):
            energy = values[index] * values[index]
            memcpy(&bits, &energy, sizeof(double))
            bin = bins + 2 * (bits >> (52 - FRACTION_BITS))
            bin[0], bin[1] = bin[0] + 1, bin[1] + energy

    def add(self, parts):
        cdef const double[::1] values = np.concatenate([np.zeros(1), *[part.reshape(-1) for part in parts]])
        with nogil:
            self.count(&values[0] + 1, values.shape[0] - 1)

    def count_holding(self, double share):
        """How many of the largest coefficients hold this share of the energy."""
        bins = np.asarray(self.bins)[::-1]
        counts, energies = np.cumsum(bins[bins[:, 0] > 0], axis=0).T
        total = energies[len(energies) - 1] if len(energies) else 0
        return math.ceil(np.interp(share * total, [0, *energies], [0, *counts])) if total else 0


cdef class FixedMlt:
    """Transforms a stream with a fixed MLT. It stays three segments behind, since the last ones depend on the end."""

    cdef readonly EnergyHistogram histogram
    cdef readonly int64_t done  # where its next segment starts
    cdef readonly int length
    cdef Lapped lapped
    cdef double[::1] coefficients

    def __init__(self, int length):
        self.length, self.histogram, self.lapped = length, EnergyHistogram(), Lapped("sine", quick=True)
        self.coefficients = np.empty(length)

    def follow(self, Store store):
        cdef Window window = self.lapped.window(self.length, self.length // 2, self.length // 2), own
        cdef Py_ssize_t channel
        with nogil:
            while self.done + 4 * self.length <= store.end:
                own = window
                own.left.overlap *= self.done > 0
                for channel in range(store.rows.shape[0]):
                    self.lapped.forward(own, &store.rows[channel, self.done - store.origin], &self.coefficients[0])
                    self.histogram.count(&self.coefficients[0], self.length)
                self.done += self.length

    def finish(self, Store store, list shapes):
        self.histogram.add([self.lapped.analyze(store.array, store.origin, shapes)])
