"""The second estimate: Wiener gains taken from the first, in a segment of the best basis."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from .._engine.lapped cimport Window
from .._engine.store cimport Store
from .complex_lapped cimport ComplexLapped, rebin
from .tape cimport FINAL, NOISY, PILOT, REFINED, at, normalised

import numpy as np


cdef class Refiner:
    cdef ComplexLapped transform
    cdef double[::1] pilot, gains, noise
    cdef bint steep

    def __init__(self, str profile, int longest, bint steep):
        """A `steep` gain suits a first estimate from several windows, which is lower and surer."""
        self.transform, self.steep = ComplexLapped(profile, longest), steep
        self.pilot = np.zeros(2 * longest)
        self.gains, self.noise = np.zeros((2, longest))

    def refine(self, Store tape, int64_t start, int length, int left, int right, const double[::1] noise, int bases=0):
        """With `bases`, the gains come from the mean of that many refined estimates, and the result is final."""
        cdef Window window = self.transform.lapped.window(length, left, right)
        cdef double ratio
        cdef int k
        with nogil:
            if bases:
                for k in range(left + length + right):
                    self.pilot[k] = at(tape, REFINED, start - left)[k] / bases
            else:
                normalised(tape, PILOT, start - left, left + length + right, &self.pilot[0])
            self.transform.analyze(window, &self.pilot[left])
            self.transform.power(length, &self.gains[0])
            rebin(&noise[0], noise.shape[0], &self.noise[0], length)
            for k in range(length):
                ratio = self.noise[k] / (self.gains[k] + 1e-300)
                self.gains[k] = 1 / (1 + (0.6 * ratio * sqrt(ratio) if self.steep and not bases else ratio / 0.7))
            self.transform.analyze(window, at(tape, NOISY, start))
            self.transform.add(window, &self.gains[0], at(tape, FINAL if bases else REFINED, start))
