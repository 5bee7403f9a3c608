# build: -O3 -fno-trapping-math
"""Tracks the noise that a noise gate lets through with the signal.

A gate turns the pauses down, so the minimum of a bin is far below the noise under the words. But while the gate is open
the level never falls below that noise. So a histogram of the level has a cluster with a sharp lower edge and a gap
beneath it. The frames above the highest such edge get minimum statistics of their own.
"""

cimport cython
from libc.math cimport M_LN10, exp

from .approximate cimport log

from . import constants


@cython.final
cdef class Gate:
    def __init__(self, int bins, int voice_bins, double seconds):
        self.tuning, self.minimum, self.bins = vars(constants.Gate), MinimumStatistics(bins, seconds), voice_bins

    cdef void update(self, const double *power, double tiny) noexcept nogil:
        cdef double seconds = self.minimum.seconds, total = 0
        cdef double quick = exp(-seconds / self.tuning.SECONDS), slow = exp(-seconds / self.tuning.CLOSED_SECONDS)
        cdef double *logs = &self.minimum.wide[0]  # free until the update below
        cdef int k, cell
        if not self.reference:
            for k in range(self.bins):
                self.reference += (power[k] + tiny) / self.bins
        # The mean of the logarithms hardly moves with the harmonics of a voice, and follows the noise between them.
        cdef double scale = 1 / self.reference
        for k in range(self.bins):
            logs[k] = log(min(max((power[k] + tiny) * scale, 1e-30), 1e30))
        for k in range(self.bins):
            total += logs[k]
        self.level = min(max(CELLS // 2 + 10 / M_LN10 * total / self.bins, 0.0), CELLS - 1.0)
        cell = <int>self.level
        # A closed gate says nothing about the levels far above, so those are forgotten slowly.
        cdef int reached = cell + self.tuning.REACH_DB
        for k in range(CELLS):
            self.histogram[k] = self.histogram[k] * (quick if k <= reached else slow) + 1e-30  # never a denormal
        self.histogram[cell] += seconds
        self.is_open = cell >= self.edge - self.tuning.MARGIN_DB
        if self.is_open:
            self.minimum.update(power, tiny)

    cdef void find_edge(self) noexcept nogil:
        cdef int edge = 0, cell
        cdef double strength
        self.strength = 0
        for cell in range(CELLS - self.tuning.REACH_DB, self.tuning.REACH_DB - 1, -1):
            strength = self.edge_strength(cell)
            if strength > max(self.strength, self.tuning.LEAST_SECONDS):
                edge, self.strength = cell, strength
            elif edge:
                break
        if edge > self.edge + self.tuning.JUMP_DB:  # its minima date from frames that now count as closed
            self.minimum.restart()
        self.edge = edge

    cdef double edge_strength(self, int cell) noexcept nogil:
        cdef double total = 0
        cdef int reach = self.tuning.REACH_DB, k
        for k in range(reach):
            total += (reach - k) * (self.histogram[cell + k] - self.tuning.GAP_WEIGHT * self.histogram[cell - 1 - k])
        return total / reach
