"""The best basis inside one frame: which halves to halve again, and the overlap at each boundary."""

cimport cython
from libc.math cimport INFINITY, log2

from streambb._engine.dct cimport DctPlan
from streambb._engine.kernel cimport SBB_RATE, sbb_scratch_size
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals
from ...bitstream.library cimport top_bit
from ...bitstream.frame.syntax cimport Segment

import numpy as np

from streambb._engine.dct import aligned_zeros, plan_for
from streambb._engine.profiles import taper_weights

# A long segment has one step for all of its time, which its bits do not show. Each doubling adds this share.
cdef double SMEAR_SHARE = 0.04, SMEAR_FROM = 0.01  # seconds


@cython.final
cdef class TreeSearch:
    def __init__(self, Workspace workspace, double price):
        cdef const Geometry *geometry = workspace.geometry
        self.workspace, self.geometry = workspace, geometry
        self.price, self.kernel, self.owned = price, active_kernel(), []
        self.folded = np.zeros((geometry.channels, geometry.length), np.float32)
        self.family = sbb_family(NULL, &self.tapers[0], geometry.overlap_count + 1, 0, 0, 0, 0, SBB_RATE, 0, 1)
        cdef float[::1] weights
        cdef DctPlan plan
        cdef int index, overlap
        cdef size_t size = 0
        for index in range(geometry.overlap_count):
            overlap = geometry.overlaps[index]
            if overlap:
                kept = aligned_zeros(2 * overlap, np.float32)
                kept[:] = taper_weights(workspace.parsed.profile, overlap)
                self.owned.append(kept)
                weights = kept
                self.tapers[index + 1] = sbb_taper(overlap, &weights[0])
        for index in range(1, 2 << top_bit(geometry.depths)):
            plan = plan_for(geometry.lengths[index], self.kernel.lanes)
            self.owned.append(plan)
            self.plans[index] = &plan.c
            self.handicaps[index] = 1 + SMEAR_SHARE * max(log2(geometry.lengths[index] / geometry.rate / SMEAR_FROM), 0)
            size = max(size, sbb_scratch_size(&plan.c, self.family.taper_count))
        self.scratch = aligned_zeros(size, np.float32)

    cdef void score_whole(self, int node, int left, int right) noexcept nogil:
        cdef bint first = node & (node - 1) == 0, last = node & (node + 1) == 0
        cdef const int *overlaps = &self.geometry.overlaps[0]
        cdef int count = self.family.taper_count, channel, i, j
        cdef int room = self.geometry.lengths[node] - first * overlaps[left] - last * overlaps[right]
        cdef double scores[TAPERS * TAPERS]
        self.family.plan, self.family.room, self.family.lefts, self.family.rights = self.plans[node], room, 0, 0
        for i in range(not first, 1 if first else count):
            for j in range(not last, 1 if last else count):
                if self.tapers[i].overlap + self.tapers[j].overlap <= room:
                    self.family.lefts |= 1 << i
                    self.family.rights |= 1 << j
                    scores[i * count + j] = 0
        for channel in range(self.geometry.channels if self.family.lefts else 0):
            self.kernel.score(&self.family, &self.folded[channel, self.geometry.starts[node]], &self.scratch[0], scores)
        for i in range(not first, 1 if first else count):
            for j in range(not last, 1 if last else count):
                if self.tapers[i].overlap + self.tapers[j].overlap <= room:
                    self.costs[node][i][j] = self.handicaps[node] * scores[i * count + j]

    cdef double search(self, int left, int right) noexcept nogil:
        cdef int count = self.family.taper_count, node, depths, i, j, middle
        cdef double cost
        cdef unsigned long long saved = flush_denormals()
        for node in range((2 << top_bit(self.geometry.depths)) - 1, 0, -1):
            depths = self.geometry.depths >> top_bit(node)
            for i in range(count):
                for j in range(count):
                    self.costs[node][i][j], self.middles[node][i][j] = INFINITY, 0
            if depths & 1:
                self.score_whole(node, left, right)
            for i in range(count if depths > 1 else 0):
                for j in range(count):
                    for middle in range(count - 1, 0, -1):
                        cost = self.costs[2 * node][i][middle] + self.costs[2 * node + 1][middle][j] + self.price
                        if cost < self.costs[node][i][j]:
                            self.costs[node][i][j], self.middles[node][i][j] = cost, middle
        restore_denormals(saved)
        return self.costs[1][0][0]

    cdef void descend(self, Frame *frame, int node, int left, int right) noexcept nogil:
        cdef int middle = self.middles[node][left][right]
        if middle:
            self.descend(frame, 2 * node, left, middle)
            self.descend(frame, 2 * node + 1, middle, right)
        else:
            frame.segments[frame.count] = Segment(node, left - 1, right - 1, 0, 0)
            frame.count += 1

    cdef void lay_out(self, Frame *frame, int left, int right) noexcept nogil:
        frame.count = 0
        self.descend(frame, 1, 0, 0)
        frame.segments[0].left, frame.segments[frame.count - 1].right = left, right
