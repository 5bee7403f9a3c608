cimport cython
from libc.stdint cimport int64_t

from .grid cimport Grid
from .scoring cimport Candidates, KernelScorer
from .searched cimport SearchedSignal


cdef struct Entry:
    Candidates candidates
    int64_t node
    float gain
    int batch


# Entries that one thread scores in one go.
cdef struct Batch:
    int first, end
    double work
    int64_t done
    char rest_of_line[40]


@cython.final
cdef class CostCache:
    # Costs do not depend on the trellis, so other threads can compute them before the search asks. This is only a
    # cache: the search computes any missing cost itself, with exactly the same result.
    cdef KernelScorer scorer
    cdef SearchedSignal searched
    cdef Grid grid
    cdef const int[::1] arriving  # by node & phase_mask: the longest overlap that a path can end there with

    cdef object pool
    cdef list helpers  # the job of each helper thread, or None
    cdef list scratches  # the scratch memory of each
    cdef int64_t[::1] wake_count
    cdef double work  # the samples that are transformed for each input frame

    cdef object storage
    cdef int capacity, count, cursor  # in entries; the cursor is the next that the search will ask for
    cdef Entry *entries
    cdef double[:, ::1] scores
    cdef Batch *batches
    cdef int[::1] order  # the order in which the batches are taken
    cdef int64_t earlier  # the count of batches that were offered before the current ones
    cdef int64_t planned, last  # the newest node in the cache, and the newest that has all its samples
    cdef int64_t *offered  # the count of batches offered so far, on a CPU cache line of its own
    cdef int64_t *claimed  # how many of those a thread has taken

    # Returns whether this many frames are enough work for helper threads, and if so starts them.
    cdef bint call_helpers(self, Py_ssize_t frames) except -1
    # The searched signal must not change between `open` and `close`.
    cdef void open(self, int64_t frontier) noexcept nogil
    cdef void close(self) noexcept nogil
    # The cached costs, or NULL if they are not in the cache.
    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) noexcept nogil
    cdef void plan(self, int64_t node) noexcept nogil
    cdef void offer(self, double heavy) noexcept nogil
    cdef void withdraw(self) noexcept nogil
    cdef bint take_batch(self, float *scratch) noexcept nogil
