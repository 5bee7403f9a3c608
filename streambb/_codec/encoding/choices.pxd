from ..bitstream.segments cimport Syntax
from ..bitstream.workspace cimport Workspace
from .draft cimport Draft


cdef struct Chooser:
    Syntax *syntax
    double slope  # the squared error, in steps, that one bit is worth
    const double *targets  # the coefficients to quantise; NULL if the syntax has the values already
    const float *levels  # before they are rounded; MAX_BANDS to a channel
    const double *own  # the targets of the channel that is being written,
    double gain  # and what turns those of its band into steps


# A syntax that asks `chooser`, which must not move.
cdef Syntax *writing_syntax(Workspace workspace, Chooser *chooser, double slope) except NULL
# Gives the syntax the draft to write.
cdef void take_draft(Chooser *chooser, Draft draft) noexcept nogil
