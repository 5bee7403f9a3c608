"""Which segments may start where, and which boundaries are dead ends."""

import numpy as np


def start_stride(int cell, int length, phases):
    """The spacing, in cells, of the places where a segment of this length may start."""
    cdef int stride = 1
    while phases is not None and 2 * <long long>stride * cell * phases <= length:
        stride *= 2
    return stride


cdef object lasting_overlaps(list shapes, int period, int shortest):
    # Start by assuming that no node is a dead end. Then strike out those that lead only to dead ends, until none is
    # left.
    alive = np.ones(period, bool)
    while True:
        lasting = np.full(period, -1, np.intc)
        for cells, stride, room in shapes:
            onward = alive[(np.arange(0, period, stride) + cells) % period]
            np.maximum(lasting[::stride], np.where(onward, room - shortest, -1), out=lasting[::stride])
        if np.array_equal(alive, lasting >= shortest):
            return lasting
        alive = lasting >= shortest


cdef class Grid:
    def __init__(self, int cell, lengths, overlaps, phases, span_limit=None):
        cdef int shortest = min(overlaps)
        limit = 2 * max(lengths) if span_limit is None else span_limit
        shapes = [
            (length // cell, start_stride(cell, length, phases), min(length, limit - length))
            for length in lengths
            if length <= limit
        ]
        self.cell = cell
        self.length_values = tuple([shape[0] * cell for shape in shapes])
        self.length_count = len(shapes)
        self.longest = max(self.length_values, default=0)
        self.cells = np.array([shape[0] for shape in shapes], np.intc)
        self.alignment = np.array([shape[1] - 1 for shape in shapes], np.intc)
        self.room = np.array([shape[2] for shape in shapes], np.intc)

        roomiest = max([shape[2] for shape in shapes], default=0)
        self.overlap_values = tuple(sorted({0, shortest, *[each for each in overlaps if each <= roomiest]}))
        self.overlaps = np.array(self.overlap_values, np.intc)
        self.overlap_count = len(self.overlap_values)
        self.shortest = self.overlap_values.index(shortest)
        self.widest = max(self.overlap_values)
        spare = np.subtract.outer(self.room, self.overlaps)
        self.fitting = ((1 << np.searchsorted(self.overlaps, spare, "right").astype(np.int64)) - 1).astype(np.uint32)
        self.span = max([cells * cell + min(room, 2 * self.widest) for cells, _, room in shapes], default=0)

        period = max([shape[1] for shape in shapes], default=1)
        reach, usable = np.zeros(period, np.intc), np.full(period, -1, np.intc)
        roomiest_by_stride = {}
        for cells, stride, room in shapes:
            reach[::stride] = cells
            roomiest_by_stride[stride] = max(room, roomiest_by_stride.get(stride, 0))
        for stride, room in roomiest_by_stride.items():
            np.maximum(usable[::stride], room, out=usable[::stride])
        self.phase_mask = period - 1
        self.reach, self.usable = reach, usable
        if period == 1:
            shapes = [(1, 1, roomiest)] if shapes else []
        self.lasting = lasting_overlaps(shapes, period, shortest)

    @property
    def inner_overlap_count(self):
        return self.overlap_count - self.shortest

    @property
    def tiles(self):
        """Whether segments can follow each other for ever, from the start of a stream."""
        return self.lasting[0] >= 0

    cdef uint32_t overlaps_up_to(self, int64_t limit) noexcept nogil:
        cdef uint32_t mask = 0
        cdef int index
        for index in range(self.shortest, self.overlap_count):
            if self.overlaps[index] <= limit:
                mask |= 1u << index
        return mask
