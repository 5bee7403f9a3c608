from libc.stdint cimport int64_t, uint32_t

from .grid cimport Grid
from .searched cimport SearchedSignal
from .scoring cimport Candidates, Scorer
from .cost_cache cimport CostCache
from .trellis cimport State, Trellis


cdef class Search:
    # Grows the trellis as samples arrive. Each subclass is a commit rule. All work happens at positions that depend
    # only on the samples, so the way the input is cut into chunks cannot change the result.
    cdef Grid grid
    cdef readonly Scorer scorer
    cdef SearchedSignal searched
    cdef Trellis trellis
    cdef readonly int64_t max_held  # the most samples that can be undecided
    cdef int64_t history  # samples kept from before the root's window
    cdef int64_t frontier  # newest node whose paths are final
    cdef double[::1] scores  # the costs of the current candidates
    cdef int64_t[:, ::1] queue  # committed (start, length, left, right), until Python takes them
    cdef Py_ssize_t queued
    cdef public int beam  # if not 0, segments continue only this many of the paths at a node; see `lefts_at`
    cdef CostCache cache  # None on one thread

    # For the rules to override.
    cdef int64_t next_event(self) noexcept nogil  # the stream length at which `handle_event` is next due
    cdef int handle_event(self) except -1 nogil
    cdef int extend(self, int64_t node, uint32_t rights) except -1 nogil
    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) except NULL nogil
    cdef void rescaled(self) noexcept nogil

    cdef uint32_t rights_at(self, int64_t node, int64_t end) noexcept nogil
    cdef uint32_t lefts_at(self, int64_t source, int index, uint32_t rights) noexcept nogil
    cdef uint32_t rights_in_beam(self, int64_t node, uint32_t rights) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef void rewind(self) noexcept nogil
    cdef void commit(self, State state) noexcept nogil
    cdef Py_ssize_t feed(self, const double *frames, Py_ssize_t count) except -1 nogil
    cdef Py_ssize_t feed_ahead(self, const double *frames, Py_ssize_t count) except -1 nogil
    cdef int check_room(self, Py_ssize_t count) except -1 nogil
    cdef bint reach_end(self, int64_t last) except -1
    cdef bint may_close_from(self, int64_t source) noexcept
    cdef int dismiss_helpers(self) except -1
    cdef list path_to(self, State state)
    cdef int close_with_odd_segment(self, int64_t node) except -1
    cdef list drain(self)
