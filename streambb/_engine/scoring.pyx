# build: -O3 simd/dispatch.c simd/avx512.c simd/avx2.c simd/baseline.c simd/plain.c
"""The cost of candidate segments, from the vector kernel that suits this processor."""

from libc.string cimport memcpy, memset

from .dct cimport DctPlan
from .kernel cimport (
    SBB_ENTROPY,
    SBB_L1,
    SBB_RATE,
    SBB_THRESHOLD,
    sbb_flush_denormals,
    sbb_restore_denormals,
    sbb_scratch_size,
    sbb_usable_kernel,
)

import os

import numpy as np

from .dct import aligned_zeros, plan_for
from .profiles import taper_weights

KERNEL_COSTS = {"entropy": SBB_ENTROPY, "l1": SBB_L1, "rate": SBB_RATE, "threshold": SBB_THRESHOLD}


def usable_kernels():
    """The names of the kernels that this processor runs, fastest first."""
    names = []
    while sbb_usable_kernel(len(names)) != NULL:
        names.append(sbb_usable_kernel(len(names)).name.decode())
    return names


def kernel_name():
    """The kernel that a new search takes."""
    names = usable_kernels()
    name = os.environ.get("STREAMBB_SIMD") or names[0]
    if name not in names:
        raise ValueError(f"STREAMBB_SIMD is {name!r}, but this processor runs only {', '.join(names)}")
    return name


def has_wide_doubles():
    return kernel_name().startswith("avx")


cdef const sbb_kernel *active_kernel() except NULL:
    return sbb_usable_kernel(usable_kernels().index(kernel_name()))


cdef uint64_t flush_denormals() noexcept nogil:
    return sbb_flush_denormals()


cdef void restore_denormals(uint64_t saved) noexcept nogil:
    sbb_restore_denormals(saved)


cdef class Scorer:
    def __init__(self, Grid grid):
        self.grid = grid
        self.unit = 1

    cdef int begin(self, SearchedSignal searched) except -1:
        return 0

    cdef int prepare(self, int length) except -1:
        return 0

    cdef int score(self, SearchedSignal searched, const Candidates *candidates, double *scores) except -1 nogil:
        memset(scores, 0, self.grid.overlap_count * self.grid.overlap_count * sizeof(double))
        return 0


cdef class KernelScorer(Scorer):
    def __init__(self, Grid grid, str profile, str cost, double unit=0, double threshold=0, prices=0.0):
        super().__init__(grid)
        self.unit = unit
        self.kernel = active_kernel()
        self.family.cost = KERNEL_COSTS[cost]
        self.family.threshold = min(threshold * threshold, 1e38)
        self.family.tapers = self.tapers
        self.family.taper_count = grid.overlap_count
        shape = (grid.length_count + 1 if np.ndim(prices) == 3 else 1, grid.overlap_count, grid.overlap_count)
        self.prices = np.full(shape, prices, np.float64)
        self.owned = []
        self.scratch = np.empty(1, np.float32)

        cdef int index
        cdef float[::1] weights
        for index in range(1, grid.overlap_count):
            kept = aligned_zeros(2 * grid.overlaps[index], np.float32)
            kept[:] = taper_weights(profile, grid.overlaps[index])
            self.owned.append(kept)
            weights = kept
            self.tapers[index] = sbb_taper(grid.overlaps[index], &weights[0])

        cdef DctPlan plan
        self.plans = np.empty(grid.length_count, np.uintp)
        for index in reversed(range(grid.length_count)):
            plan = plan_for(grid.cells[index] * grid.cell, self.kernel.lanes)
            self.owned.append(plan)
            self.plans[index] = <size_t>&plan.c
            self.fit_scratch(&plan.c)

    cdef int fit_scratch(self, const sbb_plan *plan) except -1:
        cdef Py_ssize_t size = sbb_scratch_size(plan, self.grid.overlap_count)
        if size > self.scratch.shape[0]:
            self.scratch = aligned_zeros(size, np.float32)
        return 0

    cdef int prepare(self, int length) except -1:
        self.odd_owner = plan_for(length, self.kernel.lanes)
        self.odd_plan = &(<DctPlan>self.odd_owner).c
        return self.fit_scratch(self.odd_plan)

    cdef int score(self, SearchedSignal searched, const Candidates *candidates, double *scores) except -1 nogil:
        self.score_in(searched, candidates, self.gain_of(searched, candidates), &self.scratch[0], scores)
        return 0

    cdef float gain_of(self, SearchedSignal searched, const Candidates *candidates) noexcept nogil:
        return 1

    cdef void score_in(
        self, SearchedSignal searched, const Candidates *candidates, float gain, float *scratch, double *scores
    ) noexcept nogil:
        cdef sbb_family family = self.family
        cdef int row = candidates.length_index, channel
        if row < 0:
            row, family.plan = self.grid.length_count, self.odd_plan
        else:
            family.plan = <const sbb_plan *>self.plans[row]
        family.lefts, family.rights, family.room = candidates.lefts, candidates.rights, candidates.room
        family.gain, family.silence = gain, max(candidates.start + candidates.length - searched.silence, 0)
        memcpy(scores, &self.prices[min(row, self.prices.shape[0] - 1), 0, 0], self.prices.strides[0])

        cdef uint64_t saved = sbb_flush_denormals()
        for channel in range(searched.channels):
            self.kernel.score(&family, searched.at(channel, candidates.start), scratch, scores)
        sbb_restore_denormals(saved)


cdef class CallbackScorer(Scorer):
    """Asks `callback(shapes)` for the costs of a list of (start, length, left, right)."""

    cdef object callback

    def __init__(self, Grid grid, callback):
        super().__init__(grid)
        self.callback = callback

    cdef int score(self, SearchedSignal searched, const Candidates *candidates, double *scores) except -1 nogil:
        with gil:
            return self.ask(candidates, scores)

    cdef int ask(self, const Candidates *candidates, double *scores) except -1:
        cdef int count = self.grid.overlap_count, left, right
        shapes, slots = [], []
        for left in range(count):
            for right in range(count):
                overlaps = self.grid.overlaps[left], self.grid.overlaps[right]
                if candidates.lefts >> left & candidates.rights >> right & 1 and sum(overlaps) <= candidates.room:
                    shapes.append((candidates.start, candidates.length, *overlaps))
                    slots.append(left * count + right)
        for slot, cost in zip(slots, self.callback(shapes)):
            scores[<int>slot] = cost
        return 0
