from libc.stdint cimport int32_t, uint8_t

from ...bitstream.paced.geometry cimport Interval, Geometry
from ...bitstream.paced.syntax cimport Syntax
from ...bitstream.paced.synthesis cimport Synthesis


cdef enum:
    DAMAGED = -2


cdef class PacketReader:
    # Each call that takes `samples` writes the next interval there, interleaved.
    cdef readonly Geometry geometry
    cdef Syntax syntax
    cdef Synthesis synthesis
    cdef Interval interval
    cdef int32_t[:, ::1] values
    cdef int lag  # that concealment repeats
    cdef double likeness  # of the past to itself at that lag
    cdef int guessed_samples  # in a row

    cdef void clear(self) noexcept nogil
    # Returns how many samples belong to the stream if it ends here, and otherwise WHOLE, or DAMAGED if the symbols do
    # not end where the packet does.
    cdef int read(self, const uint8_t *packet, Py_ssize_t size) noexcept nogil
    cdef int open(self, const uint8_t *packet, Py_ssize_t size) noexcept nogil  # the same, but it reads no further
    cdef void render(self, int number, double *samples) noexcept nogil  # the interval that was read last
    # Decodes interval `number` from its copy in the packet after it, if there is one.
    cdef bint recover(self, const uint8_t *packet, Py_ssize_t size, int number, double *samples) noexcept nogil
    cdef void conceal(self, double *samples) noexcept nogil

    cdef void parse(self, bint copy) noexcept nogil
    cdef void find_lag(self, int start) noexcept nogil
    cdef double likeness_at(self, int lag, int start, int span, int stride) noexcept nogil
