# build: -fno-trapping-math
"""Takes out an offset and its slow drift, so that no later stage can mistake them for noise."""

from libc.math cimport M_PI
from libc.stdint cimport int64_t

from .stage cimport PIECE, Stage
from .stage cimport Signal, SignalBuffer

import numpy as np

from . import constants

cdef double DROP = constants.Baseline.DROP, MOST_LEAK = constants.Baseline.MOST_LEAK


cdef class Baseline(Stage):
    """`output` is the signal minus its baseline, with no delay."""

    cdef readonly SignalBuffer output
    cdef Signal source
    cdef double share
    cdef double smoothed[4]  # the signal after one, two, three and four low-pass stages
    cdef int64_t age  # samples since the start, or since the last digital silence
    cdef double last
    cdef int64_t repeats, most_repeats
    cdef double total, squares  # of the output in the present block, which is `most_repeats` long
    cdef int64_t counted
    cdef double usual  # a running mean of the blocks' variance

    def __init__(self, Signal source, double rate, bint voice=False):
        tuning = constants.Baseline
        self.source, self.output = source, SignalBuffer(source.lag)
        self.share = 2 * M_PI * min((tuning.VOICE_CORNER_HZ if voice else tuning.CORNER_HZ) / rate, tuning.MOST_CORNER)
        self.most_repeats = max(tuning.STILL_SAMPLES, tuning.STILL_SECONDS * rate)
        self.repeats = self.most_repeats

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef double piece[PIECE]
        cdef Py_ssize_t count
        while self.output.end < now:
            count = min(now - self.output.end, PIECE)
            self.source.read(self.output.end, count, piece)
            self.subtract(piece, count)
            self.output.append(piece, count)
        return 0

    cdef void subtract(self, double *x, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t part
        while count:
            part = min(count, self.most_repeats - self.counted)
            self.follow(x, part)
            x, count, self.counted = x + part, count - part, self.counted + part
            if self.counted == self.most_repeats:
                self.check_for_a_drop()

    cdef void check_for_a_drop(self) noexcept nogil:
        # A little of a loud sound leaks into the baseline. If the sound stops dead, that error is all that is left, and
        # it would pass as a thump. So the baseline then starts again, from the mean of the quiet block.
        cdef double offset = self.total / self.counted
        cdef double variance = max(self.squares / self.counted - offset * offset, 0.0), baseline
        cdef int stage
        if variance < DROP * self.usual and variance / 4 < offset * offset < MOST_LEAK * self.usual and self.age:
            baseline = baseline_of(self.smoothed[1], self.smoothed[2], self.smoothed[3]) + offset
            for stage in range(4):
                self.smoothed[stage] = baseline
            self.age, self.usual = self.counted, variance
        self.usual += min(self.share * self.counted, 1.0) * (variance - self.usual) + 1e-290
        self.total = self.squares = self.counted = 0

    cdef void follow(self, double *x, Py_ssize_t count) noexcept nogil:
        cdef double total = self.total, squares = self.squares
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
            x[n] = last - baseline_of(twice, thrice, fourfold)
            total, squares = total + x[n], squares + x[n] * x[n]
        self.smoothed[0], self.smoothed[1], self.smoothed[2], self.smoothed[3] = once, twice, thrice, fourfold
        self.last, self.age, self.repeats = last, age, repeats
        self.total, self.squares = total, squares


cdef inline double baseline_of(double twice, double thrice, double fourfold) noexcept nogil:
    # With these weights the stages' delays cancel, so the baseline follows a ramp or a parabola exactly.
    return fourfold + 6 * (twice - thrice) - 2 * (thrice - fourfold)


def without_baseline(x, double rate):
    """Removes the baseline from a whole signal. Its mean is known in advance, so there is no start-up transient."""
    cdef Baseline stage = Baseline(SignalBuffer(0), rate)
    if not len(x):
        return x
    cdef double[::1] rest = np.asarray(x) - np.mean(x)
    stage.age, stage.repeats = 2**40, 0
    stage.subtract(&rest[0], rest.shape[0])
    return np.asarray(rest)
