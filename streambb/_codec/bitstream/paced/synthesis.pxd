from libc.stdint cimport int32_t, uint32_t

from .geometry cimport Interval, Geometry


cdef class Synthesis:
    # Intervals to samples. The encoder runs one too, to predict from what the decoder will have.
    cdef Geometry geometry
    # Each channel's past, and then the interval, which begins at `origin`. Between intervals, the last `overlap` values
    # before `origin` are still folded; after a guess they are not, and the guess goes on for the reach.
    cdef double[:, ::1] signal
    cdef int origin, overlap
    cdef bint guessed
    cdef double[::1] continued  # one channel's past and its continuation, with the same origin
    cdef double[:, ::1] coefficients
    cdef double[::1] predicted
    cdef uint32_t seed

    cdef void clear(self) noexcept nogil
    # The past, repeated from `start` samples after the origin to the interval's end and the reach. Returns the origin.
    cdef double *continuation(self, int channel, int lag, int start) noexcept nogil
    cdef void synthesize(self, const Interval *interval, const int32_t *values, int number) noexcept nogil
    # Writes the interval's length of interleaved samples, from the reach before the origin, and moves on.
    cdef void finish(self, double *samples) noexcept nogil

    cdef void restore_band(self, const Interval *interval, const int32_t *values, int channel, int band) noexcept nogil
