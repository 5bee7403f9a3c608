# build: -O3
"""The signal as a listener weighs it, for the search: flatter in spectrum and steadier in level."""

from libc.math cimport exp, sqrt

import numpy as np

cdef enum:
    ORDER = 7

cdef double MEMORY_SECONDS = 0.1
cdef double FLATNESS = 0.85  # 1 would whiten fully
cdef double FLOOR = 1e-3  # the filter does not raise parts of the spectrum that are this far below the total power


cdef class Weighting:
    """A perceptual weighting filter: linear prediction flattens the spectrum, and a gain steadies the level.

    It looks only back, so it adds no delay. An onset is amplified by the gain of the quiet before it, so it stands out.
    The search then keeps long windows, and their pre-echo, away from it.
    """

    cdef double[:, ::1] recent  # each channel's samples in this period, after ORDER earlier ones
    cdef double correlation[ORDER + 1]
    cdef double taps[ORDER + 1]
    cdef double changes[ORDER + 1]  # added to the taps at each sample, so that they change smoothly
    cdef int period, phase
    cdef double memory, weight, unit

    def __init__(self, int channels, double rate, double unit):
        """The output's rms is about 1 / `unit`."""
        self.period = min(max(<int>(rate / 250), 16), 4096)
        self.recent = np.zeros((channels, ORDER + self.period))
        self.memory = exp(-self.period / max(rate * MEMORY_SECONDS, 256))
        self.unit = unit
        self.taps[0] = 1000 / unit

    cdef void correlate(self) noexcept nogil:
        cdef double sums[ORDER + 1]
        cdef double *x
        cdef int channel, n, i
        for i in range(ORDER + 1):
            sums[i] = 0
        for channel in range(self.recent.shape[0]):
            x = &self.recent[channel, 0]
            for n in range(self.period):
                for i in range(ORDER + 1):
                    sums[i] += x[n + ORDER] * x[n + i]
            for i in range(ORDER):
                x[i] = x[self.period + i]
        for i in range(ORDER + 1):
            self.correlation[i] += sums[ORDER - i]

    cdef void filter(self, int channel, const double *samples, double *out, int count) noexcept nogil:
        cdef double *x = &self.recent[channel, ORDER + self.phase]
        cdef double steady, gliding
        cdef int stride = self.recent.shape[0], n, i
        for n in range(count):
            x[n] = samples[n * stride]
        for n in range(count):
            steady = gliding = 0
            for i in range(ORDER + 1):
                steady += self.taps[i] * x[n - i]
                gliding += self.changes[i] * x[n - i]
            out[n * stride] = steady + (self.phase + n) * gliding

    cdef void aim(self) noexcept nogil:
        # Finds the next filter by the Levinson-Durbin recursion, and sets the taps to glide to it over one period.
        cdef double taps[ORDER + 1]
        cdef double *r = self.correlation
        cdef double error = r[0] * (1 + FLOOR) + 1e-30, reflection, power = 0, flatness = 1
        cdef int stage, i, j
        taps[0] = 1
        for stage in range(1, ORDER + 1):
            taps[stage], reflection = 0, 0
            for i in range(stage):
                reflection -= taps[i] * r[stage - i] / error
            reflection = min(max(reflection, -0.999), 0.999)
            for i in range(stage // 2 + 1):
                j = stage - i
                taps[i], taps[j] = taps[i] + reflection * taps[j], taps[j] + reflection * taps[i]
            error *= 1 - reflection * reflection
        for i in range(ORDER + 1):
            taps[i] *= flatness
            flatness *= FLATNESS
        for i in range(ORDER + 1):
            for j in range(ORDER + 1):
                power += taps[i] * taps[j] * r[i - j if i > j else j - i]
        self.weight += self.period * self.recent.shape[0]
        power = max(power, 1e-4 * r[0]) / self.weight + 1e-12
        for i in range(ORDER + 1):
            self.taps[i] += self.period * self.changes[i]
            self.changes[i] = (taps[i] / (self.unit * sqrt(power)) - self.taps[i]) / self.period
            r[i] = r[i] * self.memory if r[0] > 1e-100 else 0
        self.weight *= self.memory

    def apply(self, const double[:, ::1] samples):
        result = np.empty((samples.shape[0], self.recent.shape[0]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t done = 0
        cdef int channel, count
        with nogil:
            while done < samples.shape[0]:
                count = min(samples.shape[0] - done, self.period - self.phase)
                for channel in range(self.recent.shape[0]):
                    self.filter(channel, &samples[done, channel], &out[done, channel], count)
                done += count
                self.phase = (self.phase + count) % self.period
                if not self.phase:
                    self.correlate()
                    self.aim()
        return result
