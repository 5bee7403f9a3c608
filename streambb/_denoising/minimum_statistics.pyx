# build: -O3 -fno-trapping-math
"""The noise spectrum as the level that each bin keeps returning to.

The minimum over the last seconds follows Martin, "Noise power spectral density estimation based on optimal smoothing
and minimum statistics". Slowing the average where a signal is present follows Cohen, "Noise spectrum estimation in
adverse environments: improved minima controlled recursive averaging".
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from .smoothing cimport blur, spread

import numpy as np

from . import constants

cdef enum:
    PARTS = 10


@cython.final
cdef class RunningMinimum:
    def __init__(self, int bins, double frames):
        self.parts = np.full((PARTS, bins), np.inf)
        self.older, self.least = np.full((2, bins), np.inf)
        self.part_frames = max(1, round(frames / PARTS))

    cdef void restart(self) noexcept nogil:
        cdef int part, k
        self.frames = 0
        for part in range(PARTS):
            for k in range(self.parts.shape[1]):
                self.parts[part, k] = INFINITY

    cdef void update(self, const double *values) noexcept nogil:
        cdef int bins = self.older.shape[0], k, other
        cdef double *newest = &self.parts[self.frames // self.part_frames % PARTS, 0]
        cdef double *older = &self.older[0]
        cdef double *least = &self.least[0]
        if self.frames % self.part_frames == 0:
            for k in range(bins):
                newest[k] = older[k] = INFINITY
            for other in range(PARTS):
                for k in range(bins):
                    older[k] = min(older[k], self.parts[other, k])
        for k in range(bins):
            newest[k] = min(newest[k], values[k])
            least[k] = min(newest[k], older[k])
        self.frames += 1

    cdef bint is_full(self) noexcept nogil:
        return self.frames > PARTS * self.part_frames


@cython.final
cdef class MinimumStatistics:
    """A recursive average of each bin that adapts only as far as no signal is present, and is held near the minimum."""

    def __init__(self, int bins, double seconds):
        self.tuning, self.seconds = vars(constants.MinimumStatistics), seconds
        self.floor = RunningMinimum(bins, self.tuning.FLOOR_SECONDS / seconds)
        self.local, self.smooth, self.wide, self.noise, self.resting = np.zeros((5, bins))

    cdef void restart(self) noexcept nogil:
        cdef int k
        self.frames = 0
        self.floor.restart()
        for k in range(self.noise.shape[0]):
            self.noise[k] = self.resting[k] = 0

    cdef void update(self, const double *power, double tiny) noexcept nogil:
        self.frames += 1
        cdef MinimumConstants tuning = self.tuning
        cdef double *local = &self.local[0]
        cdef double *smooth = &self.smooth[0]
        cdef double *wide = &self.wide[0]
        cdef double *noise = &self.noise[0]
        cdef double *resting = &self.resting[0]
        cdef const double *least = &self.floor.least[0]
        cdef double quick = share_of(tuning.SMOOTHING_SECONDS, self.seconds, self.frames), ratio, floor, learnt
        cdef double learning = share_of(tuning.LEARNING_SECONDS, self.seconds, self.frames)
        cdef double slow = share_of(tuning.RESTING_SECONDS, self.seconds, self.frames)
        cdef double grown = tuning.FIRST_FLOOR + (1 - tuning.FIRST_FLOOR) * sqrt(
            min((self.frames - 1) * self.seconds / tuning.GROWING_SECONDS, 1.0)
        )
        cdef double per_presence = 1 / tuning.PRESENCE, per_noise
        cdef int bins = self.noise.shape[0], k
        blur(power, local, bins, tuning.NEIGHBOURS)
        for k in range(bins):
            smooth[k] += quick * (local[k] - smooth[k])
            per_noise = 1 / (noise[k] + tiny)
            wide[k], local[k] = min(local[k] * per_noise, tuning.MOST_RATIO), smooth[k] * per_noise
        spread(wide, bins, tuning.SPREAD)
        self.floor.update(smooth)
        for k in range(bins):
            ratio = min((local[k] + tuning.WIDE_WEIGHT * wide[k]) * per_presence, 1e3)
            learnt = noise[k] + learning * (power[k] - noise[k]) / (1 + (ratio * ratio) * (ratio * ratio))
            floor = grown * least[k] * (1 - tuning.BUSY_DISCOUNT * (1 - resting[k]))
            noise[k] = min(max(learnt, tuning.LEAST_OVER_FLOOR * floor), tuning.MOST_OVER_FLOOR * floor)
        for k in range(bins):
            resting[k] += slow * ((1.0 if smooth[k] < tuning.NEAR_FLOOR * least[k] else 0.0) - resting[k])
