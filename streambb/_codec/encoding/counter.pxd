cimport cython
from libc.stdint cimport int64_t

from ..bitstream.library cimport MAX_CHANNELS
from ..bitstream.workspace cimport Workspace
from .draft cimport Draft
from .ruler cimport Ruler


@cython.final
cdef class Counter:
    cdef Workspace workspace
    cdef Ruler rulers[MAX_CHANNELS]
    cdef int64_t offsets[MAX_CHANNELS]

    # Fills in a channel's counts and offset from the samples under the window. Every sample is checked here, so the
    # error bound always holds. If the transform cannot take them, the channel is marked in `forced`. If the scale
    # cannot hold them, it is also marked in `verbatim`, and they are coded as whole doubles.
    cdef void count(self, Draft draft, int channel, const double *samples) noexcept nogil
