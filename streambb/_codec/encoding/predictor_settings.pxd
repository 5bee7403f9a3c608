from ..bitstream.segments cimport Syntax
from .analysis cimport AnalysedSegment


# Gives `syntax` the first `count` samples of a channel to code directly, and the best predictor settings for them.
cdef void plan_direct(Syntax *syntax, AnalysedSegment segment, int channel, int count) noexcept nogil
