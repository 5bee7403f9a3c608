cimport cython
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Lapped, Window
from .tracks cimport Signal, Track


@cython.final
cdef class ComplexLapped:
    # Cosine and sine coefficients together (the MCLT). Their power does not flicker with phase, and the two
    # inverses cancel each other's aliasing, so one window can be added back alone.
    cdef Lapped lapped
    cdef double[::1] cosines, sines
    cdef double[::1] line, backwards  # one window of samples

    # In each, `x` or `start` is the segment's first sample.
    cdef void analyze(self, Window window, const double *x) noexcept nogil
    cdef int read(self, Window window, Signal signal, int64_t start) except -1 nogil
    # In white noise the power averages the variance.
    cdef void power(self, int length, double *out) noexcept nogil
    # With gains of one, this adds the samples times the squared window.
    cdef int add(self, Window window, const double *gains, Track track, int64_t start) except -1 nogil
    cdef void synthesize(self, Window window, const double *values, const double *gains, double *line) noexcept nogil


cdef inline int span_of(Window window) noexcept nogil:
    return window.left.overlap + window.plan.length + window.right.overlap


# A power far below the mean of these. Added to the noise, it keeps ratios finite where there is none.
cdef double negligible(const double *power, int count) noexcept nogil
# Each value with this `share` of each neighbour.
cdef void blur(const double *values, double *out, int count, double share) noexcept nogil
# In place, up the bins and then down, each time moving this `share` of the way to the next value.
cdef void spread(double *values, int count, double share) noexcept nogil
