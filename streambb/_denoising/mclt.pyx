# build: -O3 -fno-trapping-math
"""The modulated complex lapped transform (MCLT) with variable windows.

After Malvar, "A modulated complex lapped transform and its applications to audio processing".
"""

cimport cython
from libc.math cimport sqrt

from streambb._engine.dct cimport DctPlan
from streambb._engine.kernel cimport SBB_MAX_LANES, sbb_taper
from streambb._engine.scoring cimport active_kernel

from weakref import WeakValueDictionary

import numpy as np

from streambb._engine.dct import aligned_zeros, plan_for
from streambb._engine.profiles import rise

cdef object tapers_in_use = WeakValueDictionary()
cdef double MOST_RELATIVE = 1e20  # a sum of such powers, or a ratio to a negligible one, still fits a float32


cdef object rising_and_falling(str profile, int overlap):
    weights = tapers_in_use.get((profile, overlap))
    if weights is None:
        rising = rise(profile, overlap) if overlap else np.zeros(1)
        weights = aligned_zeros(2 * len(rising), np.float32)
        weights[:] = np.concatenate([rising, rising[::-1]])
        tapers_in_use[profile, overlap] = weights
    return weights


@cython.final
cdef class McltWindows(Windows):
    def __init__(self, str profile):
        super().__init__(profile)
        self.kernel = active_kernel()

    cdef sbb_taper taper(self, int overlap) except *:
        if overlap not in self.tapers:
            self.tapers[overlap] = rising_and_falling(self.profile, overlap)
        cdef const float[::1] weights = self.tapers[overlap]
        return sbb_taper(overlap, &weights[0])

    cdef Window window(self, int length, int left, int right) except *:
        cdef int lanes = self.kernel.lanes
        while length % lanes or length < lanes * lanes:
            lanes //= 2
        cdef DctPlan plan = self.plans.setdefault(length, plan_for(2 * length, lanes))
        return Window(&plan.c, self.taper(left), self.taper(right))


@cython.final
cdef class Mclt:
    def __init__(self, McltWindows windows, int longest):
        self.windows, self.line = windows, np.empty(2 * longest + 1)
        self.spectra = aligned_zeros(2 * cache_lines(2 * longest), np.float32).reshape(2, -1)
        self.spectrum, self.held = &self.spectra[0, 0], &self.spectra[1, 0]
        self.power = aligned_zeros(longest, np.float32)
        # Enough for Bluestein's FFT, which may have three times the points. Only the part that is used takes memory.
        self.scratch = aligned_zeros(cache_lines(14 * longest), np.float32, cleared=False)

    cdef void analyze(self, Window window, const double *x) noexcept nogil:
        self.unit = self.windows.kernel.mclt(
            window.plan, window.left, window.right, x, self.spectrum, &self.power[0], &self.scratch[0]
        )

    cdef int read(self, Window window, Signal signal, int64_t start, bint measured=True) except -1 nogil:
        cdef const double *x = signal.view(start - window.left.overlap, span_of(window), &self.line[0])
        cdef float *power = &self.power[0] if measured else NULL
        self.unit = self.windows.kernel.mclt(
            window.plan, window.left, window.right, x, self.spectrum, power, &self.scratch[0]
        )
        return 0

    cdef int add(self, Window window, const float *gains, SignalBuffer buffer, int64_t start) except -1 nogil:
        cdef const float *line = self.windows.kernel.inverse_mclt(
            window.plan, window.left, window.right, self.spectrum, gains, &self.scratch[0]
        )
        return buffer.add(start - window.left.overlap, span_of(window), line, sqrt(self.unit))

    cdef void swap(self) noexcept nogil:
        self.spectrum, self.held = self.held, self.spectrum
        self.unit, self.held_unit = self.held_unit, self.unit

    cdef float relative(self, double power) noexcept nogil:
        return <float>(power / self.unit if power < MOST_RELATIVE * self.unit else MOST_RELATIVE)

    cdef void true_power(self, int length, double *out) noexcept nogil:
        cdef const float *power = &self.power[0]
        cdef double unit = self.unit
        cdef int k
        for k in range(length):
            out[k] = unit * power[k]

    cdef void true_parts(self, int length, double *cosines, double *sines) noexcept nogil:
        cdef double scale = sqrt(2 * self.unit)
        in_order_of_bins(self.spectrum, length, scale, cosines)
        in_order_of_bins(self.spectrum + length, length, scale, sines)


cdef Py_ssize_t cache_lines(Py_ssize_t floats):
    return (floats // SBB_MAX_LANES + 1) * SBB_MAX_LANES


cdef inline void in_order_of_bins(const float *values, int length, double scale, double *out) noexcept nogil:
    # The kernel gives the even bins, and then the odd ones backwards.
    cdef int k
    for k in range(length // 2):
        out[2 * k], out[2 * k + 1] = scale * values[k], scale * values[length - 1 - k]
    if length % 2:
        out[length - 1] = scale * values[length // 2]
