from libc.stdint cimport int64_t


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
