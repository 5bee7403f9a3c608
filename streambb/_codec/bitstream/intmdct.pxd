cimport cython
from libc.stdint cimport int32_t, int64_t


cdef struct Complex:
    int64_t re, im


@cython.final
cdef class IntegerLapped:
    # The lapped transform as lifting steps on integers, so that it inverts exactly on any processor.
    cdef const int32_t[:, ::1] table  # pairs: cosine and sine, or the two factors of a lifted rotation
    cdef const int64_t[::1] length_rows  # where each length's part of the table starts
    cdef const int64_t[::1] overlap_rows
    cdef const int64_t[::1] gains
    cdef const int[::1] lengths
    cdef const int[::1] overlaps
    cdef int64_t[:, ::1] work

    cdef void dct4(self, int length, const int64_t *x, int64_t *out) noexcept nogil
    # These work in place. Lengths and overlaps are indices.
    cdef void forward(self, int length, int64_t *x) noexcept nogil
    cdef void inverse(self, int length, int64_t *x) noexcept nogil
    # `direction` is 1 to fold and -1 to unfold. The values are multiples of 2**shift, and stay so.
    cdef void fold(self, int overlap, int shift, int64_t *boundary, int direction) noexcept nogil
