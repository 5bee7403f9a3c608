from ..bitstream.segments cimport Syntax
from .draft cimport Draft


# Gives `syntax` the first `count` samples of a channel to write directly, and the course that suits them.
cdef void plan_direct(Syntax *syntax, Draft draft, int channel, int count) noexcept nogil
