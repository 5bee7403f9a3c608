cimport cython
from libc.math cimport rint
from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Lapped, Window
from .catalog cimport MAX_CHANNELS, Catalog
from .syntax cimport Side, Syntax


@cython.final
cdef class Synthesis:
    # Values to samples, in the modes with a real transform. A near-lossless encoder runs one, to see what to correct.
    cdef Catalog catalog
    cdef Lapped lapped
    cdef bytearray storage
    cdef Window *windows  # one for each length, and then one whose left taper is each overlap
    cdef double[:, ::1] lines  # one segment, from column `widest`, after the folded end of the one before
    cdef double[::1] scratch  # room for both halves of an overlap, and for their fold
    cdef int64_t offsets[MAX_CHANNELS]  # that those folded ends are relative to
    cdef readonly Py_ssize_t nbytes

    cdef Window window(self, const Side *side) noexcept nogil
    cdef void dequantise(self, Syntax syntax) noexcept nogil
    # Folds the samples in `scratch`, which lie around the segment's start, as the segment before would have.
    cdef void fold_scratch(self, const Side *side, double *folded) noexcept nogil
    # Returns the first of the samples that the segment finishes.
    cdef double *invert(self, const Side *side, int channel) noexcept nogil
    cdef void advance(self, const Side *side) noexcept nogil


# Near-lossless samples are in units of the span, 2 tolerance + 1, about an offset. A correction is a little under one
# unit, which leaves 2**-11 of room for a decoder whose transform rounds otherwise.
cdef inline int64_t correction_for(double error) noexcept nogil:
    return <int64_t>rint(error * (1024.0 / 1023))


cdef inline int64_t corrected(double estimate, int64_t correction, int64_t offset, int64_t span) noexcept nogil:
    return offset * span + <int64_t>rint(min(max((estimate + correction * (1023.0 / 1024)) * span, -9e15), 9e15))
