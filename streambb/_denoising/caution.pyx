# build: -O3 -fno-trapping-math
"""Lowers the network's estimate as far as it is unsure, and makes it exact if the noise is plainly white.

An estimate that is too high harms the signal, while one that is too low only leaves some noise.
"""

cimport cython

from .minimum_statistics cimport share_of

from . import constants


@cython.final
cdef class Caution:
    def __init__(self, int voice_bins, double seconds):
        self.tuning, self.voice_bins, self.seconds = vars(constants.Caution), voice_bins, seconds

    cdef void update(self, const double *tracked, double median, double believed) noexcept nogil:
        cdef CautionConstants tuning = self.tuning
        cdef int agreeing = 0, k
        # If little of the tracked level is believed, the noise lies hidden under a signal, and the estimate is a guess.
        self.gain = max(tuning.MOST_GAIN * min(believed / tuning.SURE, 1.0), tuning.LEAST_GAIN)
        # If most bins agree, their median is a better estimate than a bin that is under speech.
        for k in range(self.voice_bins):
            agreeing += (tracked[k] < tuning.WITHIN * median) & (median < tuning.WITHIN * tracked[k])
        self.steps = min(self.steps + 1, 1000)
        self.flat += share_of(tuning.WHITE_SECONDS, self.seconds, self.steps) * (
            <double>agreeing / self.voice_bins - self.flat
        )
        self.white = ramp(self.flat, tuning.LEAST_FLAT, tuning.FLAT)
        self.white *= ramp(believed, tuning.SURE, (1 + tuning.SURE) / 2)
        self.median = median + 1e-290

    cdef void correct(self, double *noise, int bins, double age) noexcept nogil:
        # The first frames of a strike are just like steady noise. Only time can show that it decays.
        cdef double grown = min(age / self.tuning.YOUNG_SECONDS, 1.0) ** 6, gain = self.gain, median = self.median
        cdef double level = self.tuning.WHITE_SHARE * median, white = self.white, reach = self.tuning.REACH
        cdef bint is_near
        cdef int k
        for k in range(bins):
            is_near = (noise[k] < reach * median) & (median < reach * noise[k])
            noise[k] = grown * (gain * noise[k] + (white if is_near else 0.0) * (level - gain * noise[k]))


cdef inline double ramp(double value, double start, double end) noexcept nogil:
    return min(max((value - start) / (end - start), 0.0), 1.0)
