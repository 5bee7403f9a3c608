"""Plans for the DCT-IV of any length, and the float64 kernels for other extensions to call."""

from libc.math cimport M_PI, cos, sin, sqrt

from .kernel cimport (
    SBB_HAS_VECTORS,
    SBB_MAX_RADIX,
    sbb_exact_dct4,
    sbb_exact_fft,
    sbb_exact_fold,
    sbb_exact_unfold,
    sbb_row_size,
    sbb_work_size,
)

from weakref import WeakValueDictionary

import numpy as np

cdef object plans_in_use = WeakValueDictionary()


def aligned_zeros(Py_ssize_t count, dtype):
    """Zeros that start on a cache line, so that no vector load straddles two."""
    cdef Py_ssize_t size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    cdef const unsigned char[::1] view = raw
    cdef Py_ssize_t skip = -<Py_ssize_t><size_t>&view[0] & 63
    return raw[skip:skip + size].view(dtype)


cdef list radices_of(int size):
    cdef list radices = []
    cdef int factor = 3
    while size % 4 == 0:
        radices.append(4)
        size //= 4
    if size % 2 == 0:
        radices.append(2)
        size //= 2
    while size > 1:
        if factor * <long long>factor > size:
            factor = size
        while size % factor == 0:
            radices.append(factor)
            size //= factor
        factor += 2
    return radices


cdef int smooth_size(int least):
    cdef int size = 4
    while size < least:
        size *= 2
    return size // 8 * 5 if size // 8 * 5 >= least else size // 4 * 3 if size // 4 * 3 >= least else size


cdef inline void set_turn(double *re, double *im, long long steps, long long period, double gain) noexcept:
    # Reducing the angle as an integer keeps long transforms accurate.
    cdef double angle = -2 * M_PI * (steps % period) / period
    re[0] = gain * cos(angle)
    im[0] = gain * sin(angle)


cdef object turns(int count, long long period, bint squared=False):
    table = np.empty((count, 2))
    cdef double[:, ::1] view = table
    cdef long long k
    for k in range(count):
        set_turn(&view[k, 0], &view[k, 1], k * k if squared else k, period, 1)
    return table


cdef class DctPlan:
    def __init__(self, int length, int max_lanes):
        """`max_lanes` is the width of the search's kernel, or 0 for float64."""
        if length < 1:
            raise ValueError(f"a DCT-IV needs at least one sample, not {length}")
        cdef int lanes = max_lanes
        while lanes >= 4 and length % (2 * lanes):
            lanes //= 2
        self.exact = max_lanes == 0
        self.tables = []
        self.c.length = length
        self.c.lanes = lanes if lanes >= 4 else 1
        if self.exact and SBB_HAS_VECTORS and length % 4 == 0:
            self.c.lanes = 2
        self.plan_fft(length if length % 2 else length // (2 * self.c.lanes))
        self.plan_twiddles()
        self.work_size = sbb_work_size(&self.c) + sbb_row_size(&self.c)

    cdef const void *keep(self, table) except NULL:
        kept = aligned_zeros(table.size, np.float64 if self.exact else np.float32)
        kept[:] = table.reshape(-1)
        self.tables.append(kept)
        self.nbytes += kept.nbytes
        cdef const unsigned char[::1] view = kept.view(np.uint8)
        return &view[0]

    cdef int plan_fft(self, int points) except -1:
        cdef bint direct = max(radices_of(points), default=1) <= SBB_MAX_RADIX
        cdef int size = points if direct else smooth_size(2 * points - 1)
        radices = radices_of(size)
        self.c.fft.points = self.c.fft.size = size
        self.c.fft.passes = len(radices)
        for index, radix in enumerate(radices):
            self.c.fft.radices[<int>index] = radix
        cdef double[:, ::1] roots = turns(size, size)
        cdef double[:, ::1] response
        cdef double[::1] work
        if not direct:
            chirp = turns(points, 2 * points, squared=True)
            wrapped = np.zeros((size, 2))
            wrapped[:points] = chirp * (1.0 / size, -1.0 / size)
            wrapped[size - points + 1:] = wrapped[points - 1:0:-1]
            response, work = wrapped, np.empty(4 * size)
            self.c.fft.roots = &roots[0, 0]
            sbb_exact_fft(&self.c.fft, &response[0, 0], &work[0])
            self.c.fft.points = points
            self.c.fft.chirp = self.keep(chirp)
            self.c.fft.response = self.keep(wrapped)
        self.c.fft.roots = self.keep(np.asarray(roots))
        return 0

    cdef int plan_twiddles(self) except -1:
        # Every factor that depends on both the row and the lane is gathered into `between`.
        cdef long long length = self.c.length, lanes = self.c.lanes, rows = self.c.fft.points
        cdef long long row, lane, half, stage, steps
        cdef double gain = sqrt(2.0 / length)
        self.c.before = self.keep(turns(rows, 2 * length // lanes))

        cdef double[:, :, ::1] table = np.empty((rows, 2, lanes))
        for row in range(rows):
            for lane in range(lanes):
                steps = 2 * row + 1 if length % 2 else 16 * row * lane + 4 * (row + lane) + 1
                set_turn(&table[row, 0, lane], &table[row, 1, lane], steps, 8 * length, gain)
        self.c.between = self.keep(np.asarray(table))
        if lanes == 1:
            return 0

        table = np.zeros((4, 2, lanes))
        for lane in range(lanes):
            steps, stage, half = 0, 0, 1
            while half < lanes:
                set_turn(&table[stage, 0, lane], &table[stage, 1, lane],
                         lane % half if lane & half else 0, 2 * half, 1)
                steps = 2 * steps + (lane >> stage & 1)
                stage, half = stage + 1, 2 * half
            # The last stage needs no factor of its own, and takes the DCT's, in bit-reversed order.
            set_turn(&table[0, 0, lane], &table[0, 1, lane], steps, 4 * lanes, 1)
        self.c.across = self.keep(np.asarray(table))
        return 0


def plan_for(int length, int max_lanes=0):
    """The plan for this length, shared with everything else that holds one."""
    plan = plans_in_use.get((length, max_lanes))
    if plan is None:
        plan = plans_in_use[length, max_lanes] = DctPlan(length, max_lanes)
    return plan


cdef void run_dct4(const sbb_plan *plan, const double *x, double *out, double *work) noexcept nogil:
    sbb_exact_dct4(plan, x, out, work)


cdef void fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded) noexcept nogil:
    sbb_exact_fold(x, length, left, right, folded)


cdef void unfold(double *boundary, sbb_taper taper) noexcept nogil:
    sbb_exact_unfold(boundary, taper)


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
            sbb_exact_dct4(&plan.c, &rows[row, 0], &rows[row, 0], &work[0])
    return result
