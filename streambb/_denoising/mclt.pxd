cimport cython
from libc.stdint cimport int64_t

from streambb._engine.kernel cimport sbb_kernel
from streambb._engine.lapped cimport Window, Windows
from .stage cimport Signal, SignalBuffer


@cython.final
cdef class McltWindows(Windows):
    cdef const sbb_kernel *kernel


@cython.final
cdef class Mclt:
    # The cosine and the sine coefficients of a window. Their joint power does not vary with phase. The two inverse
    # transforms cancel each other's aliasing, so gains can change freely from one window to the next.
    #
    # It works in float32, on samples that are scaled to a mean square of 1. So the signal may have any level.
    cdef McltWindows windows
    cdef double unit, held_unit  # the true mean square, in which `power` is measured
    cdef float *spectrum
    cdef float *held  # a second spectrum, for `swap`
    cdef float[:, ::1] spectra
    cdef float[::1] scratch
    cdef float[::1] power  # of each bin; in white noise its mean is the variance
    cdef double[::1] line  # room for one window of samples

    cdef void analyze(self, Window window, const double *x) noexcept nogil  # `x` is the window's first sample
    # In these methods, `start` is the segment's first sample. Without `measured`, `power` stays as it is.
    cdef int read(self, Window window, Signal signal, int64_t start, bint measured=*) except -1 nogil
    # Applies the gains, inverts, and adds the result to `buffer`. With gains of one, it adds the samples times the
    # squared window.
    cdef int add(self, Window window, const float *gains, SignalBuffer buffer, int64_t start) except -1 nogil
    cdef void swap(self) noexcept nogil
    cdef float relative(self, double power) noexcept nogil  # in units of `unit`, and finite
    # These two write the signal's own units. Each bin's phase has an offset and a direction of its own.
    cdef void true_power(self, int length, double *out) noexcept nogil
    cdef void true_parts(self, int length, double *cosines, double *sines) noexcept nogil


cdef inline int length_of(Window window) noexcept nogil:
    return window.plan.length // 2


cdef inline int span_of(Window window) noexcept nogil:
    return window.left.overlap + length_of(window) + window.right.overlap
