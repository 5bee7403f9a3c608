from .searched cimport SearchedSignal
from .kernel cimport sbb_kernel


cdef class Predictor:
    # Continues the signal past its newest sample by linear prediction, so that the search sees no edge there. It writes
    # into the searched signal's spare columns, where real samples later overwrite the prediction.
    cdef const sbb_kernel *kernel
    cdef readonly int history
    cdef int order
    cdef const float[::1] fade  # one gain for each predicted sample
    cdef float[::1] errors
    cdef double[::1] sums

    # The prediction fades out, and zeros follow it up to `total` samples.
    cdef void extend(self, SearchedSignal searched, Py_ssize_t total) noexcept nogil
