from libc.stdint cimport int64_t

from ..bitstream.catalog cimport MAX_BANDS, MAX_CHANNELS
from .rate_control cimport Demand
from ..bitstream.syntax cimport Side


cdef class Draft:
    # A transformed segment that waits to be written.
    cdef readonly int64_t start
    cdef readonly int length, left, right
    cdef Side side
    cdef float levels[MAX_CHANNELS][MAX_BANDS]
    cdef double[:, ::1] coefficients
    cdef int64_t[:, ::1] integers
    cdef Demand demand  # perceptual
    cdef int offset  # from a quality to this segment's gain
