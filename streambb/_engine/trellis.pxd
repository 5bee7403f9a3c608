cimport cython
from libc.stdint cimport int64_t, uint32_t

from .grid cimport Grid
from .scoring cimport Candidates


cdef struct State:
    int64_t node
    int overlap  # an index into the grid's overlaps


# The cheapest path from the root to one state.
cdef struct Path:
    double cost  # infinite if there is none
    int segments  # breaks ties, so that they go to longer segments
    int back_cells  # its last segment starts this many cells back
    short back_overlap  # the left overlap of that segment
    short marked  # zero between calls


@cython.final
cdef class Trellis:
    # A ring over the undecided nodes. Costs are kept near zero, so they stay precise in an endless stream.
    cdef Grid grid
    cdef bytearray storage
    cdef Path *paths
    cdef readonly int64_t capacity  # in nodes; a power of two
    cdef State root  # the last committed boundary

    cdef Path *at(self, int64_t node) noexcept nogil
    cdef State parent(self, State state) noexcept nogil
    cdef void clear(self, int64_t node) noexcept nogil
    # Makes `root` the only state of its node, with a cost of zero.
    cdef void plant(self, State root) noexcept nogil
    # The overlaps of at most `limit` with which a path ends at this node, as a mask.
    cdef uint32_t reached(self, int64_t node, int64_t limit) noexcept nogil
    cdef uint32_t cheapest(self, int64_t node, uint32_t overlaps, int count) noexcept nogil  # the widest of equals
    cdef void relax(self, int64_t node, const Candidates *candidates, const double *scores) noexcept nogil
    # The newest state that all the paths share, among those that can still be extended past `frontier`.
    cdef State agreed(self, int64_t frontier) noexcept nogil
    # The newest state up to `frontier` that has the shortest overlap and is no dead end; the root if there is none.
    cdef State newest_lasting(self, int64_t frontier) noexcept nogil
    # Drops the paths that do not pass through the root.
    cdef void prune(self, int64_t frontier) noexcept nogil
    cdef void rebase(self, int64_t frontier) noexcept nogil
