from libc.stdint cimport int64_t, uint32_t


cdef class Grid:
    # The segments that a dictionary allows, when no window may span more than some limit.
    # A node is a boundary counted in cells, and a state is a node with the index of an overlap.
    cdef readonly int cell
    cdef readonly int longest  # in samples
    cdef readonly int span  # of the widest window
    cdef int length_count
    cdef const int[::1] cells  # each length in cells, ascending
    cdef const int[::1] alignment  # a length may start at a node whose number has none of these bits set
    cdef const int[::1] room  # the most that left + right may be, for each length

    cdef int overlap_count
    cdef const int[::1] overlaps  # ascending from 0, which the ends of a stream take
    cdef int shortest  # index of the shortest overlap allowed inside a stream
    cdef int widest  # the longest overlap, in samples
    cdef const uint32_t[:, ::1] fitting  # by length and overlap: the mask of the overlaps that fit opposite it

    # The next three tables are periodic, and are indexed by node & phase_mask.
    cdef int64_t phase_mask
    cdef const int[::1] reach  # cells in the longest segment that starts here
    cdef const int[::1] usable  # longest overlap that a segment from here can take
    cdef const int[::1] lasting  # the longest overlap with which a path from here never hits a dead end, or -1

    cdef readonly tuple length_values
    cdef readonly tuple overlap_values

    # The overlaps allowed inside a stream that are at most `limit`, as a mask.
    cdef uint32_t overlaps_up_to(self, int64_t limit) noexcept nogil
