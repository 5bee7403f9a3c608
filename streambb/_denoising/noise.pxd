cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Noise:
    # The history of the noise spectrum: one estimate of each bin's power for every `hop` samples.
    # Each spectrum is stored as its mean, which is its level, and as float32 powers relative to that.
    cdef float[:, ::1] ring
    cdef double[::1] levels
    cdef float[::1] mean
    cdef double[::1] ranked
    cdef int bins, hop
    cdef int64_t count  # of spectra so far; spectrum n dates from position n * hop
    cdef int64_t end  # the spectra up to this position are final
    cdef readonly int64_t lag

    # Each sets spectrum number `index`, which is at most `count`.
    cdef void put(self, int64_t index, const double *spectrum) noexcept nogil
    cdef void put_relative(self, int64_t index, const float *spectrum, double level) noexcept nogil
    cdef Py_ssize_t row_of(self, int64_t index) except -1 nogil
    # Writes the mean noise spectrum under the window from `start` to `end`, resampled to `length` bins. It is relative
    # to the level that is returned.
    cdef double read(self, int64_t start, int64_t end, float *out, int length) except -1 nogil
    # The standard deviation. If the noise is `white` it comes from the median bin, which ignores the bins where the
    # tracker has taken signal for noise.
    cdef double deviation(self, int64_t position, bint white) except -1 nogil


# The value that has this share of the others below it. It reorders `values`.
cdef double quantile(double *values, int count, double share) noexcept nogil
cdef double mean_of(const double *power, int count) noexcept nogil
# A power far below the mean of these. Adding it to the noise keeps ratios finite where there is no noise.
cdef double negligible(const double *power, int count) noexcept nogil
