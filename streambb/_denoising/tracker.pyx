"""Follows the noise spectrum, without taking held notes for noise."""

from libc.math cimport INFINITY, exp, fabs, log10, pow
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from streambb._engine.store cimport Store
from .complex_lapped cimport ComplexLapped
from .tape cimport NOISY, at

import numpy as np

cdef enum:
    PARTS = 10  # a running minimum is kept as this many shorter ones

cdef double SETTLING_SECONDS = 0.06
cdef double FLOOR_SECONDS = 2.0  # a rise in the noise is followed within this
cdef double HUM_SECONDS = 12  # a tone that holds its level this long is no note


cdef class RunningMinimum:
    cdef double[:, ::1] parts
    cdef double[::1] older  # over all parts but the newest
    cdef int64_t frames, part_frames

    def __init__(self, int bins, double frames):
        self.parts, self.older = np.full((PARTS, bins), np.inf), np.full(bins, np.inf)
        self.part_frames = max(1, round(frames / PARTS))

    cdef void update(self, const double *values, double *out) noexcept nogil:
        cdef int part = self.frames // self.part_frames % PARTS, k, other
        if self.frames % self.part_frames == 0:
            for k in range(self.older.shape[0]):
                self.parts[part, k] = self.older[k] = INFINITY
                for other in range(PARTS):
                    self.older[k] = min(self.older[k], self.parts[other, k])
        for k in range(self.older.shape[0]):
            self.parts[part, k] = min(self.parts[part, k], values[k])
            out[k] = min(self.parts[part, k], self.older[k])
        self.frames += 1


cdef void spread(const double *values, double *out, int count, int reach, double sign) noexcept nogil:
    # The minimum of the values near each one; with a sign of -1, the maximum.
    cdef int k, offset
    for k in range(count):
        out[k] = sign * values[k]
    for offset in range(1, min(reach + 1, count)):
        for k in range(count - offset):
            out[k] = min(out[k], sign * values[k + offset])
        for k in range(offset, count):
            out[k] = min(out[k], sign * values[k - offset])
    for k in range(count):
        out[k] *= sign


cdef class Flutter:
    """Tells tones from noise, even where they lie too close to leave valleys between them.

    Over a window's length, the power of a bin of noise changes by 0.48 of the two powers' sum. A tone's hardly does.
    """

    cdef double[:, ::1] past  # the two frames before, each in the row of its parity
    cdef double[::1] change, sums, trust
    cdef int64_t frames

    def __init__(self, int bins):
        self.past, self.change = np.zeros((2, bins)), np.zeros(bins)
        self.sums, self.trust = np.zeros(bins + 1), np.ones(bins)

    cdef void update(self, const double *power, double share) noexcept nogil:
        cdef int bins = self.change.shape[0], k, reach, low, high
        cdef double *past = &self.past[self.frames % 2, 0]
        cdef double change
        for k in range(bins):
            change = fabs(power[k] - past[k]) / (power[k] + past[k] + 1e-300) if self.frames >= 2 else 0.48
            self.change[k] += share * (change - self.change[k])
            self.sums[k + 1] = self.sums[k] + self.change[k]
            past[k] = power[k]
        for k in range(bins):
            reach = 20 + k // 2
            low, high = max(k - reach, 0), min(k + reach + 1, bins)
            change = (self.sums[high] - self.sums[low]) / (high - low)
            self.trust[k] = exp(min(change - 0.485, 0) / 0.015)
        self.frames += 1


