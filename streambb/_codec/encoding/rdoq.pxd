from ..bitstream.segments cimport Syntax
from ..bitstream.workspace cimport Workspace
from .analysis cimport AnalysedSegment


cdef struct Rdoq:
    Syntax *syntax
    double slope  # the squared error, in steps, that one bit is worth
    const double *targets  # the coefficients to quantise; NULL if the syntax already has the integer values
    const float *levels  # the band levels before quantisation; MAX_BANDS for each channel
    const double *own  # the targets of the channel that is being written
    double gain  # 1 / the step of the band that is being written


# Makes a syntax whose callbacks use `rdoq`. That struct must then stay at its address.
cdef Syntax *writing_syntax(Workspace workspace, Rdoq *rdoq, double slope) except NULL
# Gives the syntax the segment to write.
cdef void take_segment(Rdoq *rdoq, AnalysedSegment segment) noexcept nogil
