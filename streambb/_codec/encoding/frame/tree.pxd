from streambb._engine.kernel cimport sbb_family, sbb_kernel, sbb_plan, sbb_taper
from ...bitstream.frame.syntax cimport MAX_OVERLAPS, NODES, Geometry, Frame
from ...bitstream.workspace cimport Workspace


cdef enum:
    TAPERS = MAX_OVERLAPS + 1  # taper 0 is the frame's edge, which is folded already, and taper i is overlap i - 1


cdef class TreeSearch:
    cdef Workspace workspace
    cdef const Geometry *geometry
    cdef double price  # bits that each segment after the first adds
    cdef float[:, ::1] folded  # each channel of the frame, folded at its edges, in units of the step
    cdef const sbb_kernel *kernel
    cdef sbb_family family
    cdef sbb_taper tapers[TAPERS]
    cdef const sbb_plan *plans[NODES]
    cdef list owned  # what the pointers lead to
    cdef float[::1] scratch
    cdef double handicaps[NODES]  # each node's cost is multiplied by this
    cdef double costs[NODES][TAPERS][TAPERS]
    cdef signed char middles[NODES][TAPERS][TAPERS]  # the taper between the halves; 0 if the node stays whole

    # The bits of the best basis of `folded`, whose edges have these overlaps. Infinite if none fits them.
    cdef double search(self, int left, int right) noexcept nogil
    # Gives the frame the segments that the last search found.
    cdef void lay_out(self, Frame *frame, int left, int right) noexcept nogil

    cdef void score_whole(self, int node, int left, int right) noexcept nogil
    cdef void descend(self, Frame *frame, int node, int left, int right) noexcept nogil
