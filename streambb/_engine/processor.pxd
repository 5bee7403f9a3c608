from libc.stdint cimport int64_t


cdef class Processor:
    # A stream of frames in and frames out that needs no Python, and so can run in an audio thread.
    cdef readonly int channels
    cdef readonly int64_t most_held  # the output is never further behind the input than this
    cdef public bint lent  # to another thread, so Python must keep off it

    # Takes interleaved frames, and returns how many it wrote. `out` has room for those and all that were held.
    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil


cdef class Producer:
    # The same, for what makes frames at the speaker's pace.
    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil
