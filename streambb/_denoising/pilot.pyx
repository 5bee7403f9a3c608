"""The first estimate: a smoothed Wiener gain in heavily overlapping windows of one length."""

from libc.math cimport pow, sqrt
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from streambb._engine.store cimport Store
from .complex_lapped cimport ComplexLapped, add_squared_window, rebin
from .tape cimport NOISY, PILOT, WEIGHT, WHITENED, at

import numpy as np

cdef double MEMORY = 0.85  # what is left of a frame's estimate half a window later
cdef double SPREAD = 0.08  # how fast the mean over nearby bins forgets


cdef class Pilot:
    cdef ComplexLapped transform
    cdef Window window
    cdef int length, hop
    cdef bint whiten
    cdef int64_t end  # of the last frame
    cdef double[::1] power, noise, gains, clean, wide

    def __init__(self, int length, int right, int hop, int64_t start, bint whiten):
        """A short `right` overlap puts the window's weight on the newest samples."""
        self.transform = ComplexLapped("sine", length)
        self.window = self.transform.lapped.window(length, length - right, right)
        self.length, self.hop, self.end, self.whiten = length, hop, start, whiten
        self.power, self.noise, self.gains, self.clean, self.wide = np.zeros((5, length))

    def advance(self, Store tape, int64_t end, const double[::1] noise, int64_t needed):
        """Adds the frames that end by `end`; and one more there, if the last would end before `needed`."""
        with nogil:
            rebin(&noise[0], noise.shape[0], &self.noise[0], self.length)
            while self.end + self.hop <= end:
                self.add_frame(tape, self.end + self.hop)
            if self.end < needed:
                self.add_frame(tape, end)

    cdef void add_frame(self, Store tape, int64_t end) noexcept nogil:
        cdef int64_t start = end - self.window.right.overlap - self.length
        cdef double memory = pow(MEMORY, <double>(end - self.end) / self.length), floor = 1e-300, ratio, running = 0
        cdef int k
        self.transform.analyze(self.window, at(tape, NOISY, start))
        self.transform.power(self.length, &self.power[0])
        for k in range(self.length):
            floor += self.power[k] * (1e-9 / self.length)
        for k in range(self.length):
            self.power[k] /= self.noise[k] + floor
            running += (SPREAD if k else 1) * (min(self.power[k], 10) - running)
            self.wide[k] = running
        # A bin's signal-to-noise ratio comes from the frame before, this frame, and the bins around it.
        for k in range(self.length - 1, -1, -1):
            running += SPREAD * (self.wide[k] - running)
            ratio = memory * self.clean[k] / (self.noise[k] + floor) + (1 - memory) * max(self.power[k] - 1, 0)
            ratio = 0.7 * ratio + 0.05 * max(running - 1.2, 0) + 0.003
            self.gains[k] = ratio / (1 + ratio)
            self.clean[k] = self.gains[k] * (self.gains[k] * self.power[k] + 0.3) * (self.noise[k] + floor)
        self.transform.add(self.window, &self.gains[0], at(tape, PILOT, start))
        if self.whiten:
            for k in range(self.length):
                self.gains[k] /= sqrt(self.noise[k] + floor)
            self.transform.add(self.window, &self.gains[0], at(tape, WHITENED, start))
        add_squared_window(self.window, at(tape, WEIGHT, start))
        self.end = end
