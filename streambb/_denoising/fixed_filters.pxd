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
    cdef double noise_level  # what `noise` is relative to
    cdef double[::1] seen  # the guide under a few windows; the first half of the first is shared with the one before
    cdef float[::1] noise, gains

    cdef int analyze(self, const double *x) except -1 nogil
    # Subclasses filter one window here. `transform` holds the guide's spectrum, and `level` scales `noise` to that.
    cdef int filter(self, int64_t start, float level) except -1 nogil
