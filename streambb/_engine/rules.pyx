"""The commit rules, which decide when a segment is final."""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from .kernel cimport SBB_MAX_LANES
from .scoring cimport Candidates, Scorer, active_kernel, flush_denormals, restore_denormals
from .search cimport Search
from .trellis cimport Path, State

import numpy as np

from .dct import aligned_zeros
from .search import NO_FINITE_BASIS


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
        self.next_check = self.frontier + (self.frontier - self.trellis.root.node) // (4 if self.beam else 16)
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


cdef class Predictor:
    def __init__(self, int history, int order, fade, int stride=1):
        self.kernel = active_kernel()
        self.history = history
        self.order, self.stride = order, stride
        self.fade = np.array(fade, np.float32)
        self.errors = aligned_zeros(2 * (history + 2 * SBB_MAX_LANES), np.float32)
        self.sums = np.empty(3 * order + len(fade) + 5 * SBB_MAX_LANES)

    cdef void extend(self, SearchedSignal searched, Py_ssize_t total) noexcept nogil:
        cdef int history = min(self.history, searched.end - searched.first), count = self.fade.shape[0]
        cdef int order = min(self.order, history // self.stride // 2), channel, index
        cdef float *future
        cdef uint64_t saved = flush_denormals()
        for channel in range(searched.channels):
            future = searched.at(channel, searched.end)
            self.kernel.predict(future, history, order, self.stride, count, &self.errors[0], &self.sums[0])
            for index in range(count):
                future[index] *= self.fade[index]
            memset(future + count, 0, (total - count) * sizeof(float))
        restore_denormals(saved)
        searched.silence = searched.end + count

    def continuation(self, x):
        """What it would write after the samples `x`."""
        cdef const double[::1] samples = np.ascontiguousarray(x, np.float64)
        cdef Py_ssize_t count = self.fade.shape[0]
        cdef SearchedSignal searched = SearchedSignal(1, 1, len(x), count)
        searched.append(&samples[0], len(x))
        self.extend(searched, count)
        return np.array(<float[:count]>searched.at(0, searched.end))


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

    def __init__(self, Scorer scorer, int channels, int64_t latency, int predictor_order, int stride=1):
        span = scorer.grid.span
        count, history = (span + 1) // 2, max(span, 4 * predictor_order * stride)
        self.predictor = Predictor(history, predictor_order, 1 - (np.arange(count) + 0.5) / count, stride)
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