cdef class Tracker:
    cdef ComplexLapped transform
    cdef Window window
    cdef int length
    cdef int hop
    cdef int64_t end  # of the next frame
    cdef int64_t frames
    cdef double seconds  # of a hop
    cdef double loudness, resting
    cdef RunningMinimum recent, lasting
    cdef Flutter flutter
    cdef double[::1] power, smooth, slow, fast, valleys, floor, hum, noise

    def __init__(self, int length, double rate, int64_t start):
        self.transform = ComplexLapped("sine", length)
        self.window = self.transform.lapped.window(length, length // 2, length // 2)
        self.length, self.hop, self.end = length, length // 2, start + 2 * length
        self.seconds = min(self.hop / rate, 0.04)
        self.recent = RunningMinimum(length, FLOOR_SECONDS / self.seconds)
        self.lasting = RunningMinimum(length, HUM_SECONDS / self.seconds)
        self.flutter = Flutter(length)
        lines = np.zeros((8, length))
        self.power, self.smooth, self.slow, self.fast = lines[:4]
        self.valleys, self.floor, self.hum, self.noise = lines[4:]

    def advance(self, Store tape, int64_t end):
        """The noise spectrum, once the samples before `end` are heard."""
        cdef const double *x
        with nogil:
            while self.end <= end:
                x = at(tape, NOISY, self.end - 2 * self.length)
                if not (self.is_silent(x) or self.is_silent(x + 2 * self.length - self.hop // 2)):
                    self.transform.analyze(self.window, x + self.length // 2)
                    self.transform.power(self.length, &self.power[0])
                    self.frames += 1
                    self.flutter.update(&self.power[0], self.share(1.5))
                    self.follow()
                    self.limit()
                self.end += self.hop
        return np.array(self.noise)

    cdef bint is_silent(self, const double *x) noexcept nogil:
        # Digital silence says nothing about the noise on either side of it.
        cdef int n
        for n in range(self.hop // 2):
            if x[n]:
                return False
        return True

    cdef double share(self, double seconds) noexcept nogil:
        return max(1 - exp(-self.seconds / seconds), 1.0 / self.frames)

    cdef void follow(self) noexcept nogil:
        # The fast estimate learns from a bin as far as no signal seems to be present in it.
        cdef double quick = self.share(0.04), steady = self.share(0.5), learning = self.share(0.15)
        cdef double present, local, ratio
        cdef int k, last = self.length - 1
        for k in range(self.length):
            local = (self.power[max(k - 1, 0)] + 2 * self.power[k] + self.power[min(k + 1, last)]) / 4
            self.smooth[k] += quick * (local - self.smooth[k])
            self.slow[k] += steady * (self.power[k] - self.slow[k])
            if self.frames * self.seconds < SETTLING_SECONDS:
                self.fast[k] = self.smooth[k]
                continue
            ratio = (0.3 * self.smooth[k] + 0.7 * local) / (self.fast[k] + 1e-300)
            present = min(1 / (1 + exp(max(2 * (3 - ratio), -30))), 0.999)
            self.fast[k] += learning * (1 - present) * (self.power[k] - self.fast[k])

    cdef void limit(self) noexcept nogil:
        # That estimate would learn a held note. The floor cannot, since it follows the valleys between the
        # peaks, and then their minimum over time. So the floor caps it.
        cdef double bias = 1 + 2 * pow(min(self.frames * self.seconds / FLOOR_SECONDS, 1), 0.3)
        cdef double total = 0, floor_total = 0, near = 0, cap
        cdef int k
        spread(&self.smooth[0], &self.floor[0], self.length, 6, 1)
        spread(&self.floor[0], &self.valleys[0], self.length, 4, -1)
        for k in range(self.length):
            self.floor[k] = self.valleys[k]
        if self.frames * self.seconds >= SETTLING_SECONDS:
            self.recent.update(&self.valleys[0], &self.floor[0])
        self.lasting.update(&self.slow[0], &self.hum[0])
        for k in range(self.length):
            self.floor[k] *= bias
            total += self.power[k]
            floor_total += self.floor[k]
            near += self.smooth[k] < 6 * self.floor[k]
        cap = 14 * self.trust(total, floor_total, near / self.length)
        for k in range(self.length):
            self.fast[k] = min(max(self.fast[k], 0.7 * self.floor[k]), 10 * self.smooth[k])
            self.noise[k] = min(1.1 * self.fast[k], cap * self.flutter.trust[k] * self.floor[k])
            if self.lasting.frames > PARTS * self.lasting.part_frames and self.hum[k] > 0.5 * self.slow[k]:
                self.noise[k] = max(self.noise[k], 1.3 * self.hum[k])

    cdef double trust(self, double total, double floor_total, double near) noexcept nogil:
        # Over real noise, most bins rest near the floor most of the time; over reverberation or dense music they
        # do not. A loud floor needs more such evidence, since a mistake costs more.
        self.loudness += self.share(3) * (total - self.loudness)
        self.resting += self.share(1.5 if near > self.resting else 3) * (near - self.resting)
        cdef double level = 10 * log10(min(floor_total / (self.loudness + 1e-300), 0.15) + 1e-30)
        return 1 / (1 + exp((0.72 + 0.012 * (level + 10) - self.resting) / 0.03))


def mean_spectrum(const double[::1] x, int length):
    """The mean power of half-overlapping windows; `x` holds at least `2 * length` samples."""
    cdef ComplexLapped transform = ComplexLapped("sine", length)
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
