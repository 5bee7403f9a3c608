cimport cython
from libc.stdint cimport int64_t

from ..bitstream.catalog cimport MAX_CHANNELS, Catalog
from .draft cimport Draft


@cython.final
cdef class Counter:
    cdef Catalog catalog
    cdef int64_t offsets[MAX_CHANNELS]

    # Fills in a channel's counts and offset from the samples under the window, or marks it as forced.
    cdef void count(self, Draft draft, int channel, const double *samples) noexcept nogil
