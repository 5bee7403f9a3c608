"""The commit rules, which decide when a segment is final."""

from libc.stdint cimport int64_t, uint32_t

from .scoring cimport Scorer
from .search cimport Search
from .trellis cimport State


cdef class AgreeSearch(Search):
    """Commits what all surviving paths share; by force once `cap` samples are undecided."""

    def __init__(self, Scorer scorer, int channels, int64_t cap):
        cap = max(cap, 4 * scorer.grid.longest)
        super().__init__(scorer, channels, cap)
        self.cap = cap // self.grid.cell

    cdef int handle_event(self) except -1 nogil:
        self.advance()
        cdef int64_t undecided = self.frontier - self.trellis.root.node
        if self.frontier < self.next_check and undecided < self.cap:
            return 0
        self.commit(self.trellis.agreed(self.frontier))
        if self.frontier - self.trellis.root.node >= self.cap:
            self.commit(self.older_half())
        if self.frontier - self.trellis.root.node < undecided:
            self.trellis.prune(self.frontier)
            self.trellis.rebase(self.frontier)
        # A check walks over all the undecided nodes. Spacing the checks in proportion to those keeps the time linear.
        self.next_check = self.frontier + (self.frontier - self.trellis.root.node) // 16
        return 0

    cdef State older_half(self) noexcept nogil:
        cdef State state = self.trellis.newest_lasting(self.frontier)
        while state.node > self.frontier - self.cap // 2:
            state = self.trellis.parent(state)
        return state


cdef class OverlappingBlocksSearch(Search):
    """At the end of each block, commits all of the best path but its last segment.

    This is the overlapping-blocks algorithm of Huang, Pollak, Bouman and Do, "Best basis search in lapped
    dictionaries".
    """

    cdef int64_t block
    cdef int64_t block_end  # in samples
    cdef int64_t earliest  # the next boundary may not come before the end of the block before

    def __init__(self, Scorer scorer, int channels, int64_t block):
        super().__init__(scorer, channels, block + 2 * scorer.grid.longest)
        self.block = self.block_end = block

    cdef int extend(self, int64_t node, uint32_t rights) except -1 nogil:
        return Search.extend(self, node, rights if node >= self.earliest else 0)

    cdef int handle_event(self) except -1 nogil:
        self.advance()
        if self.frontier < self.block_end // self.grid.cell:
            return 0
        self.block_end += self.block
        cdef State end = self.trellis.newest_lasting(self.frontier)
        if end.node > self.trellis.root.node:
            self.commit(self.trellis.parent(end))
            self.earliest = end.node
            self.rewind()
        return 0
