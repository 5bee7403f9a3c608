"""Calibrated power spectra, from the vector kernel that suits this processor."""

from libc.math cimport frexp, ldexp
from libc.stdint cimport uint64_t

from streambb._engine.dct cimport DctPlan
from streambb._engine.kernel cimport sbb_plan, sbb_power_scratch
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals

import numpy as np

from streambb._engine.dct import aligned_zeros, plan_for

cdef int LONGEST_SNAPSHOT = 1 << 17
cdef int PEAK_EXPONENT = 40  # squares then use most of the range of float32, and still fit


def fast_size(double least):
    """The smallest count of bins from `least` on that the kernels transform quickly."""
    return min([size << k for size in (16, 48, 80) for k in range(14) if size << k >= least])


def power_plan(int bins, int lanes):
    """The plan with which a kernel of so many lanes finds `bins` values of a power spectrum."""
    while bins % (lanes * lanes):
        lanes //= 2
    return plan_for(2 * bins, lanes)


cdef double gain_for(double peak) noexcept nogil:
    cdef int exponent = 0
    frexp(peak, &exponent)
    return ldexp(1, min(PEAK_EXPONENT - exponent, 1000))


cdef double density_scale(int bins, int span, double gain) noexcept nogil:
    return 2.0 * bins / gain / gain / (0.375 * span if span > 2 else 1.0 / span)


cdef double power_scale(int bins, int span, double gain) noexcept nogil:
    return 2.0 * bins / gain / gain / max(span / 2.0, 1.0) ** 2


cdef class Spectra:
    def __init__(self, Py_ssize_t longest):
        self.kernel = active_kernel()
        self.longest = min(longest, LONGEST_SNAPSHOT)
        sizes = [32]
        while sizes[len(sizes) - 1] < self.longest:
            sizes.append((32, 48)[len(sizes) % 2] << len(sizes) // 2)
        self.owned = [power_plan(size, self.kernel.lanes) for size in sizes]
        self.plans = np.array([<size_t>&(<DctPlan>plan).c for plan in self.owned], np.uintp)
        self.scratch = aligned_zeros(max([sbb_power_scratch(&(<DctPlan>plan).c) for plan in self.owned]), np.float32)
        self.values, self.window = aligned_zeros(2 * max(sizes), np.float32).reshape(2, -1)
        self.gain = 1

    cdef void expect(self, double peak) noexcept nogil:
        self.gain = gain_for(peak)

    cdef void measure(self, const double *x, int span) noexcept nogil:
        cdef int index = 0
        while (<const sbb_plan *>self.plans[index]).length < 2 * span:
            index += 1
        cdef const sbb_plan *plan = <const sbb_plan *>self.plans[index]
        cdef uint64_t saved = flush_denormals()
        if span != self.window_span:
            self.window_span = span
            self.kernel.hann(span, &self.window[0])
        self.kernel.power(plan, x, &self.window[0], span, self.gain, &self.scratch[0], &self.values[0])
        restore_denormals(saved)
        self.size = plan.length // 2
        self.to_density = density_scale(self.size, span, self.gain)

    cdef double mean_density(self, double low, double high) noexcept nogil:
        low, high = 2 * self.size * low, 2 * self.size * high  # value k then stretches from k to k + 1
        cdef int first = min(<int>low, self.size - 1), last = min(<int>high, self.size - 1), index
        if first == last:
            return self.to_density * self.values[first]
        cdef double total = (first + 1 - low) * self.values[first] + (high - last) * self.values[last]
        for index in range(first + 1, last):
            total += self.values[index]
        return self.to_density * total / (high - low)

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
