from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from .mclt cimport Mclt
from .noise cimport Noise
from .stage cimport Signal, Stage, SignalBuffer


cdef class FixedFilter(Stage):
    # The base of the filters that use half-overlapping sine windows of one length.
    cdef readonly SignalBuffer output
    cdef Signal guide  # the signal that the gains are computed from
    cdef Signal source
    cdef Noise spectra
    cdef Mclt transform
    cdef Window window
    cdef int length
    cdef int delay  # the output window lags the newest input window by this many samples
    cdef int64_t end  # of the last window
    cdef int64_t dated  # the number of the noise spectrum that `noise` holds
    cdef double[::1] seen  # the guide under the last window, whose second half the next one shares
    cdef double[::1] noise, power, gains

    # Subclasses filter one window here. `power` holds the guide's spectrum, and `tiny` keeps ratios to `noise` finite.
    cdef int filter(self, int64_t start, double tiny) except -1 nogil
