from libc.stdint cimport int64_t

from .._engine.store cimport Store


# The rows of one channel's Store.
cdef enum:
    NOISY
    PILOT  # the first estimate, times WEIGHT
    WHITENED  # the same, divided by the noise spectrum
    WEIGHT  # the squared windows added so far
    REFINED  # the sum of the estimates in each basis
    FINAL  # the same again, with gains from that sum
    ROWS


cdef inline double *at(Store tape, int row, int64_t position) noexcept nogil:
    return &tape.rows[row, position - tape.origin]


# A row of sums, divided by its weights.
cdef void normalised(Store tape, int row, int64_t start, Py_ssize_t count, double *out) noexcept nogil
