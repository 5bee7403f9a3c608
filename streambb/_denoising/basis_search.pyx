# build: -O3 -fno-trapping-math
"""The best-basis search, as a stage."""

cimport cython

from streambb._engine.kernel cimport sbb_plan, sbb_taper
from streambb._engine.search cimport Search
from .noise cimport Noise
from .stage cimport PIECE, Stage
from .stage cimport Signal

import numpy as np


@cython.final
cdef class Basis:
    def __init__(self, Search search, Windows windows, int64_t lag):
        self.windows, self.cell, self.lag = windows, search.grid.cell, lag
        self.longest = search.grid.longest + search.grid.widest
        self.keep(lag)

    def keep(self, behind):
        if behind // self.cell + 2 > self.capacity:
            self.capacity = behind // self.cell + 2
            self.storage = bytearray(self.capacity * sizeof(Segment))
            self.ring = <Segment *><char *>self.storage

    def shapes(self):
        """The (start, length, left, right) of the segments that it still holds."""
        cdef Segment segment
        found = []
        for index in range(max(self.count - self.capacity, 0), self.count):
            segment = self.at(index)[0]
            found.append((segment.start, segment.length, segment.window.left.overlap, segment.window.right.overlap))
        return found

    cdef Segment *at(self, int64_t index) except NULL nogil:
        if index < self.count - self.capacity:
            with gil:
                raise AssertionError("a stage of the denoiser wants an older segment than it had asked to keep")
        return self.ring + index % self.capacity


cdef class BasisSearch(Stage):
    """Searches `source` divided by the noise's standard deviation. It stays at least `lag` behind the stream."""

    cdef readonly Basis output
    cdef Signal source
    cdef Noise noise
    cdef Search search
    cdef int64_t lag, searched
    cdef bint white
    cdef size_t[::1] plans  # a plan for each length, indexed by cells
    cdef sbb_taper tapers[32]

    def __init__(self, Signal source, Noise noise, Search search, Windows windows, int64_t lag=0, bint white=False):
        self.source, self.search, self.lag, self.noise, self.white = source, search, lag, noise, white
        behind = max(source.lag, noise.lag) + lag
        source.keep(behind)
        noise.keep(behind)
        self.output = Basis(search, windows, behind + search.max_held)
        self.plans = np.zeros(search.grid.longest // search.grid.cell + 1, np.uintp)
        for length in search.grid.length_values:
            self.plans[length // search.grid.cell] = <size_t>windows.window(length, 0, 0).plan
        for index, overlap in enumerate(search.grid.overlap_values):
            self.tapers[<int>index] = windows.taper(overlap)

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t end = self.source.ready()
        cdef double piece[PIECE]
        cdef double deviation, gain
        cdef Py_ssize_t count, n
        end = now if over else min(end, now - self.lag, self.noise.end)
        while self.searched < end:
            count = min(end - self.searched, PIECE)
            self.source.read(self.searched, count, piece)
            deviation = self.noise.deviation(self.searched + count, self.white)
            gain = 1 / deviation if deviation else 0
            for n in range(count):
                piece[n] *= gain
            self.searched += self.search.feed(piece, count)
            self.collect()
        if over:
            self.finish()
        return 0

    cdef int collect(self) except -1 nogil:
        cdef Py_ssize_t row
        cdef const int64_t *shape
        cdef const sbb_plan *plan
        for row in range(self.search.queued):
            shape = &self.search.queue[row, 0]
            plan = <const sbb_plan *>self.plans[shape[1] // self.output.cell]
            self.add(Segment(shape[0], shape[1], Window(plan, self.taper(shape[2]), self.taper(shape[3]))))
        self.search.queued = 0
        return 0

    cdef sbb_taper taper(self, int64_t overlap) noexcept nogil:
        cdef int index = 0
        while self.tapers[index].overlap != overlap:
            index += 1
        return self.tapers[index]

    cdef int add(self, Segment segment) except -1 nogil:
        self.output.at(self.output.count)[0] = segment
        self.output.count += 1
        return 0

    cdef int finish(self) except -1 with gil:
        # The last segment may have any length, and so needs a plan of its own.
        for start, length, left, right in self.search.flush():
            self.add(Segment(start, length, self.output.windows.window(length, left, right)))
        return 0
