cimport cython
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Lapped, Window
from .stage cimport Signal, SignalBuffer


@cython.final
cdef class Mclt:
    # The cosine and the sine coefficients of a window. Their joint power does not vary with phase. The two inverse
    # transforms cancel each other's aliasing, so gains can change freely from one window to the next.
    cdef Lapped lapped
    cdef double[::1] cosines, sines
    cdef double[::1] line, backwards  # one window of samples

    # In these methods, `x` or `start` is the segment's first sample.
    cdef void analyze(self, Window window, const double *x) noexcept nogil
    cdef int read(self, Window window, Signal signal, int64_t start) except -1 nogil
    # The power of each bin. In white noise its mean is the variance.
    cdef void power(self, int length, double *out) noexcept nogil
    # Applies the gains, inverts, and adds the result to `buffer`. With gains of one, it adds the samples times the
    # squared window.
    cdef int add(self, Window window, const double *gains, SignalBuffer buffer, int64_t start) except -1 nogil
    cdef void synthesize(self, Window window, const double *values, const double *gains, double *line) noexcept nogil


cdef inline int span_of(Window window) noexcept nogil:
    return window.left.overlap + window.plan.length + window.right.overlap


# A power far below the mean of these. Adding it to the noise keeps ratios finite where there is no noise.
cdef double negligible(const double *power, int count) noexcept nogil
# A three-tap smoothing filter, in which each neighbour has the weight `share`.
cdef void blur(const double *values, double *out, int count, double share) noexcept nogil
# Smooths in place with a one-pole filter of coefficient `share`, run up the bins and then down.
cdef void spread(double *values, int count, double share) noexcept nogil
