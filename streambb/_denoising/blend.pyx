# build: -fno-trapping-math
"""Mixes RNNoise's voice into our result. Their errors differ, so the mix is better than either."""

from libc.math cimport M_PI, tan
from libc.stdint cimport int64_t

from .stage cimport PIECE, Stage
from .tracks cimport Mix, Signal, Track

from . import constants


cdef class Blend(Stage):
    """Mixes RNNoise's output into ours. Their errors differ, so the mix is better than either.

    RNNoise's share is larger at high frequencies. The crossover is of first order, because no delay is left for more.
    """

    cdef readonly Track output
    cdef Signal ours, difference
    cdef double low_share, high_share, step, memory

    def __init__(self, Signal ours, Signal voice, double rate):
        table = constants.Voice
        self.ours, self.difference = ours, Mix((1, voice), (-1, ours))
        self.output = Track(self.difference.lag)
        self.difference.keep(self.output.lag)
        self.low_share, self.high_share = table.SHARES
        self.step = 1 / (1 + 1 / tan(M_PI * table.CORNER_HZ / rate))

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t end = now if over else self.difference.ready()
        cdef double piece[PIECE]
        cdef double low, rise
        cdef Py_ssize_t count, n
        while self.output.end < end:
            count = min(end - self.output.end, PIECE)
            self.difference.read(self.output.end, count, piece)
            for n in range(count):
                rise = self.step * (piece[n] - self.memory)
                low = self.memory + rise
                self.memory = low + rise if abs(low) > 1e-280 else 0  # never a denormal
                piece[n] = self.low_share * low + self.high_share * (piece[n] - low)
            self.ours.add_to(self.output.end, count, 1, piece)
            self.output.append(piece, count)
        return False
