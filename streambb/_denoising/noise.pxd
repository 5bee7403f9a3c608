cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Noise:
    # The history of the noise spectrum: one estimate of each bin's power for every `hop` samples.
    cdef double[:, ::1] ring
    cdef double[::1] mean
    cdef int bins, hop
    cdef int64_t count  # of spectra so far; spectrum n dates from position n * hop
    cdef int64_t end  # the spectra up to this position are final
    cdef readonly int64_t lag, spare

    cdef double *next(self) noexcept nogil  # appends a spectrum, and returns it for the caller to fill
    cdef void backdate(self, const double *spectrum, int count) noexcept nogil  # overwrites the newest `count`
    # Writes the mean noise spectrum under the window from `start` to `end`, resampled to `length` bins.
    cdef int read(self, int64_t start, int64_t end, double *out, int length) except -1 nogil
    # The standard deviation. If the noise is `white` it comes from the median bin, which ignores the bins where the
    # tracker has taken signal for noise.
    cdef double deviation(self, int64_t position, bint white) except -1 nogil


# The value that has this share of the others below it. It reorders `values`.
cdef double quantile(double *values, int count, double share) noexcept nogil
