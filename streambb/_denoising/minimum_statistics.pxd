cimport cython
from libc.math cimport exp
from libc.stdint cimport int64_t


cdef struct MinimumConstants:
    double SMOOTHING_SECONDS, LEARNING_SECONDS, FLOOR_SECONDS, NEIGHBOURS, SPREAD, MOST_RATIO, PRESENCE, WIDE_WEIGHT
    double LEAST_OVER_FLOOR, MOST_OVER_FLOOR, FIRST_FLOOR, GROWING_SECONDS, BUSY_DISCOUNT, NEAR_FLOOR, RESTING_SECONDS


@cython.final
cdef class RunningMinimum:
    # The minimum over a span is kept as several shorter ones, and the oldest is forgotten as a whole.
    cdef double[:, ::1] parts
    cdef double[::1] older  # over all parts but the newest
    cdef double[::1] least
    cdef int64_t frames, part_frames

    cdef void restart(self) noexcept nogil
    cdef void update(self, const double *values) noexcept nogil
    cdef bint is_full(self) noexcept nogil


@cython.final
cdef class MinimumStatistics:
    cdef MinimumConstants tuning
    cdef RunningMinimum floor  # of `smooth`
    cdef double[::1] local, smooth, wide
    cdef double[::1] noise  # the estimate
    cdef double[::1] resting  # the share of the time that each bin is near its minimum
    cdef double seconds  # of a frame
    cdef int64_t frames

    cdef void restart(self) noexcept nogil
    cdef void update(self, const double *power, double tiny) noexcept nogil


cdef inline double share_of(double seconds, double hop_seconds, int64_t frames) noexcept nogil:
    # The weight of the newest value in a running mean with a time constant of `seconds`. It starts as a plain mean.
    return max(1 - exp(-hop_seconds / seconds), 1.0 / frames)
