cimport cython
from libc.stdint cimport int64_t

from streambb._engine.ring cimport Ring


cdef enum:
    PIECE = 256  # frames that are converted or processed at a time


@cython.final
cdef class Capture:
    # Takes in what a microphone delivers. One thread writes to the ring buffer, and another reads it.
    cdef readonly Ring ring
    cdef readonly int channels
    cdef readonly int width  # the channels that the device delivers; ours are the last of them
    cdef double[:, ::1] piece
    cdef int64_t lost, overflowed, cycles  # shared

    cdef void hear(self, const float *frames, Py_ssize_t count, bint overflowed) noexcept nogil
