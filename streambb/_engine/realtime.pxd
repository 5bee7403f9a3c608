cimport cython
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


cdef extern from "realtime.h" nogil:
    int64_t load "sbb_load" (int64_t *shared)
    void store "sbb_store" (int64_t *shared, int64_t value)
    void count_up "sbb_count" (int64_t *shared, int64_t more)
    double seconds_now "sbb_now" ()
    void nap "sbb_nap" ()

    ctypedef struct sbb_ring:
        char *items
        int64_t capacity, item_size, written, read

    int64_t sbb_ring_size(sbb_ring *ring)
    int64_t sbb_ring_write(sbb_ring *ring, const void *items, int64_t count)
    int64_t sbb_ring_read(sbb_ring *ring, void *out, int64_t count)


@cython.final
cdef class Ring:
    # Owns the memory of a ring buffer for one writer and one reader; see realtime.h.
    cdef sbb_ring c
    cdef object storage

    cdef int64_t size(self) noexcept nogil
    cdef int64_t room(self) noexcept nogil
    cdef int64_t write(self, const void *items, int64_t count) noexcept nogil  # returns how many fitted
    cdef int64_t read(self, void *out, int64_t count) noexcept nogil  # returns how many it got; NULL discards them
