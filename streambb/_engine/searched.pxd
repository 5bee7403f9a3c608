from libc.stdint cimport int64_t


cdef class SearchedSignal:
    # The signal that the search sees: float32, a channel to a row, times a gain that keeps it in range.
    # The gain moves in powers of two and follows the samples alone, so chunking cannot show in it.
    cdef float[:, ::1] rows
    cdef int channels
    cdef int64_t origin  # position of column 0
    cdef int64_t first  # oldest position still needed
    cdef int64_t end
    cdef int64_t silence  # where the zeros begin that follow a prediction; far ahead if there is none
    cdef Py_ssize_t spare  # columns kept free past `end`

    cdef double unit  # what the cost counts as 1; 0 if the cost has no scale of its own
    cdef int shift  # a sample is stored as sample / unit * 2**-shift
    cdef double gain_a, gain_b  # two factors, since their product may not fit a double
    cdef int64_t last_loud  # newest position that is not far below the range

    cdef void set_shift(self, int shift) noexcept nogil
    cdef bint refit(self, const double *frame) noexcept nogil
    cdef bint has_room(self, Py_ssize_t count) noexcept nogil  # `append` may take no more
    cdef void make_room(self, Py_ssize_t count) noexcept nogil
    cdef void store(self, const double *frames, Py_ssize_t count) noexcept nogil
    cdef (double, double) limits(self) noexcept nogil  # the sizes past which a sample is too loud, and is loud
    # How many of the frames it has room for, and would take at this gain while `first` stays `lag` behind the end.
    cdef Py_ssize_t steady_count(self, const double *frames, Py_ssize_t count, int64_t lag) noexcept nogil
    # Returns whether the gain changed, which voids every score.
    cdef bint append(self, const double *frames, Py_ssize_t count) noexcept nogil
    cdef float *at(self, int channel, int64_t position) noexcept nogil
