from libc.stdint cimport int64_t

from streambb._engine.store cimport Store


# The rows of one channel's Store. A channel keeps only as many as it uses.
cpdef enum Row:
    NOISY
    PILOT  # the first estimate, times WEIGHT
    WHITENED  # what the search sees: the first estimate, divided by the noise spectrum
    WEIGHT  # the squared windows added so far
    REFINED  # the mean of the estimates in each basis
    FINAL  # the same again, with gains from that mean
    LAYERED  # the sum of the layers
    ATTACKS  # the shortest layers, cleaned
    STEADY  # NOISY less ATTACKS
    GUIDE  # the first estimate of STEADY
    LEFT_OVER  # NOISY less FINAL
    FINAL_ATTACKS
    LAYER  # the shortest layer; the others follow it


cdef inline double *at(Store tape, int row, int64_t position) noexcept nogil:
    return &tape.rows[row, position - tape.origin]


# A row of sums, divided by its weights.
cdef void normalised(Store tape, int row, int64_t start, Py_ssize_t count, double *out) noexcept nogil
