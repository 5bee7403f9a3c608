"""The streaming search: samples in, the shapes of committed segments out.

It is the dynamic program of Huang, Pollak, Bouman and Do, "Best basis search in lapped dictionaries", run on a stream.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX

from .scoring cimport KernelScorer, fit_overlaps, lowest_bit

import numpy as np

NO_FINITE_BASIS = "no basis has a finite cost"
cdef int LEAST_RIGHT_BEAM = 3  # short segments may follow, and those cannot take the best overlap


cdef class Search:
    def __init__(self, Scorer scorer, int channels, int64_t undecided, int64_t history=0, int64_t ahead=0):
        """At most `undecided` samples lie between the root and the frontier. Windows reach `ahead` past the newest one.
        """
        self.scorer = scorer
        self.grid = scorer.grid
        self.history = history
        self.max_held = undecided + 2 * self.grid.widest + self.grid.cell
        self.searched = SearchedSignal(channels, scorer.unit, self.max_held + history, ahead)
        scorer.begin(self.searched)
        self.trellis = Trellis(self.grid, (self.max_held + ahead) // self.grid.cell + 2)
        self.scores = np.zeros(self.grid.overlap_count ** 2)
        self.queue = np.empty((2 * self.trellis.capacity, 4), np.int64)

    def share(self, pool):
        """Lets the pool's threads compute costs. A rule with a deadline cannot, since it must not see samples early."""
        if pool.threads > 1 and isinstance(self.scorer, KernelScorer):
            self.cache = CostCache(self.scorer, self.searched, pool)

    cdef int64_t next_event(self) noexcept nogil:
        return (self.frontier + 1) * self.grid.cell + self.grid.widest

    cdef int handle_event(self) except -1 nogil:
        return self.advance()

    cdef uint32_t rights_at(self, int64_t node, int64_t end) noexcept nogil:
        return self.grid.overlaps_up_to(
            min(end - node * self.grid.cell, self.grid.usable[node & self.grid.phase_mask])
        )

    cdef uint32_t lefts_at(self, int64_t source, int index, uint32_t rights) noexcept nogil:
        # An overlap that suits the segment before a boundary mostly suits the one after it too. So a beam of the
        # cheapest loses next to nothing, though the result is no longer sure to be the optimum.
        cdef uint32_t lefts = self.trellis.reached(source, INT64_MAX) & self.grid.fitting[index, lowest_bit(rights)]
        return self.trellis.cheapest(source, lefts, self.beam) if self.beam else lefts

    cdef uint32_t rights_in_beam(self, int64_t node, uint32_t rights) noexcept nogil:
        # The shorter segments that end here have shown which overlaps suit the boundary. Those they lack are tried too.
        cdef uint32_t reached = self.trellis.reached(node, INT64_MAX) & rights
        return rights & ~reached | self.trellis.cheapest(node, reached, max(self.beam, LEAST_RIGHT_BEAM))

    cdef int advance(self) except -1 nogil:
        self.check_room(0)
        self.frontier += 1
        return self.extend(self.frontier, self.rights_at(self.frontier, self.searched.end))

    cdef int extend(self, int64_t node, uint32_t rights) except -1 nogil:
        # Finds the cheapest paths to this node, for the overlaps in `rights`.
        self.trellis.clear(node)
        if not rights:
            return 0
        cdef int index
        cdef uint32_t wanted
        cdef int64_t source
        cdef Candidates candidates
        for index in range(self.grid.length_count):
            source = node - self.grid.cells[index]
            if source < self.trellis.root.node:
                break
            if source & self.grid.alignment[index]:
                continue
            wanted = self.rights_in_beam(node, rights) if self.beam else rights
            if fit_overlaps(self.grid, source, index, self.lefts_at(source, index, wanted), wanted, &candidates):
                self.trellis.relax(node, &candidates, self.scores_of(node, &candidates))
        return 0

    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) except NULL nogil:
        cdef const double *known
        if self.cache is not None:
            known = self.cache.scores_of(node, candidates)
            if known:
                return known
        self.scorer.score(self.searched, candidates, &self.scores[0])
        return &self.scores[0]

    cdef void rescaled(self) noexcept nogil:
        self.rewind()

    cdef void rewind(self) noexcept nogil:
        self.trellis.plant(self.trellis.root)
        self.frontier = self.trellis.root.node

    cdef void commit(self, State state) noexcept nogil:
        # Queues the path to `state`, which becomes the root.
        cdef State after = state, before
        cdef Py_ssize_t row
        cdef int64_t cell = self.grid.cell
        while after.node > self.trellis.root.node:
            after = self.trellis.parent(after)
            self.queued += 1
        row, after = self.queued, state
        while after.node > self.trellis.root.node:
            before = self.trellis.parent(after)
            row -= 1
            self.queue[row, 0] = before.node * cell
            self.queue[row, 1] = min(after.node * cell, self.searched.end) - before.node * cell
            self.queue[row, 2] = self.grid.overlaps[before.overlap]
            self.queue[row, 3] = self.grid.overlaps[after.overlap]
            after = before
        self.trellis.root = state
        self.searched.first = max(
            self.searched.first,
            min(state.node * cell, self.searched.end) - self.grid.overlaps[state.overlap] - self.history,
        )

    cdef Py_ssize_t feed(self, const double *frames, Py_ssize_t count) except -1 nogil:
        # Returns how many frames it took: all of them, unless the queue needs emptying.
        cdef Py_ssize_t taken = 0, step
        while taken < count and self.queued < self.trellis.capacity:
            step = min(count - taken, self.next_event() - self.searched.end)
            self.check_room(step)
            if self.searched.append(frames + taken * self.searched.channels, step):
                self.rescaled()
            taken += step
            while self.next_event() <= self.searched.end:
                self.handle_event()
        return taken

    cdef Py_ssize_t feed_ahead(self, const double *frames, Py_ssize_t count) except -1 nogil:
        # Like `feed`, but stores many samples before it searches the first, so that helper threads can work ahead. The
        # result is the same as long as the gain does not change.
        cdef Py_ssize_t step = min(count, self.next_event() - self.searched.end)
        cdef Py_ssize_t steady = self.searched.steady_count(frames, min(count, self.max_held), self.grid.widest)
        if steady < step:
            return self.feed(frames, step)
        self.searched.append(frames, steady)
        self.cache.open(self.frontier)
        try:
            while self.next_event() <= self.searched.end:
                self.handle_event()
        finally:
            self.cache.close()
        return steady

    cdef int check_room(self, Py_ssize_t count) except -1 nogil:
        # Every rule commits in time if some path has a finite cost. If none has, the ring buffers would overflow.
        if not self.searched.has_room(count) or self.frontier + 1 - self.trellis.root.node >= self.trellis.capacity:
            with gil:
                raise ValueError(NO_FINITE_BASIS)
        return 0

    cdef list drain(self):
        cdef Py_ssize_t row, count = self.queued
        self.queued = 0
        return [
            (self.queue[row, 0], self.queue[row, 1], self.queue[row, 2], self.queue[row, 3])
            for row in range(count)
        ]

    def push(self, const double[:, ::1] samples):
        """The (start, length, left, right) of the segments that these (frames, channels) commit."""
        if samples.shape[1] != self.searched.channels:
            raise ValueError(f"expected {self.searched.channels} channels, not {samples.shape[1]}")
        cdef Py_ssize_t done = 0, count = samples.shape[0]
        cdef list shapes = []
        while done < count:
            if self.cache is not None and self.cache.call_helpers(count - done):
                with nogil:
                    while done < count and not self.queued:
                        done += self.feed_ahead(&samples[done, 0], count - done)
            else:
                with nogil:
                    done += self.feed(&samples[done, 0], count - done)
            if self.queued:
                shapes += self.drain()
        return shapes

    def flush(self):
        """The remaining shapes. The search is then spent."""
        cdef int64_t end = self.searched.end, cell = self.grid.cell
        cdef int64_t last = (end + cell - 1) // cell
        self.dismiss_helpers()
        if end == self.trellis.root.node * cell:
            return []
        if not self.reach_end(last):
            self.close_with_odd_segment(last)
        self.commit(State(last, 0))
        return self.drain()

    def endings(self):
        """Use it in place of `flush`. Returns the settled shapes, and the remaining ones for each possible last
        segment.
        """
        cdef int64_t end = self.searched.end, cell = self.grid.cell, source
        cdef int64_t last = (end + cell - 1) // cell
        self.dismiss_helpers()
        cdef bint exact = self.reach_end(last)
        cdef int index, left
        indices, found = {length: index for index, length in enumerate(self.grid.length_values)}, []
        for source in range(max(self.trellis.root.node, last - 2 * self.grid.longest // cell), last):
            length = end - source * cell
            index = indices.get(length, -1)
            if (index >= 0 and not source & self.grid.alignment[index]) if exact else self.may_close_from(source):
                for left in range(self.grid.overlap_count):
                    if self.trellis.reached(source, length) >> left & 1:
                        shape = source * cell, length, self.grid.overlaps[left], 0
                        found.append([*self.path_to(State(source, left)), shape])
        if not found and end > self.trellis.root.node * cell:
            raise ValueError(NO_FINITE_BASIS)
        return self.drain(), found

    cdef int dismiss_helpers(self) except -1:
        if self.cache is not None:
            self.cache.pool.stop_threads()
        return 0

    cdef list path_to(self, State state):
        cdef State before
        cdef int cell = self.grid.cell
        shapes = []
        while state.node > self.trellis.root.node:
            before = self.trellis.parent(state)
            overlaps = self.grid.overlaps[before.overlap], self.grid.overlaps[state.overlap]
            shapes.append((before.node * cell, (state.node - before.node) * cell, *overlaps))
            state = before
        return shapes[::-1]

    cdef bint reach_end(self, int64_t last) except -1:
        # Whether segments of the dictionary tile the stream exactly.
        with nogil:
            while self.frontier < last - 1:
                self.advance()
            self.extend(last, self.searched.end % self.grid.cell == 0)
        return self.trellis.at(last)[0].cost < INFINITY

    cdef bint may_close_from(self, int64_t source) noexcept:
        # An odd last segment may start here only if a regular segment from here would reach past the end of the stream.
        cdef int64_t reach = source + self.grid.reach[source & self.grid.phase_mask]
        return self.searched.end < reach * self.grid.cell + self.grid.overlaps[self.grid.shortest]

    cdef int close_with_odd_segment(self, int64_t node) except -1:
        cdef int64_t cell = self.grid.cell, source, length
        cdef Candidates candidates
        for source in range(node - 1, max(self.trellis.root.node, node - 2 * self.grid.longest // cell) - 1, -1):
            length = self.searched.end - source * cell
            if not self.may_close_from(source):
                continue
            candidates = Candidates(source * cell, length, -1, length, self.trellis.reached(source, length), 1)
            if candidates.lefts:
                self.scorer.prepare(length)
                with nogil:
                    self.scorer.score(self.searched, &candidates, &self.scores[0])
                    self.trellis.relax(node, &candidates, &self.scores[0])
        if self.trellis.at(node)[0].cost == INFINITY:
            raise ValueError(NO_FINITE_BASIS)
        return 0
