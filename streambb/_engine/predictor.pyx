"""Continues the signal past its newest sample, so that the search sees no edge there."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from .kernel cimport SBB_MAX_LANES
from .scoring cimport active_kernel, flush_denormals, restore_denormals

import numpy as np

from .dct import aligned_zeros


cdef class Predictor:
    def __init__(self, int history, int order, fade):
        self.kernel = active_kernel()
        self.history = history
        self.order = order
        self.fade = np.array(fade, np.float32)
        self.errors = aligned_zeros(2 * (history + 2 * SBB_MAX_LANES), np.float32)
        self.sums = np.empty(3 * order + len(fade) + 5 * SBB_MAX_LANES)

    cdef void extend(self, SearchedSignal searched, Py_ssize_t total) noexcept nogil:
        cdef int history = min(self.history, searched.end - searched.first), count = self.fade.shape[0]
        cdef int channel, index
        cdef float *future
        cdef uint64_t saved = flush_denormals()
        for channel in range(searched.channels):
            future = searched.at(channel, searched.end)
            self.kernel.predict(future, history, min(self.order, history // 2), count, &self.errors[0], &self.sums[0])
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
