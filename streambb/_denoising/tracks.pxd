# What stages hand to each other. A position counts samples from the start of the stream, and all before it is zero.
cimport cython
from libc.stdint cimport int64_t


cdef class Signal:
    cdef readonly int64_t lag  # the most that `ready` trails the newest sample of the stream

    cdef int64_t ready(self) noexcept nogil  # it can be read up to here
    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil
    cdef int read(self, int64_t start, Py_ssize_t count, double *out) except -1 nogil


@cython.final
cdef class Track(Signal):
    # A ring, as long as its readers asked for while the pipeline was built. One stage writes it.
    cdef double[::1] ring
    cdef int64_t overhang  # how far past the newest sample its stage may write
    cdef int64_t written  # from here on it is zero
    cdef int64_t end  # what `ready` says

    cdef int check(self, int64_t start) except -1 nogil
    cdef int add(self, int64_t start, Py_ssize_t count, const double *values) except -1 nogil
    cdef int append(self, const double *values, Py_ssize_t count) except -1 nogil


@cython.final
cdef class Draft(Signal):
    # Overlapping windows over the sum of their weights. It can be read before the last of them has been added.
    cdef Track sums, weights  # always written together
    cdef int64_t end


cdef class Mix(Signal):
    cdef tuple parts
    cdef size_t[::1] addresses  # of the parts, which need no GIL
    cdef double[::1] gains


cdef inline Py_ssize_t wrapped(int64_t position, Py_ssize_t size) noexcept nogil:
    return (position % size + size) % size


cdef size_t[::1] addresses_of(tuple objects)
