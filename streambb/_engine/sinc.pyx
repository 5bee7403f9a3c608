"""A windowed sinc, read at any fraction of a sample."""

cimport cython

import numpy as np

cdef int FRACTIONS = 256  # with straight lines between them, the error is below -95 dB


cdef sinc_taps(int reach, fractions, double kaiser_beta, double band):
    """For each fraction, the weights of the samples from 1 - reach to reach."""
    distances = np.arange(1 - reach, reach + 1) - fractions[:, None]
    weights = np.sinc(band * distances) * np.i0(kaiser_beta * np.sqrt(np.maximum(1 - (distances / reach) ** 2, 0)))
    return weights / weights.sum(axis=1, keepdims=True)


@cython.final
cdef class Sinc:
    def __init__(self, int reach, double band=1, double kaiser_beta=7):
        """It passes this share of the `band` up to half the sample rate."""
        fractions = np.arange(FRACTIONS + 2) / <double>FRACTIONS
        self.reach, self.taps = reach, sinc_taps(reach, fractions, kaiser_beta, band)

    cdef double between(self, const double *x, Py_ssize_t stride, double fraction) noexcept nogil:
        cdef int row = <int>(fraction * FRACTIONS), tap
        cdef const double *before = &self.taps[row, 0]
        cdef const double *after = &self.taps[row + 1, 0]
        cdef double early = 0, late = 0, sample
        for tap in range(2 * self.reach):
            sample = x[(tap + 1 - self.reach) * stride]
            early += before[tap] * sample
            late += after[tap] * sample
        return early + (fraction * FRACTIONS - row) * (late - early)
