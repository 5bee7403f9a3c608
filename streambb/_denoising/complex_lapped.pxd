cimport cython

from streambb._engine.lapped cimport Lapped, Window


@cython.final
cdef class ComplexLapped:
    # Cosine and sine coefficients together (the MCLT). Their power does not flicker with phase, and the two
    # inverses cancel each other's aliasing, so one window can be added back alone.
    cdef Lapped lapped
    cdef double[::1] cosines, sines
    cdef double[::1] line

    # In each, `x` or `out` is at the segment's first sample.
    cdef void analyze(self, Window window, const double *x) noexcept nogil
    # In white noise the power averages the variance.
    cdef void power(self, int length, double *out) noexcept nogil
    # With gains of one, this adds the samples times the squared window.
    cdef void add(self, Window window, const double *gains, double *out) noexcept nogil


cdef inline double wiener_gain(double estimate, double noise) noexcept nogil:
    # An estimate's power still holds some noise, so it counts for less.
    return 0.7 * estimate / (0.7 * estimate + noise + 1e-300)


cdef void add_squared_window(Window window, double *out) noexcept nogil
# A spectrum at another resolution: the mean over each new bin.
cdef void rebin(const double *spectrum, int count, double *out, int new_count) noexcept nogil
