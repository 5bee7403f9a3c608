from libc.stdint cimport int64_t

from .kernel cimport sbb_kernel
from .search cimport Search
from .searched cimport SearchedSignal
from .trellis cimport State


cdef class AgreeSearch(Search):
    cdef int64_t cap  # the most cells that may be undecided
    cdef int64_t next_check  # the frontier at which to look for agreement again

    cdef State older_half(self) noexcept nogil


cdef class Predictor:
    # Continues the signal past its newest sample by linear prediction, so that the search sees no edge there. It writes
    # into the searched signal's spare columns, where real samples later overwrite the prediction.
    cdef const sbb_kernel *kernel
    cdef readonly int history
    cdef int order, stride
    cdef const float[::1] fade  # one gain for each predicted sample
    cdef float[::1] errors
    cdef double[::1] sums

    # The prediction fades out, and zeros follow it up to `total` samples.
    cdef void extend(self, SearchedSignal searched, Py_ssize_t total) noexcept nogil
