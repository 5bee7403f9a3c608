"""One channel's samples, and the sums that are added up beside them."""

import numpy as np


cdef void normalised(Store tape, int row, int64_t start, Py_ssize_t count, double *out) noexcept nogil:
    cdef const double *sums = at(tape, row, start)
    cdef const double *weights = at(tape, WEIGHT, start)
    cdef Py_ssize_t n
    for n in range(count):
        out[n] = sums[n] / (weights[n] + 1e-12)


def record(Store tape, const double[:] samples):
    cdef Py_ssize_t count = samples.shape[0], n
    cdef int row
    tape.make_room(count)
    for row in range(tape.rows.shape[0]):
        for n in range(count):
            at(tape, row, tape.end)[n] = samples[n] if row == NOISY else 0
    tape.end += count


def weighted(Store tape, int row, int64_t start, int64_t end):
    result = np.empty(end - start)
    cdef double[::1] out = result
    if end > start:
        normalised(tape, row, start, end - start, &out[0])
    return result


def mix(Store tape, int64_t start, int64_t end, double noisy, double pilot, double refined, int row):
    """The noisy samples, the first estimate and the refined one in `row`, with these weights."""
    result = weighted(tape, PILOT, start, end)
    cdef double[::1] out = result
    cdef Py_ssize_t n
    for n in range(end - start):
        out[n] = noisy * at(tape, NOISY, start)[n] + pilot * out[n] + refined * at(tape, row, start)[n]
    return result
