from libc.stdint cimport int64_t


cdef class SearchedSignal:
    # The signal that the search sees: float32, one row for each channel, times a gain that keeps it in range. The gain
    # is a power of two that depends only on the samples, so chunking cannot change it.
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
    cdef int64_t last_loud  # the newest sample that is large enough to justify the current gain

    cdef void set_shift(self, int shift) noexcept nogil
    cdef bint refit(self, const double *frame) noexcept nogil
    cdef bint has_room(self, Py_ssize_t count) noexcept nogil  # `append` may take no more
    cdef void make_room(self, Py_ssize_t count) noexcept nogil
    cdef void store(self, const double *frames, Py_ssize_t count) noexcept nogil
    # The magnitudes above which the gain is too high, and high enough.
    cdef (double, double) limits(self) noexcept nogil
    # How many of these frames fit, and need no change of gain, assuming that `first` stays `lag` behind the end.
    cdef Py_ssize_t steady_count(self, const double *frames, Py_ssize_t count, int64_t lag) noexcept nogil
    # Returns whether the gain changed, which makes every cached cost invalid.
    cdef bint append(self, const double *frames, Py_ssize_t count) noexcept nogil
    cdef float *at(self, int channel, int64_t position) noexcept nogil
