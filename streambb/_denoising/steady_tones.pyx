# build: -O3 -fno-trapping-math
"""Finds the whine of a machine: a tone that has held its level and its frequency for longer than notes do."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from .minimum_statistics cimport share_of

import numpy as np

from . import constants


@cython.final
cdef class SteadyTones:
    def __init__(self, int bins, double rate, double seconds):
        self.tuning, self.seconds = vars(constants.SteadyTones), seconds
        self.floor, self.least_wavering = [RunningMinimum(bins, self.tuning.SECONDS / seconds) for _ in range(2)]
        self.slow, self.cosines, self.sines, self.wavering, self.tones = np.zeros((5, bins))
        self.turn_re, self.turn_im, self.size = np.zeros((3, bins))
        self.bass_bins = min(round(2 * bins * self.tuning.BASS_HZ / rate), bins)

    cdef void update(
        self, const double *cosines, const double *sines, const double *tracked, const double *valleys
    ) noexcept nogil:
        cdef SteadyTonesConstants tuning = self.tuning
        cdef const double *least = &self.floor.least[0]
        cdef double allowed
        cdef int k
        self.follow(cosines, sines)
        cdef bint counts = self.floor.is_full() and not self.has_drone()
        for k in range(self.slow.shape[0]):
            self.tones[k] = 0
            if counts and least[k] > tuning.STEADY * self.slow[k]:
                allowed = tuning.MOST_WAVERING * least[k] + tuning.NOISE_WAVERING * valleys[k]
                if self.least_wavering.least[k] < allowed:
                    self.tones[k] = min(tuning.MARGIN * least[k], tuning.MOST_OVER_TRACKED * tracked[k])

    cdef void follow(self, const double *cosines, const double *sines) noexcept nogil:
        # A steady frequency turns a bin's phase by the same angle in each step. Vibrato makes that angle waver.
        cdef double share = share_of(self.tuning.SMOOTHING_SECONDS, self.seconds, self.floor.frames + 1), re, im
        cdef int bins = self.slow.shape[0], k
        for k in range(bins):
            self.slow[k] += share * ((cosines[k] * cosines[k] + sines[k] * sines[k]) / 2 - self.slow[k])
            re = (cosines[k] * self.cosines[k] + sines[k] * self.sines[k]) / 2
            im = (sines[k] * self.cosines[k] - cosines[k] * self.sines[k]) / 2
            self.turn_re[k] += share * (re - self.turn_re[k])
            self.turn_im[k] += share * (im - self.turn_im[k])
            self.size[k] += share * (modulus(re, im) - self.size[k])
            self.wavering[k] = self.size[k] - modulus(self.turn_re[k], self.turn_im[k])
        memcpy(&self.cosines[0], cosines, bins * sizeof(double))
        memcpy(&self.sines[0], sines, bins * sizeof(double))
        self.floor.update(&self.slow[0])
        self.least_wavering.update(&self.wavering[0])

    cdef bint has_drone(self) noexcept nogil:
        cdef const double *least = &self.floor.least[0]
        cdef double total = 0
        cdef int k
        for k in range(self.slow.shape[0]):
            total += least[k]
        for k in range(self.bass_bins):
            if least[k] > max(self.tuning.NOTE_STEADY * self.slow[k], self.tuning.NOTE_SHARE * total):
                return True
        return False


cdef inline double modulus(double re, double im) noexcept nogil:
    # Scaled, since the square of a power may overflow.
    cdef double scale = max(re, -re, im, -im, 1e-300)
    re, im = re / scale, im / scale
    return scale * sqrt(re * re + im * im)
