"""The second estimate: Wiener gains taken from an earlier one, in a segment of the best basis."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from streambb._engine.store cimport Store
from .complex_lapped cimport ComplexLapped, rebin, wiener_gain
from .tape cimport PILOT, at, normalised

import numpy as np


cdef class Refiner:
    cdef ComplexLapped transform
    cdef double[::1] pilot, gains, noise
    cdef int source
    cdef double share

    def __init__(self, str profile, int longest, int source, double share):
        """Filters the row `source`. Each result is multiplied by `share`, so that several bases add up to a mean."""
        self.transform, self.source, self.share = ComplexLapped(profile, longest), source, share
        self.pilot = np.zeros(2 * longest)
        self.gains, self.noise = np.zeros((2, longest))

    def refine(self, Store tape, tuple shape, const double[::1] noise, int guide, int target, bint steep):
        """A `steep` gain suits a `guide` made in several windows, which is lower and surer."""
        cdef int64_t start
        cdef int length, left, right, k
        start, length, left, right = shape
        cdef Window window = self.transform.lapped.window(length, left, right)
        cdef double ratio
        with nogil:
            if guide == PILOT:
                normalised(tape, PILOT, start - left, left + length + right, &self.pilot[0])
            self.transform.analyze(window, &self.pilot[left] if guide == PILOT else at(tape, guide, start))
            self.transform.power(length, &self.gains[0])
            rebin(&noise[0], noise.shape[0], &self.noise[0], length)
            for k in range(length):
                if steep:
                    ratio = self.noise[k] / (self.gains[k] + 1e-300)
                    self.gains[k] = self.share / (1 + 0.6 * ratio * sqrt(ratio))
                else:
                    self.gains[k] = self.share * wiener_gain(self.gains[k], self.noise[k])
            self.transform.analyze(window, at(tape, self.source, start))
            self.transform.add(window, &self.gains[0], at(tape, target, start))
