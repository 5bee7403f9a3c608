"""The searches that need the whole signal, after Huang, Pollak, Bouman and Do, "Best basis search in lapped
dictionaries".
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t

from .rules cimport AgreeSearch
from .scoring cimport Candidates, Scorer
from .search cimport Search
from .trellis cimport State

import numpy as np


cdef class BlocksSearch(AgreeSearch):
    """Puts a boundary, with the shortest overlap, at the end of every block."""

    cdef int64_t block  # in cells

    def __init__(self, Scorer scorer, int channels, int64_t block):
        super().__init__(scorer, channels, block + 2 * scorer.grid.longest)
        self.block = block // self.grid.cell

    cdef int extend(self, int64_t node, uint32_t rights) except -1 nogil:
        Search.extend(self, node, rights)
        if node % self.block or node * self.grid.cell >= self.searched.end:
            return 0
        if self.trellis.newest_lasting(node).node == node:
            self.commit(State(node, self.grid.shortest))
            self.rewind()
        return 0


cdef class RestrictedSearch(Search):
    """Chooses among given boundaries. `allowed` has a flag for each cell of the signal, and one for its end."""

    cdef const uint8_t[::1] allowed

    def __init__(self, Scorer scorer, int channels, const uint8_t[::1] allowed):
        super().__init__(scorer, channels, allowed.shape[0] * scorer.grid.cell)
        self.allowed = allowed

    cdef int extend(self, int64_t node, uint32_t rights) except -1 nogil:
        return Search.extend(self, node, rights if self.allowed[node] else 0)


cdef class PeriodicSearch(Search):
    """Searches around a circle of `cells` cells, from each start in turn, scoring every segment only once."""

    cdef int64_t cells, first  # the trellis counts from the cell `first`
    cdef int64_t offset  # the position, in the searched signal, of cell 0
    cdef uint8_t[:, ::1] known
    cdef double[:, :, ::1] known_scores

    def __init__(self, Scorer scorer, const double[:, ::1] unrolled, int64_t cells):
        """`unrolled` has the widest overlap before the signal, and as much as a window can reach after it."""
        super().__init__(scorer, unrolled.shape[1], unrolled.shape[0])
        self.searched.append(&unrolled[0, 0], unrolled.shape[0])
        self.cells = cells
        self.known = np.zeros((cells, self.grid.length_count), np.uint8)
        self.known_scores = np.zeros((cells, self.grid.length_count, self.grid.overlap_count ** 2))

    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) except NULL nogil:
        cdef int64_t cell = (self.first + candidates.start // self.grid.cell) % self.cells
        cdef Candidates every = candidates[0]
        cdef double *scores = &self.known_scores[cell, candidates.length_index, 0]
        if not self.known[cell, candidates.length_index]:
            every.start = self.offset + cell * self.grid.cell
            every.lefts = every.rights = self.grid.overlaps_up_to(every.room - self.grid.overlaps[self.grid.shortest])
            self.scorer.score(self.searched, &every, scores)
            self.known[cell, candidates.length_index] = True
        return scores

    def best(self, int shift, int64_t starts):
        """The least score, and its shapes, with boundaries `shift` samples past the cells and a first one in
        one of the first `starts` cells."""
        cdef double least = INFINITY
        cdef int64_t node, first
        cdef int overlap
        cdef uint32_t inner = self.grid.overlaps_up_to(self.grid.widest)
        shapes = []
        self.offset = self.grid.widest + shift
        self.known[:, :] = 0
        for first in range(starts):
            for overlap in range(self.grid.shortest, self.grid.overlap_count):
                with nogil:
                    self.first = first
                    self.trellis.plant(State(0, overlap))
                    for node in range(1, self.cells + 1):
                        self.extend(node, inner)
                if self.trellis.at(self.cells)[overlap].cost < least:
                    least = self.trellis.at(self.cells)[overlap].cost
                    origin = first * self.grid.cell + shift
                    shapes = [(origin + shape[0], *shape[1:]) for shape in self.path_to(State(self.cells, overlap))]
        return least, shapes
