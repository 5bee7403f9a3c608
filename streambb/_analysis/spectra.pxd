from streambb._engine.kernel cimport sbb_kernel


cdef class Spectra:
    # Power spectra of snapshots of any length up to `longest`, under a Hann window, padded at least twice.
    cdef const sbb_kernel *kernel
    cdef readonly int longest
    cdef list owned  # the plans that the pointers lead to
    cdef size_t[::1] plans  # an sbb_plan pointer for each size, ascending
    cdef float[::1] scratch, window
    cdef int window_span
    cdef double gain  # brings the samples into the range of float32

    # Of the newest snapshot. Value k is at (k + 1/2) / (2 * size) cycles a sample.
    cdef float[::1] values
    cdef int size
    cdef double to_density  # converts a value to one-sided power per unit frequency (cycles a sample)

    # Readies it for snapshots whose samples are no larger than `peak`.
    cdef void expect(self, double peak) noexcept nogil
    cdef void measure(self, const double *x, int span) noexcept nogil
    # Of the newest snapshot, between two frequencies in cycles a sample.
    cdef double mean_density(self, double low, double high) noexcept nogil


# A power of two that scales samples up to `peak` so that their squares make the best use of float32's range.
cdef double gain_for(double peak) noexcept nogil
# The factors that convert the kernel's `power` to a one-sided density, and to the power of a sinusoid.
cdef double density_scale(int bins, int span, double gain) noexcept nogil
cdef double power_scale(int bins, int span, double gain) noexcept nogil

cdef double energy_of(const double *x, Py_ssize_t count) noexcept nogil
