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
cdef class Scoresheet:
    # Scores do not depend on the trellis, so any thread can work them out before the search asks. The sheet is only a
    # cache: what it lacks, the search scores itself, to the same bits.
    cdef KernelScorer scorer
    cdef SearchedSignal searched
    cdef Grid grid
    cdef const int[::1] arriving  # by node & phase_mask: the longest overlap that a path can end there with

    cdef object crew
    cdef list helpers  # each one's job, or None,
    cdef list scratches  # and its scratch
    cdef int64_t[::1] bell
    cdef double work  # transformed samples for each frame

    cdef object storage
    cdef int capacity, count, cursor  # in entries; the cursor is the next that the search will ask for
    cdef Entry *entries
    cdef double[:, ::1] scores
    cdef Batch *batches
    cdef int[::1] order  # in which the batches are taken
    cdef int64_t earlier  # the count of those offered before these
    cdef int64_t planned, last  # the newest node on the sheet, and the newest that has all its samples
    cdef int64_t *offered  # batches ever, on a cache line of its own
    cdef int64_t *claimed  # and how many of them a thread has taken

    # Whether so many frames repay other threads. If so, it calls them.
    cdef bint call_helpers(self, Py_ssize_t frames) except -1
    # Between these two the searched signal must not change.
    cdef void open(self, int64_t frontier) noexcept nogil
    cdef void close(self) noexcept nogil
    # NULL if they are not on the sheet.
    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) noexcept nogil
    cdef void plan(self, int64_t node) noexcept nogil
    cdef void offer(self, double heavy) noexcept nogil
    cdef void withdraw(self) noexcept nogil
    cdef bint take_batch(self, float *scratch) noexcept nogil
