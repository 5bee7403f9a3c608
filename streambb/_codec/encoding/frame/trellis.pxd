from libc.stdint cimport int8_t, int32_t

from ...bitstream.frame.syntax cimport ESCAPE, ROWS, Geometry, Frame, Priors
from ...bitstream.workspace cimport Workspace


cdef class Quantiser:
    cdef Workspace workspace
    cdef const Geometry *geometry
    cdef const Priors *priors
    cdef float prices[2][ROWS][ESCAPE + 1]  # bits of a size's high part, without its sign
    cdef int8_t[:, ::1] marks
    cdef int32_t[:, ::1] choices  # for each place and state: the steps chosen, times 8, and the state before

    # Both arrays are (channels, frame length). `slope` is the squared error, in steps, that a bit is worth.
    cdef void quantise(
        self, const Frame *frame, const double *targets, double slope, int32_t *values
    ) noexcept nogil
    cdef void quantise_channel(self, const Frame *frame, int segment, int channel, const double *targets,
                               float slope, int32_t *values) noexcept nogil
