from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy


cdef class Store:
    # The samples from `first` up to `end`, a channel to a row. Position p is in column p - origin.
    cdef double[:, ::1] rows
    cdef readonly object array
    cdef readonly int64_t origin
    cdef readonly int64_t first
    cdef readonly int64_t end

    cdef int make_room(self, Py_ssize_t count) except -1
    cpdef append(self, const double[:, ::1] samples)
    cpdef drop_before(self, int64_t position)


cdef inline bint all_within(const double *values, Py_ssize_t count, double limit) noexcept nogil:
    # False for NaN. Sizes order as their bits do, and this loop has no branch.
    cdef uint64_t bits, most, passed = 0
    cdef Py_ssize_t index
    memcpy(&most, &limit, sizeof(double))
    for index in range(count):
        memcpy(&bits, values + index, sizeof(double))
        passed |= most - (bits & 0x7FFFFFFFFFFFFFFFULL)
    return not passed >> 63
