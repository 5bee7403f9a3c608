from libc.stdint cimport int64_t

from .search cimport Search
from .trellis cimport State


cdef class AgreeSearch(Search):
    cdef int64_t cap  # the most cells that may be undecided
    cdef int64_t next_check  # the frontier at which to look for agreement again

    cdef State older_half(self) noexcept nogil
