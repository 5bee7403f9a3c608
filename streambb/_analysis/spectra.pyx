"""Calibrated power spectra, from the vector kernel that suits this processor."""

from libc.math cimport frexp, ldexp
from libc.stdint cimport uint64_t

from streambb._engine.dct cimport DctPlan
from streambb._engine.kernel cimport sbb_plan, sbb_scratch_size
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals

import numpy as np

from streambb._engine.dct import aligned_zeros, plan_for

cdef int LONGEST_SNAPSHOT = 1 << 17
cdef int PEAK_EXPONENT = 40  # squares then use most of the range of float32, and still fit


cdef class Spectra:
    def __init__(self, Py_ssize_t longest):
        self.kernel = active_kernel()
        self.longest = min(longest, LONGEST_SNAPSHOT)
        self.sizes = sizes = [32]
        while sizes[len(sizes) - 1] < self.longest:
            sizes.append((32, 48)[len(sizes) % 2] << len(sizes) // 2)
        self.owned = [plan_for(size, self.kernel.lanes) for size in sizes]
        self.plans = np.array([<size_t>&(<DctPlan>plan).c for plan in self.owned], np.uintp)
        self.scratch = aligned_zeros(max([sbb_scratch_size(&(<DctPlan>plan).c, 0) for plan in self.owned]), np.float32)
        self.values = aligned_zeros(max(sizes), np.float32)
        self.gain = 1

    cdef void expect(self, double peak) noexcept nogil:
        cdef int exponent = 0
        frexp(peak, &exponent)
        self.gain = ldexp(1, min(PEAK_EXPONENT - exponent, 1000))

    cdef void measure(self, const double *x, int span) noexcept nogil:
        cdef int index = 0
        while (<const sbb_plan *>self.plans[index]).length < span:
            index += 1
        cdef const sbb_plan *plan = <const sbb_plan *>self.plans[index]
        cdef uint64_t saved = flush_denormals()
        self.kernel.power(plan, x, span, self.gain, &self.scratch[0], &self.values[0])
        restore_denormals(saved)
        cdef double scale = plan.length / self.gain / self.gain, window_sum = max(span / 2.0, 1.0)
        self.size, self.size_index = plan.length, index
        self.to_density = scale / (0.375 * span if span > 2 else 1.0 / span)
        self.to_power = scale / (window_sum * window_sum)

    def density(self, x):
        """What `measure` finds for the snapshot `x`."""
        cdef const double[::1] snapshot = np.ascontiguousarray(x, np.float64)
        if not 0 < snapshot.shape[0] <= self.longest:
            raise ValueError(f"a snapshot must have 1 to {self.longest} samples, not {snapshot.shape[0]}")
        self.expect(np.abs(x).max())
        self.measure(&snapshot[0], snapshot.shape[0])
        return np.array(self.values[:self.size], np.float64) * self.to_density


cdef double energy_of(const double *x, Py_ssize_t count) noexcept nogil:
    cdef double front = 0, back = 0  # two sums, so that neither waits for the other
    cdef Py_ssize_t index, half = count // 2
    for index in range(half):
        front += x[index] * x[index]
        back += x[half + index] * x[half + index]
    return front + back + (x[count - 1] * x[count - 1] if count % 2 else 0)
