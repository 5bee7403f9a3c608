"""Segments to coefficients and back: folding, and a DCT-IV.

These are the local cosine bases of Mallat, "A Wavelet Tour of Signal Processing", chapter 8.
"""

from libc.stdint cimport int64_t

from .dct cimport DctPlan, fold, run_dct4, unfold

import numpy as np

from .dct import aligned_zeros, plan_for
from .profiles import taper_weights
from .scoring import has_wide_doubles


cdef class Windows:
    def __init__(self, str profile):
        self.profile, self.plans, self.tapers = profile, {}, {}

    cdef sbb_taper taper(self, int overlap) except *:
        raise NotImplementedError

    cdef Window window(self, int length, int left, int right) except *:
        raise NotImplementedError


cdef class Lapped(Windows):
    def __init__(self, str profile, bint quick=False):
        """If `quick`, it uses AVX2 where it can, and the last bits of its results depend on the processor."""
        super().__init__(profile)
        self.wide, self.work = quick and has_wide_doubles(), np.empty(1)

    def keep_only(self, lengths):
        """Lets go of the plans for all other lengths."""
        self.plans = {length: plan for length, plan in self.plans.items() if length in lengths}

    cdef sbb_taper taper(self, int overlap) except *:
        if overlap == 0:
            return sbb_taper(0, NULL)
        if overlap not in self.tapers:
            weights = taper_weights(self.profile, abs(overlap))
            weights[abs(overlap):] *= 1 if overlap > 0 else -1
            self.tapers[overlap] = Weights(weights)
        return sbb_taper(abs(overlap), &(<Weights>self.tapers[overlap]).values[0])

    cdef Window window(self, int length, int left, int right) except *:
        if left < 0 or right < 0 or left + right > length:
            raise ValueError(f"overlaps {left} and {right} do not fit a segment of {length} samples")
        cdef DctPlan plan = self.plans.get(length)
        if plan is None:
            plan = self.plans[length] = plan_for(length, 0, self.wide)
            if plan.work_size > self.work.shape[0]:
                self.work = aligned_zeros(plan.work_size, np.float64)
        return Window(&plan.c, self.taper(left), self.taper(right))

    cdef void forward(self, Window window, const double *x, double *coefficients) noexcept nogil:
        fold(x, window.plan.length, window.left, window.right, coefficients, self.wide)
        run_dct4(window.plan, coefficients, coefficients, &self.work[0])

    cdef void inverse(self, Window window, const double *coefficients, double *x) noexcept nogil:
        run_dct4(window.plan, coefficients, x, &self.work[0])
        unfold(x, window.left, self.wide)

    def analyze(self, const double[:, :] samples, int64_t origin, list shapes):
        """Coefficients of `shapes`, end to end, as (channels, total length).

        `samples` is (channels, frames) with contiguous rows, and begins at position `origin`.
        """
        cdef Py_ssize_t count = len(shapes), index, channel, done = 0
        cdef bytearray storage = bytearray(count * sizeof(Window))
        cdef Window *windows = <Window *><char *>storage
        cdef int64_t[::1] offsets = np.empty(count, np.int64)
        cdef int64_t start
        cdef int length, left, right
        if samples.shape[1] > 1 and samples.strides[1] != sizeof(double):
            raise ValueError("the samples of a channel must be contiguous")
        for index in range(count):
            start, length, left, right = shapes[index]
            if start - left < origin or start + length + right > origin + samples.shape[1]:
                raise ValueError(f"the window of the segment at {start} reaches past the samples")
            windows[index], offsets[index] = self.window(length, left, right), start - origin
            done += length
        result = np.empty((samples.shape[0], done))
        cdef double[:, ::1] out = result
        with nogil:
            done = 0
            for index in range(count):
                for channel in range(samples.shape[0]):
                    self.forward(windows[index], &samples[channel, offsets[index]], &out[channel, done])
                done += windows[index].plan.length
        return result

    def synthesize(self, double[:, ::1] values, list shapes):
        """Turn coefficients into samples in place.

        `values` is (channels, frames): the folded overlap before the first of `shapes`, which must join,
        then their coefficients. The last overlap stays folded.
        """
        cdef Py_ssize_t count = len(shapes), index, channel, done = 0, first = 0
        cdef bytearray storage = bytearray(count * sizeof(Window))
        cdef Window *windows = <Window *><char *>storage
        cdef int length, left, right
        for index in range(count):
            _, length, left, right = shapes[index]
            windows[index] = self.window(length, left, right)
            if index == 0:
                first = done = left
            if left > done or done + length > values.shape[1]:
                raise ValueError("the shapes reach past the coefficients")
            done += length
        with nogil:
            for index in range(count):
                for channel in range(values.shape[0]):
                    self.inverse(windows[index], &values[channel, first], &values[channel, first])
                first += windows[index].plan.length

    def fold(self, const double[::1] x, const int64_t[::1] starts, int length, int left, int right):
        """One folded segment a row. A negative overlap folds with the opposite polarity."""
        cdef sbb_taper left_taper = self.taper(left), right_taper = self.taper(right)
        cdef Py_ssize_t row
        left, right = abs(left), abs(right)
        if left + right > length or np.min(starts) < left or np.max(starts) + length + right > len(x):
            raise ValueError("a window reaches past the samples")
        result = np.empty((starts.shape[0], length))
        cdef double[:, ::1] out = result
        with nogil:
            for row in range(starts.shape[0]):
                fold(&x[starts[row]], length, left_taper, right_taper, &out[row, 0], self.wide)
        return result

    def unfold(self, double[:, ::1] rows, Py_ssize_t boundary, int overlap):
        """In place, in every row. A negative overlap has the opposite polarity."""
        cdef sbb_taper taper = self.taper(overlap)
        cdef Py_ssize_t row
        if not taper.overlap <= boundary <= rows.shape[1] - taper.overlap:
            raise ValueError("an overlap reaches past the samples")
        if overlap:
            for row in range(rows.shape[0]):
                unfold(&rows[row, boundary], taper, self.wide)


cdef class Weights:
    cdef const double[::1] values

    def __init__(self, values):
        self.values = values
