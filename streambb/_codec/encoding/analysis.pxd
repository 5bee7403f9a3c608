cimport cython
from libc.stdint cimport int64_t

from ..bitstream.library cimport MAX_CHANNELS
from ..bitstream.segments cimport MAX_BANDS, Side
from ..bitstream.workspace cimport Workspace
from .rate_control cimport Demand
from .scalar_quantiser cimport ScalarQuantiser


cdef class AnalysedSegment:
    # A transformed segment that waits to be written.
    cdef readonly int64_t start
    cdef readonly int length, left, right
    cdef int finished  # the count of samples that are complete once it is decoded
    cdef Side side
    cdef float levels[MAX_CHANNELS][MAX_BANDS]
    cdef double[:, ::1] coefficients
    cdef int64_t[:, ::1] integers
    cdef int64_t[:, ::1] counts  # in a mixed stream: the samples under its window
    cdef readonly int forced  # a bit for each channel that the transform cannot take
    cdef readonly int verbatim  # a bit for each channel whose samples are coded as whole doubles
    cdef readonly double direct_bits  # the bits that direct coding of all channels would take
    cdef Demand demand  # perceptual
    cdef int offset  # added to the rate control's quality to give this segment's gain


@cython.final
cdef class WindowQuantiser:
    cdef Workspace workspace
    cdef ScalarQuantiser quantisers[MAX_CHANNELS]
    cdef int64_t offsets[MAX_CHANNELS]

    # Fills in a channel's counts and offset from the samples under the window. Every sample is checked here, so the
    # error bound always holds. If the transform cannot take them, the channel is marked in `forced`. If the scale
    # cannot hold them, it is also marked in `verbatim`, and they are coded as whole doubles.
    cdef void count(self, AnalysedSegment segment, int channel, const double *samples) noexcept nogil
