# build: -O3 simd/wide.c
"""Plans for the DCT-IV of any length, and the float64 kernels for other extensions to call."""

from libc.stdint cimport uint8_t

from .kernel cimport sbb_arena, sbb_dct4, sbb_fold, sbb_lanes_for, sbb_make_plan, sbb_outline_plan, sbb_plan_work
from .kernel cimport SBB_WIDE_LANES, sbb_unfold, sbb_wide_dct4, sbb_wide_fold, sbb_wide_unfold

from collections import deque
from weakref import WeakValueDictionary

import numpy as np

cdef object plans_in_use = WeakValueDictionary()
# Making its plans would be much of the time of a short stream, so the latest small ones outlive it.
cdef object recent_plans = deque(maxlen=16)
cdef int LONGEST_KEPT = 4096


def aligned_zeros(Py_ssize_t count, dtype, bint cleared=True):
    """Zeros that start on a cache line, so that no vector load straddles two. Unless `cleared`, they are any values."""
    cdef Py_ssize_t size = count * np.dtype(dtype).itemsize
    raw = (np.zeros if cleared else np.empty)(size + 64, np.uint8)
    cdef const unsigned char[::1] view = raw
    cdef Py_ssize_t skip = -<Py_ssize_t><size_t>&view[0] & 63
    return raw[skip:skip + size].view(dtype)


cdef const void *narrowed(const void *table, const uint8_t *doubles, float *floats, size_t count) noexcept:
    if not table:
        return NULL
    cdef float *copy = floats + (<const double *>table - <const double *>doubles)
    cdef size_t index
    for index in range(count):
        copy[index] = <float>(<const double *>table)[index]
    return copy


cdef class DctPlan:
    def __init__(self, int length, int max_lanes, bint wide=False):
        """`max_lanes` is the vector width of the search's kernel, for a plan in float32; or 0 for a plan in float64.

        A float64 plan that is `wide` runs in AVX2.
        """
        if length < 1:
            raise ValueError(f"a DCT-IV needs at least one sample, not {length}")
        cdef int lanes = max_lanes
        while lanes >= 4 and length % (2 * lanes):
            lanes //= 2
        lanes = lanes if lanes >= 4 else 1 if max_lanes else sbb_lanes_for(length)
        if wide and length % (2 * SBB_WIDE_LANES) == 0:
            lanes = SBB_WIDE_LANES
        cdef sbb_plan outline = sbb_outline_plan(length, lanes)
        self.work_size = sbb_plan_work(outline)
        cdef double[::1] work = np.empty(self.work_size if outline.fft.size > outline.fft.points else 1)
        # Aligned so that the tables start on a cache line, in float32 too.
        cdef sbb_arena arena = sbb_arena(NULL, 0, 128)
        sbb_make_plan(&arena, length, lanes, NULL)
        self.tables = aligned_zeros(max(arena.used, <size_t>1024), np.uint8)
        cdef uint8_t[::1] tables = self.tables
        arena = sbb_arena(&tables[0], 0, 128)
        self.c = sbb_make_plan(&arena, length, lanes, &work[0])[0]
        if not max_lanes:
            return
        self.tables = aligned_zeros(arena.used // sizeof(double), np.float32)
        cdef float[::1] floats = self.tables
        cdef size_t points = self.c.fft.points, size = self.c.fft.size
        self.c.fft.roots = narrowed(self.c.fft.roots, arena.base, &floats[0], 2 * size)
        self.c.fft.chirp = narrowed(self.c.fft.chirp, arena.base, &floats[0], 2 * points)
        self.c.fft.response = narrowed(self.c.fft.response, arena.base, &floats[0], 2 * size)
        self.c.before = narrowed(self.c.before, arena.base, &floats[0], 2 * points)
        self.c.between = narrowed(self.c.between, arena.base, &floats[0], 2 * points * lanes)
        self.c.across = narrowed(self.c.across, arena.base, &floats[0], 8 * lanes)


def plan_for(int length, int max_lanes=0, bint wide=False):
    """The plan for this length, shared with everything else that holds one."""
    plan = plans_in_use.get((length, max_lanes, wide))
    if plan is None:
        plan = plans_in_use[length, max_lanes, wide] = DctPlan(length, max_lanes, wide)
        if length <= LONGEST_KEPT:
            recent_plans.append(plan)
    return plan


cdef void run_dct4(const sbb_plan *plan, const double *x, double *out, double *work) noexcept nogil:
    if plan.lanes == SBB_WIDE_LANES:
        sbb_wide_dct4(plan, x, out, work)
    else:
        sbb_dct4(plan, x, out, work)


cdef void fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded, bint wide) noexcept nogil:
    if wide:
        sbb_wide_fold(x, length, left, right, folded)
    else:
        sbb_fold(x, length, left, right, folded)


cdef void unfold(double *boundary, sbb_taper taper, bint wide) noexcept nogil:
    if wide:
        sbb_wide_unfold(boundary, taper)
    else:
        sbb_unfold(boundary, taper)


def dct4(x):
    """The orthonormal DCT-IV along the last axis."""
    result = np.array(x, np.float64, order="C")
    if result.size == 0:
        return result
    cdef double[:, ::1] rows = result.reshape(-1, result.shape[result.ndim - 1])
    cdef DctPlan plan = plan_for(rows.shape[1])
    cdef double[::1] work = np.empty(plan.work_size)
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.shape[0]):
            sbb_dct4(&plan.c, &rows[row, 0], &rows[row, 0], &work[0])
    return result
