# build: -O3
"""The pitch search for long-term prediction (LTP): finds the lag from which a frame is predicted."""

cimport cython
from libc.math cimport fabs

from ...bitstream.frame.syntax cimport continuation, indexed_lag, lag_index

import numpy as np

COARSE_RATE = 16_000  # of the first search
cdef double EMPHASIS = 0.53  # at that rate
cdef double LONG_LAG_PENALTY = 0.165  # since a multiple of the period fits nearly as well as the period
cdef double LEAST_EXPLAINED = 0.1  # of the frame's energy


cdef extern from * nogil:
    """
    /* Separate sums, since a compiler may not reorder one. */
    static inline float sbb_dot(const float *a, const float *b, int count) {
        float sums[8] = {0}, rest = 0;
        int n = 0;
        for (; n + 8 <= count; n += 8) {
            #pragma GCC unroll 2
            for (int j = 0; j < 8; j++) sums[j] += a[n + j] * b[n + j];
        }
        for (; n < count; n++) rest += a[n] * b[n];
        return rest + ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    }
    """
    float dot "sbb_dot"(const float *a, const float *b, int count)


@cython.final
cdef class PitchSearch:
    def __init__(self, Workspace workspace):
        cdef const Geometry *geometry = workspace.geometry
        self.workspace, self.geometry, self.synthesis = workspace, geometry, &workspace.synthesis
        self.stride = max(1, min(round(geometry.rate / COARSE_RATE), geometry.shortest_lag // 4, geometry.length // 8))
        self.emphasis = EMPHASIS ** (COARSE_RATE / geometry.rate)
        self.past = np.zeros(geometry.longest_lag // self.stride, np.float32)
        self.target = np.zeros((geometry.length + geometry.reach) // self.stride, np.float32)
        self.energies = np.zeros(self.past.shape[0] + 1)

    cdef void reduce(self, const double *x, Py_ssize_t spacing, int count, float *out) noexcept nogil:
        # To one channel at a lower rate, with the bass turned down. It reads one sample before `x`.
        cdef int n, k, channel
        cdef double total, emphasis = self.emphasis
        for n in range(count):
            total = 0
            for channel in range(self.geometry.channels):
                for k in range(n * self.stride, (n + 1) * self.stride):
                    total += x[channel * spacing + k] - emphasis * x[channel * spacing + k - 1]
            out[n] = total if fabs(total) > 1e-15 else 0

    cdef double likeness(self, const double *x, Py_ssize_t spacing, int left, int lag) noexcept nogil:
        cdef double product = 0, energy = 1e-60, value, emphasis = self.emphasis
        cdef const double *guess
        cdef int channel, n
        for channel in range(0, self.geometry.channels, 2):
            guess = continuation(self.synthesis, channel, lag, -left)
            for n in range(1, self.geometry.length):
                value = guess[n] - emphasis * guess[n - 1]
                product += value * (x[channel * spacing + n] - emphasis * x[channel * spacing + n - 1])
                energy += value * value
        return product * fabs(product) / energy

    cdef int find(self, const double *x, Py_ssize_t spacing, int left) noexcept nogil:
        cdef int held = self.past.shape[0], stride = self.stride, skipped = left // stride, lag, n, part, phase
        cdef int count = (self.geometry.length + left) // stride, best = 0
        cdef float *past = &self.past[0]
        cdef float *target = &self.target[0]
        cdef double *energies = &self.energies[0]
        cdef double product, energy, score, highest = 0
        self.reduce(self.synthesis.signal - left - held * stride, self.synthesis.spacing, held, past)
        self.reduce(x - left, spacing, count, target)
        for n in range(held):
            energies[n + 1] = energies[n] + <double>past[n] * past[n]
        for lag in range((self.geometry.shortest_lag + stride - 1) // stride, held + 1):
            product, energy, n, phase = 0, 1e-9 * energies[held] + 1e-60, skipped, skipped % lag
            while n < count:
                part = min(lag - phase, count - n)
                product += dot(target + n, past + held - lag + phase, part)
                energy += energies[held - lag + phase + part] - energies[held - lag + phase]
                n, phase = n + part, 0
            score = product * fabs(product) / energy * (1 - LONG_LAG_PENALTY * lag / held)
            if score > highest:
                best, highest = lag, score
        if highest <= LEAST_EXPLAINED * dot(target + skipped, target + skipped, count - skipped):
            return 0

        cdef int first = lag_index(4 * self.geometry.shortest_lag), last = lag_index(4 * self.geometry.longest_lag)
        cdef int centre, index
        best = lag_index(4 * best * stride)
        highest = self.likeness(x, spacing, left, indexed_lag(best))
        cdef int spread = max(best - lag_index(indexed_lag(best) - 2 * stride), 1)
        while spread:
            centre = best
            for n in range(2):
                index = min(max(centre + (2 * n - 1) * spread, first), last)
                score = self.likeness(x, spacing, left, indexed_lag(index))
                if score > highest:
                    best, highest = index, score
            spread = (spread + 1) // 2 if spread > 1 else 0
        return indexed_lag(best)
