cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Concealer:
    # Fills a gap by repeating the last period of the sound before it, ever more softly.
    cdef double[:, ::1] history  # a ring of frames
    cdef int64_t count  # frames ever remembered
    cdef int longest_period, fade
    cdef int period  # 0 outside a gap

    cdef void remember(self, const double *frames, Py_ssize_t count) noexcept nogil
    cdef double past(self, int age, int channel) noexcept nogil
    cdef void find_period(self) noexcept nogil
    # The sample `age` frames into the gap.
    cdef double guess(self, int64_t age, int channel) noexcept nogil
