# build: -O3 -fno-trapping-math
"""Lowers the network's estimate as far as it is unsure, and makes it exact if the noise is plainly white.

An estimate that is too high harms the signal, while one that is too low only leaves some noise.
"""

cimport cython
from libc.math cimport fabs

from .minimum_statistics cimport share_of

from . import constants


@cython.final
cdef class Caution:
    def __init__(self, int voice_bins, double seconds):
        self.tuning, self.voice_bins, self.seconds = vars(constants.Caution), voice_bins, seconds

    cdef void update(self, const double *tracked, double median, double believed, double heard) noexcept nogil:
        cdef CautionConstants tuning = self.tuning
        cdef int agreeing = 0, k
        # If little of the tracked level is believed, the noise lies hidden under a signal, and the estimate is a guess.
        self.gain = max(tuning.MOST_GAIN * min(believed / tuning.SURE, 1.0), tuning.LEAST_GAIN)
        # If most bins agree, their median is a better estimate than a bin that is under speech.
        for k in range(self.voice_bins):
            agreeing += (tracked[k] < tuning.WITHIN * median) & (median < tuning.WITHIN * tracked[k])
        self.steps = min(self.steps + 1, 1000)
        if median < self.usual / tuning.DROP:
            self.flat, self.usual = 0, median
        self.flat += share_of(tuning.WHITE_SECONDS, self.seconds, self.steps) * (
            <double>agreeing / self.voice_bins - self.flat
        )
        self.white = ramp(self.flat, tuning.LEAST_FLAT, tuning.FLAT)
        # The network may doubt a floor that a long note stands on. But no note or decay is both flat and steady.
        cdef double share = share_of(tuning.STEADY_SECONDS, self.seconds, self.steps)
        self.usual += share * (median - self.usual)
        self.wander += share * (fabs(median - self.usual) / (self.usual + 1e-290) - self.wander)
        cdef double steady = ramp(self.wander, tuning.UNSTEADY, tuning.STEADY)
        steady *= self.steps * self.seconds > tuning.STEADY_SECONDS
        self.white *= max(ramp(believed, tuning.SURE, (1 + tuning.SURE) / 2), steady)
        self.median = median + 1e-290
        cdef double pause = ramp(heard / self.median, tuning.NO_PAUSE, tuning.PAUSE)
        self.level = self.median * (tuning.WHITE_SHARE + pause * (tuning.PAUSE_SHARE - tuning.WHITE_SHARE))

    cdef void correct(
        self, double *noise, const double *valleys, const double *lasting, int bins, double age
    ) noexcept nogil:
        cdef CautionConstants tuning = self.tuning
        # The first frames of a strike are just like steady noise. Only time can show that it decays.
        cdef double grown = min(age / tuning.YOUNG_SECONDS, 1.0) ** 6, gain = self.gain, white = self.white
        cdef double level = self.level, own, whine, flat
        cdef double lowest = self.median / tuning.REACH, highest = self.median * tuning.REACH
        cdef bint is_near
        cdef int k
        for k in range(bins):
            # A peak is a note that rings, unless it has always been there.
            whine = tuning.MOST_OVER_LASTING * lasting[k]
            own = gain * min(noise[k], max(tuning.MOST_OVER_VALLEYS * valleys[k], whine))
            flat = max(min(own, whine), level) if whine > highest else level
            is_near = (min(noise[k], valleys[k]) < highest) & (max(noise[k], valleys[k]) > lowest)
            noise[k] = grown * (own + (white if is_near else 0.0) * (flat - own))


cdef inline double ramp(double value, double start, double end) noexcept nogil:
    return min(max((value - start) / (end - start), 0.0), 1.0)
