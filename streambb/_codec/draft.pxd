from libc.stdint cimport int64_t

from .layout cimport MAX_BANDS, MAX_CHANNELS
from .syntax cimport Side


cdef enum:
    GAINS = 512


cdef class Draft:
    # A transformed segment that waits to be written.
    cdef readonly int64_t start
    cdef readonly int length, left, right
    cdef public int worth  # the samples that it finishes, whose share of the bit rate it gets
    cdef readonly int finest  # the quality past which its values would grow too large
    cdef Side side
    cdef float levels[MAX_CHANNELS][MAX_BANDS]
    cdef double[:, ::1] coefficients
    cdef int64_t[:, ::1] integers
    cdef readonly object demand  # perceptual: the estimated bits at each quality, from the finest
    cdef int offset  # from a quality to this segment's gain
