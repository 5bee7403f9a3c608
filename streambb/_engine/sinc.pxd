cimport cython


@cython.final
cdef class Sinc:
    # Band-limited interpolation between samples, for streams that cannot wait for a library's long filter.
    cdef readonly int reach  # it reads the samples from 1 - reach to reach
    cdef double[:, ::1] taps  # a row for each of some fractions from 0 to 1

    # The value `fraction` of a sample after x[0]. Samples lie `stride` apart.
    cdef double between(self, const double *x, Py_ssize_t stride, double fraction) noexcept nogil
