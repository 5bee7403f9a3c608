cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from .approximate cimport log

cdef enum:
    UNITS = 32
    CONTEXT = 3 * UNITS  # each unit's present value, and its quick and its slow running mean
    BLOCKS = 2


@cython.final
cdef class Network:
    # In each matrix, row i has the weights of input i, and the last row has the biases.
    cdef const float[:, ::1] first, last
    cdef const float[:, :, ::1] own, shared  # of each block: for a band's own context, and for the mean over the bands
    cdef float[:, :, ::1] contexts  # by block and band
    cdef float[:, ::1] units
    cdef readonly float[:, ::1] features  # by band; the caller writes them before each run
    cdef readonly double[:, ::1] outputs  # by band, each between 0 and `most`
    cdef double quick, slow, most
    cdef int pooled  # the bands that the mean is over
    cdef int64_t steps

    cdef void run(self) noexcept nogil
    cdef void run_block(self, int block) noexcept nogil


cdef inline double squashed(double value) noexcept nogil:
    # Stays within ±4, so that no signal takes the network far from what it has seen.
    return value / (1 + fabs(value) / 4)


cdef inline double compared(double power, double other) noexcept nogil:
    # The ratio of two powers, as a feature.
    return squashed(log(min(max(power / other, 1e-100), 1e100)) / 2)
