cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Noise:
    # The noise's power in each bin, as it was believed after each `hop` samples.
    cdef double[:, ::1] ring
    cdef double[::1] mean
    cdef int bins, hop
    cdef int64_t count  # of spectra so far; spectrum n dates from position n * hop
    cdef int64_t end  # no spectrum up to this position is still to come
    cdef readonly int64_t lag, spare

    cdef double *next(self) noexcept nogil  # the place of one more spectrum
    cdef void backdate(self, const double *spectrum, int count) noexcept nogil  # replaces the newest ones
    # The spectrum for a window, at a resolution of `length` bins.
    cdef int read(self, int64_t start, int64_t end, double *out, int length) except -1 nogil
    # If the noise is `white`, from the median bin, which leaves out what the tracker has taken from the signal.
    cdef double deviation(self, int64_t position, bint white) except -1 nogil


# The value with this share of the others below it. It reorders them.
cdef double quantile(double *values, int count, double share) noexcept nogil
