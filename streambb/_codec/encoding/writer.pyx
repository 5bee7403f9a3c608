"""Writes drafts into a parcel, within the bit rate if there is one."""

cimport cython
from libc.stdint cimport uint8_t

from .draft cimport Draft
from ..bitstream.catalog cimport LOSSLESS, Catalog
from ..bitstream.rangecoder cimport clamp, finish_coder, start_coder
from .rate_control cimport QUALITIES, RateControl
from ..bitstream.syntax cimport State, Syntax

import numpy as np

# Past the buffer, first the steps grow, and then the bands go.
cdef int[7] COARSER = [0, 1, 3, 8, QUALITIES, QUALITIES, QUALITIES]
cdef int[7] BANDS_KEPT = [64, 64, 64, 64, 64, 6, 0]


@cython.final
cdef class ParcelWriter:
    cdef Syntax syntax
    cdef RateControl control
    cdef State saved
    cdef uint8_t[::1] buffer
    cdef readonly int count  # segments in the open parcel
    cdef int quality  # of the last write,
    cdef Py_ssize_t bits  # and what it took

    def __init__(self, Catalog catalog, Py_ssize_t capacity, double slope, RateControl control):
        self.syntax, self.control = Syntax(catalog), control
        self.syntax.slope = slope
        self.buffer = np.empty(capacity, np.uint8)

    cdef Py_ssize_t bytes_so_far(self) noexcept nogil:
        return self.syntax.state.coder.position + self.syntax.state.coder.run + 4 if self.count else 0

    @property
    def size(self):
        """At least as many bytes as the open parcel would close with."""
        return self.bytes_so_far()

    def expect(self, Draft draft):
        if self.control is not None:
            self.control.expect(&draft.demand)

    def spend(self, Py_ssize_t size):
        """Counts bytes around the parcels."""
        if self.control is not None:
            self.control.spend(8 * size)

    def write(self, Draft draft, bint key, bint ending):
        """`key` matters to the first segment of a parcel. Follow it with `keep` or `undo`."""
        if self.syntax.catalog.mode == LOSSLESS:
            self.syntax.values[:, :draft.length] = draft.integers
        else:
            self.syntax.targets, self.syntax.wanted_levels = &draft.coefficients[0, 0], &draft.levels[0][0]
        with nogil:
            if self.control is None:
                self.write_at(draft, key, 0, 64)
            else:
                self.write_within_rate(draft, key, ending)

    cdef void write_within_rate(self, Draft draft, bint key, bint ending) noexcept nogil:
        cdef Py_ssize_t before = self.bytes_so_far()
        cdef int wanted = self.control.quality(&draft.demand, ending), attempt
        for attempt in range(7):
            self.quality = min(wanted + COARSER[attempt], QUALITIES - 1)
            self.write_at(draft, key, self.quality, BANDS_KEPT[attempt])
            self.bits = 8 * (self.bytes_so_far() - before)
            if not BANDS_KEPT[attempt] or self.bits <= self.control.allowance(draft.demand.samples):
                break
            self.take_back()

    cdef void write_at(self, Draft draft, bint key, int quality, int bands) noexcept nogil:
        cdef int channel
        self.saved = self.syntax.state
        self.syntax.side = draft.side
        self.syntax.side.gain = clamp(quality - QUALITIES // 2 + draft.offset, -256, 255)
        for channel in range(self.syntax.catalog.channels):
            self.syntax.side.tops[channel] = min(self.syntax.side.tops[channel], bands)
        if self.count:
            self.syntax.code_more(True)
        else:
            start_coder(&self.syntax.state.coder, True, &self.buffer[0], self.buffer.shape[0])
            if key:
                self.syntax.start_key_parcel(draft.start, draft.side.left)
        self.syntax.code_segment()
        self.count += 1

    cdef void take_back(self) noexcept nogil:
        self.syntax.state = self.saved
        self.count -= 1

    def undo(self):
        self.take_back()

    def keep(self, Draft draft):
        if self.control is not None:
            self.control.finish(&draft.demand, self.quality, self.bits)

    def close(self):
        self.syntax.code_more(False)
        cdef Py_ssize_t size = finish_coder(&self.syntax.state.coder)
        if size > self.buffer.shape[0]:
            raise OverflowError(f"a parcel of {size} bytes passes the {self.buffer.shape[0]} that the header allows")
        self.count = 0
        return (<char *>&self.buffer[0])[:size]
