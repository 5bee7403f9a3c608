# build: -fno-trapping-math
"""Takes out an offset and its slow drift, so that no later stage can mistake them for noise."""

from libc.math cimport M_PI
from libc.stdint cimport int64_t

from .stage cimport PIECE, Stage
from .stage cimport Signal, SignalBuffer

import numpy as np

from . import constants


cdef class Baseline(Stage):
    """`output` is the signal minus its baseline, with no delay."""

    cdef readonly SignalBuffer output
    cdef Signal source
    cdef double share
    cdef double smoothed[4]  # the signal after one, two, three and four low-pass stages
    cdef int64_t age  # samples since the start, or since the last digital silence
    cdef double last
    cdef int64_t repeats, most_repeats

    def __init__(self, Signal source, double rate):
        tuning = constants.Baseline
        self.source, self.output = source, SignalBuffer(source.lag)
        self.share = 2 * M_PI * min(tuning.CORNER_HZ / rate, tuning.MOST_CORNER)
        self.most_repeats = max(tuning.STILL_SAMPLES, tuning.STILL_SECONDS * rate)
        self.repeats = self.most_repeats

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef double piece[PIECE]
        cdef Py_ssize_t count
        while self.output.end < now:
            count = min(now - self.output.end, PIECE)
            self.source.read(self.output.end, count, piece)
            self.subtract(piece, count)
            self.output.append(piece, count)
        return False

    cdef void subtract(self, double *x, Py_ssize_t count) noexcept nogil:
        cdef double once = self.smoothed[0], twice = self.smoothed[1], thrice = self.smoothed[2]
        cdef double fourfold = self.smoothed[3], share = self.share, last = self.last
        cdef int64_t age = self.age, repeats = self.repeats
        cdef Py_ssize_t n
        for n in range(count):
            repeats, last = repeats + 1 if x[n] == last else 0, x[n]
            if repeats >= self.most_repeats:  # digital silence, at any offset, stays exactly as it is
                once = twice = thrice = fourfold = last
                age, x[n] = 0, 0
                continue
            age += 1
            if age * share < 1:
                once = twice = thrice = fourfold = once + (last - once) / age
            else:
                once += share * (last - once)
                twice += share * (once - twice)
                thrice += share * (twice - thrice)
                fourfold += share * (thrice - fourfold)
            # With these weights the stages' delays cancel, so the baseline follows a ramp or a parabola exactly.
            x[n] = last - (fourfold + 6 * (twice - thrice) - 2 * (thrice - fourfold))
        self.smoothed[0], self.smoothed[1], self.smoothed[2], self.smoothed[3] = once, twice, thrice, fourfold
        self.last, self.age, self.repeats = last, age, repeats


def without_baseline(x, double rate):
    """Removes the baseline from a whole signal. Its mean is known in advance, so there is no start-up transient."""
    cdef Baseline stage = Baseline(SignalBuffer(0), rate)
    if not len(x):
        return x
    cdef double[::1] rest = np.asarray(x) - np.mean(x)
    stage.age, stage.repeats = 2**40, 0
    stage.subtract(&rest[0], rest.shape[0])
    return np.asarray(rest)
