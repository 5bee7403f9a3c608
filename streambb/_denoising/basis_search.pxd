cimport cython
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window, Windows


cdef struct Segment:
    int64_t start
    int length
    Window window


@cython.final
cdef class Basis:
    # A ring buffer of the segments chosen so far. Each reader keeps its own count of those it has taken.
    cdef bytearray storage
    cdef Segment *ring
    cdef int64_t capacity, count
    cdef Windows windows  # for the transform that its readers use
    cdef int cell
    cdef int longest  # the longest segment, counting the odd one that may end a stream
    cdef readonly int64_t lag  # the most samples by which the start of the next window trails the newest sample

    cdef Segment *at(self, int64_t index) except NULL nogil
