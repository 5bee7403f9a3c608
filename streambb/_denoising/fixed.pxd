from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from .complex_lapped cimport ComplexLapped
from .noise cimport Noise
from .stage cimport Stage
from .tracks cimport Signal, Track


cdef class FixedFilter(Stage):
    # A filter in half-overlapping sine windows of one length.
    cdef readonly Track output
    cdef Signal guide  # what the gains come from
    cdef Signal source
    cdef Noise spectra
    cdef ComplexLapped transform
    cdef Window window
    cdef int length
    cdef int delay  # how much older than the newest window is the one that is added
    cdef int64_t end  # of the last window
    cdef int64_t dated  # which spectrum `noise` is
    cdef double[::1] seen  # the guide under the last window, whose second half the next one shares
    cdef double[::1] noise, power, gains

    # For subclasses. `power` is the guide's, and `tiny` keeps ratios to `noise` finite.
    cdef int filter(self, int64_t start, double tiny) except -1 nogil
