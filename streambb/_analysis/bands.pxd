from .spectra cimport Spectra


cdef class Bands:
    # Brings spectra of every size to one set of bands, whose widths do not shrink but for the last.
    # Value k of a spectrum stands for the stretch from k to k + 1.
    cdef Spectra spectra
    cdef const double[::1] edges  # in cycles a sample
    cdef Py_ssize_t count
    cdef double rate
    cdef bint peaks  # the power of the strongest sinusoid; otherwise the mean density

    # By (size, band): where the band's middle lies between two values.
    cdef const int[:, ::1] below
    cdef const float[:, ::1] fraction
    cdef const int[::1] narrow  # by size: how many bands, from the first on, are no wider than a value

    cdef void read(self, double *out) noexcept nogil  # the newest spectrum
