"""A cache of segment costs, which helper threads fill ahead of the search."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t

from .scoring cimport fit_overlaps

from functools import partial

import numpy as np

from .dct import aligned_zeros


cdef extern from "realtime.h" nogil:
    int64_t sbb_load(int64_t *shared)
    void sbb_store(int64_t *shared, int64_t value)
    bint sbb_swap(int64_t *shared, int64_t expected, int64_t value)
    double sbb_now()
    void sbb_give_way()


# In transformed samples, of about a nanosecond each.
cdef double BATCH_WORK = 2 ** 14, HELPER_WORK = 2 ** 17
cdef double HEAVY_SHARE = 1.0 / 24
# A helper spins this long between pushes, since waking it takes as long as a short push.
cdef double LINGER_SECONDS = 3e-4
cdef int MOST_HELPERS = 15  # with more, the trellis and the caller's own work would limit the speed anyway
cdef int MOST_ENTRIES = 4096, MOST_SCORES = 2 ** 17


@cython.final
cdef class CostCache:
    def __init__(self, KernelScorer scorer, SearchedSignal searched, pool):
        cdef Grid grid = scorer.grid
        self.scorer, self.searched, self.grid = scorer, searched, grid
        self.pool, self.wake_count = pool, pool.wake_count
        self.helpers, self.scratches = [], []
        arriving = np.full(grid.phase_mask + 1, -1, np.intc)
        for index in range(grid.length_count):
            stride = grid.alignment[index] + 1
            ends = arriving[grid.cells[index] % stride::stride]
            np.maximum(ends, grid.room[index] - grid.overlaps[grid.shortest], out=ends)
            self.work += <double>grid.cells[index] / stride * grid.overlap_count * searched.channels
        self.arriving = arriving

        self.capacity = min(MOST_ENTRIES, MOST_SCORES // grid.overlap_count ** 2)
        self.scores, self.order = np.empty((self.capacity, grid.overlap_count ** 2)), np.empty(self.capacity, np.intc)
        self.storage = aligned_zeros(128 + self.capacity * (sizeof(Batch) + sizeof(Entry)), np.uint8)
        cdef uint8_t[::1] storage = self.storage
        self.offered, self.claimed = <int64_t *>&storage[0], <int64_t *>&storage[64]
        self.batches = <Batch *>&storage[128]
        self.entries = <Entry *>(self.batches + self.capacity)

    cdef bint call_helpers(self, Py_ssize_t frames) except -1:
        cdef int wanted = <int>min(frames * self.work / HELPER_WORK, min(self.pool.threads - 1, MOST_HELPERS)), index
        while len(self.helpers) < wanted:
            self.helpers.append(None)
            self.scratches.append(aligned_zeros(self.scorer.scratch.shape[0], np.float32))
        for index in range(wanted):
            if self.helpers[index] is None or self.helpers[index].done:
                self.helpers[index] = self.pool.start(partial(self.help, self.scratches[index]), optional=True)
        return wanted > 0

    def help(self, float[::1] scratch):
        """A helper's job: computes costs until it runs dry or the pool has other work. Returns whether to run again."""
        cdef int64_t wake_count = self.wake_count[0]
        cdef double idle_since = 0
        with nogil:
            while sbb_load(&self.wake_count[0]) == wake_count:
                if self.take_batch(&scratch[0]):
                    idle_since = 0
                elif not idle_since:
                    idle_since = sbb_now()
                elif sbb_now() - idle_since > LINGER_SECONDS:
                    break
                else:
                    sbb_give_way()
        return self.wake_count[0] != wake_count

    cdef void open(self, int64_t frontier) noexcept nogil:
        self.planned, self.last = frontier, (self.searched.end - self.grid.widest) // self.grid.cell

    cdef void close(self) noexcept nogil:
        self.withdraw()
        self.last = -1

    cdef void withdraw(self) noexcept nogil:
        # Takes back the batches that nobody has begun, and waits for the others.
        cdef int64_t begun = sbb_load(self.claimed), turn
        while not sbb_swap(self.claimed, begun, self.offered[0]):
            begun = sbb_load(self.claimed)
        for turn in range(begun - self.earlier):
            while not sbb_load(&self.batches[self.order[turn]].done):
                sbb_give_way()
        self.count, self.cursor, self.earlier = 0, 0, self.offered[0]

    cdef void plan(self, int64_t node) noexcept nogil:
        cdef int64_t source
        cdef int index
        cdef double work, total = 0
        cdef Batch *batch = NULL
        cdef uint32_t lefts, rights
        cdef Entry *entry
        self.withdraw()
        while node <= self.last and self.count < self.capacity:
            rights = self.grid.overlaps_up_to(self.grid.usable[node & self.grid.phase_mask])
            for index in range(self.grid.length_count):
                source = node - self.grid.cells[index]
                if source * self.grid.cell < self.searched.first or self.count == self.capacity:
                    break
                if source & self.grid.alignment[index]:
                    continue
                lefts = self.grid.overlaps_up_to(
                    min(self.arriving[source & self.grid.phase_mask], source * self.grid.cell - self.searched.first)
                )
                entry = self.entries + self.count
                if not fit_overlaps(self.grid, source, index, lefts, rights, &entry.candidates):
                    continue
                work = <double>entry.candidates.length * self.grid.overlap_count * self.searched.channels
                if not batch or batch.work + work > BATCH_WORK:
                    batch = batch + 1 if batch else self.batches
                    batch.first, batch.work, batch.done = self.count, 0, False
                entry.node, entry.batch = node, batch - self.batches
                entry.gain = self.scorer.gain_of(self.searched, &entry.candidates)
                self.count, total = self.count + 1, total + work
                batch.end, batch.work = self.count, batch.work + work
            self.planned, node = node, node + 1
        if self.count:
            self.offer(total * HEAVY_SHARE)

    cdef void offer(self, double heavy) noexcept nogil:
        # Heavy batches go first, so that the threads finish at about the same time.
        cdef int count = self.entries[self.count - 1].batch + 1, turn = 0, index
        for index in range(count - 1, -1, -1):
            if self.batches[index].work > heavy:
                self.order[turn], turn = index, turn + 1
        for index in range(count):
            if self.batches[index].work <= heavy:
                self.order[turn], turn = index, turn + 1
        sbb_store(self.offered, self.earlier + count)

    cdef bint take_batch(self, float *scratch) noexcept nogil:
        # Tries to claim a batch, and scores it. Returns False only if none was on offer.
        cdef int64_t number = sbb_load(self.claimed)
        if number >= sbb_load(self.offered):
            return False
        if not sbb_swap(self.claimed, number, number + 1):
            return True
        cdef Batch *batch = self.batches + self.order[number - self.earlier]
        cdef Entry *entry
        cdef int index
        for index in range(batch.first, batch.end):
            entry = self.entries + index
            self.scorer.score_in(self.searched, &entry.candidates, entry.gain, scratch, &self.scores[index, 0])
        sbb_store(&batch.done, True)
        return True

    cdef const double *scores_of(self, int64_t node, const Candidates *candidates) noexcept nogil:
        if self.planned < node <= self.last:
            self.plan(node)
        cdef Entry *entry = self.entries + self.cursor
        while self.cursor < self.count and (
            entry.node < node or entry.node == node and entry.candidates.length < candidates.length
        ):
            self.cursor, entry = self.cursor + 1, entry + 1
        if self.cursor == self.count or entry.node != node or entry.candidates.length != candidates.length:
            return NULL
        if candidates.lefts & ~entry.candidates.lefts or candidates.rights & ~entry.candidates.rights:
            return NULL
        while not sbb_load(&self.batches[entry.batch].done):
            if not self.take_batch(&self.scorer.scratch[0]):
                sbb_give_way()
        return &self.scores[self.cursor, 0]
