from ...bitstream.frame.syntax cimport Geometry, FrameSynthesis
from ...bitstream.workspace cimport Workspace


cdef class PitchSearch:
    cdef Workspace workspace
    cdef const Geometry *geometry
    cdef FrameSynthesis *synthesis
    cdef int stride  # samples in each of the coarse search's
    cdef double emphasis  # the share of each sample that is taken from the next
    cdef float[::1] past, target
    cdef double[::1] energies  # of the past, summed from its start

    # The lag whose repetition of the decoded past is most like `x`, or 0. `x` is the first sample of a frame that
    # has the overlap `left`, and each channel lies `spacing` after the last.
    cdef int find(self, const double *x, Py_ssize_t spacing, int left) noexcept nogil

    cdef void reduce(self, const double *x, Py_ssize_t spacing, int count, float *out) noexcept nogil
    cdef double likeness(self, const double *x, Py_ssize_t spacing, int left, int lag) noexcept nogil
