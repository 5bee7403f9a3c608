cimport cython

from .minimum_statistics cimport RunningMinimum


cdef struct SteadyTonesConstants:
    double SECONDS, SMOOTHING_SECONDS, STEADY, MARGIN, BASS_HZ, NOTE_STEADY, NOTE_SHARE, MOST_WAVERING, NOISE_WAVERING
    double MOST_OVER_TRACKED


@cython.final
cdef class SteadyTones:
    cdef SteadyTonesConstants tuning
    cdef RunningMinimum floor, least_wavering
    cdef double[::1] slow  # the smoothed power
    cdef double[::1] cosines, sines  # of the last step
    cdef double[::1] turn_re, turn_im, size  # means of a bin times its last conjugate, and of that product's modulus
    cdef double[::1] wavering  # the power that does not turn at a steady rate
    cdef double[::1] tones  # the result: the power to count as noise
    cdef double seconds  # of a step
    cdef int bass_bins

    # `tracked` is the estimate of minimum statistics, and `valleys` the noise between its tones.
    cdef void update(
        self, const double *cosines, const double *sines, const double *tracked, const double *valleys
    ) noexcept nogil
    cdef void follow(self, const double *cosines, const double *sines) noexcept nogil
    cdef bint has_drone(self) noexcept nogil
