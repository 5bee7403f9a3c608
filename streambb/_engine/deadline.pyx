"""The commit rule with a hard bound on latency."""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint32_t

from .predictor cimport Predictor
from .rules cimport AgreeSearch
from .scoring cimport Candidates, Scorer
from .search cimport Search
from .trellis cimport Path, State

import numpy as np

from .search import NO_FINITE_BASIS


cdef class DeadlineSearch(AgreeSearch):
    """The commit rule with a hard bound on latency.

    It commits what all paths agree on. When the oldest sample is about to be late, it also commits the start of the
    best path. The scorer's grid must have no window wider than `latency`.
    """

    cdef int64_t latency
    cdef int64_t closing  # the stream length at which to commit as much as possible; see `close_at`
    cdef Predictor predictor
    cdef int64_t ahead  # how far past the newest sample a window of the search can reach
    # Scores on real samples never change, so they are cached. For each (node, length), this holds the node and the
    # masks of overlaps that the cached scores are for.
    cdef int64_t[:, :, ::1] known
    cdef double[:, :, ::1] known_scores

    def __init__(self, Scorer scorer, int channels, int64_t latency, int predictor_order):
        span = scorer.grid.span
        count, history = (span + 1) // 2, max(span, 4 * predictor_order)
        self.predictor = Predictor(history, predictor_order, 1 - (np.arange(count) + 0.5) / count)
        self.ahead = count + span + scorer.grid.cell
        self.latency, self.closing = latency, INT64_MAX
        Search.__init__(self, scorer, channels, latency, history, self.ahead)
        self.cap = self.trellis.capacity  # no cap is needed, since deadlines force commits sooner
        shape = (self.trellis.capacity, self.grid.length_count)
        self.known = np.full((*shape, 3), -1, np.int64)
        self.known_scores = np.full((*shape, self.grid.overlap_count ** 2), 0.0)

    def close_at(self, int64_t count):
        """When the stream reaches this length, all of the best path that lies on real samples is committed."""
        self.closing = count if count > self.searched.end else INT64_MAX

    cdef inline int64_t window_start(self, State state) noexcept nogil:
        return state.node * self.grid.cell - self.grid.overlaps[state.overlap]

    cdef int64_t next_event(self) noexcept nogil:
        return min(Search.next_event(self), self.window_start(self.trellis.root) + self.latency, self.closing)

    cdef int handle_event(self) except -1 nogil:
        if Search.next_event(self) <= self.searched.end:
            return AgreeSearch.handle_event(self)
        cdef State ending
        self.find_best_ending(&ending)
        self.commit(self.due_prefix(ending))
        self.next_check = self.frontier + 1  # checking earlier would only walk the same nodes again
        self.rewind()
        return 0

    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) except NULL nogil:
        cdef int64_t slot = node & (self.trellis.capacity - 1)
        cdef int64_t *known = &self.known[slot, candidates.length_index, 0]
        cdef double *scores = &self.known_scores[slot, candidates.length_index, 0]
        if known[0] == node and not (candidates.lefts & ~known[1] or candidates.rights & ~known[2]):
            return scores
        self.scorer.score(self.searched, candidates, scores)
        cdef uint32_t real = self.grid.overlaps_up_to(self.searched.end - node * self.grid.cell)
        known[0] = -1 if candidates.rights & ~real else node
        known[1], known[2] = candidates.lefts, candidates.rights
        return scores

    cdef void rescaled(self) noexcept nogil:
        cdef Py_ssize_t slot, index
        for slot in range(self.known.shape[0]):
            for index in range(self.known.shape[1]):
                self.known[slot, index, 0] = -1
        self.rewind()

    cdef int find_best_ending(self, State *ending) except -1 nogil:
        # Paths can be compared fairly only if they cover the same signal. So the signal is continued by prediction and
        # faded out, and each path ends at its first boundary in the silence after that.
        cdef int64_t silence = self.searched.end + self.predictor.fade.shape[0]
        cdef int64_t horizon = self.searched.end + self.ahead, node
        cdef int overlap
        cdef Path best = Path(INFINITY, 0, 0, 0, 0)
        cdef Path *path
        self.predictor.extend(self.searched, self.ahead)
        for node in range(self.frontier + 1, horizon // self.grid.cell + 1):
            if node * self.grid.cell < silence:
                self.extend(node, self.rights_at(node, horizon))
                continue
            self.extend(
                node,
                self.rights_at(node, horizon)
                & self.grid.overlaps_up_to(self.grid.lasting[node & self.grid.phase_mask]),
            )
            for overlap in range(self.grid.overlap_count):
                path = self.trellis.at(node) + overlap
                if path.cost < best.cost or path.cost == best.cost < INFINITY and path.segments <= best.segments:
                    best, ending[0] = path[0], State(node, overlap)
                path.cost = INFINITY
        if best.cost == INFINITY:
            with gil:
                raise ValueError(NO_FINITE_BASIS)
        return 0

    cdef State due_prefix(self, State ending) noexcept nogil:
        # Segments that will be due very soon are committed too, since a new search would see almost the same samples.
        cdef int64_t soon = self.window_start(self.trellis.root) + self.latency // 8
        if self.searched.end >= self.closing:
            soon, self.closing = INT64_MAX, INT64_MAX
        while ending.node > self.trellis.root.node and (
            self.window_start(self.trellis.parent(ending)) > soon
            or ending.node * self.grid.cell + self.grid.overlaps[ending.overlap] > self.searched.end
        ):
            ending = self.trellis.parent(ending)
        return ending
