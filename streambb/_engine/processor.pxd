from libc.stdint cimport int64_t


cdef class Processor:
    # A compiled stream that turns frames into frames without Python, and so can run in an audio thread.
    cdef readonly int channels
    cdef readonly int64_t most_held  # the output is never further behind the input than this
    cdef public bint lent  # another thread is running it, so Python must not

    # Takes `count` interleaved frames, and returns how many it wrote. `out` must have room for count + most_held
    # frames.
    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil


cdef class Producer:
    # A compiled source of frames, which the audio thread calls whenever the speaker needs some.
    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil
