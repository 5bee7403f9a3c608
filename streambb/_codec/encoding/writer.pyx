"""Writes drafts into a parcel, within the bit rate if there is one."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from .courses cimport plan_direct
from .draft cimport Draft
from ..bitstream.catalog cimport LOSSLESS, NEAR_LOSSLESS, Catalog
from ..bitstream.rangecoder cimport clamp, finish_coder, start_coder
from .rate_control cimport QUALITIES, RateControl
from ..bitstream.syntax cimport Side, State, Syntax
from ..bitstream.synthesis cimport Synthesis, correction_for

import numpy as np

# Past the buffer, first the steps grow, and then the bands go.
cdef int[7] COARSER = [0, 1, 3, 8, QUALITIES, QUALITIES, QUALITIES]
cdef int[7] BANDS_KEPT = [64, 64, 64, 64, 64, 6, 0]


@cython.final
cdef class ParcelWriter:
    cdef Syntax syntax
    cdef RateControl control
    cdef State saved
    cdef Synthesis synthesis  # near-lossless,
    cdef double[::1] saved_end  # with one channel's folded end
    cdef int direct  # the channels that were so in the last segment kept
    cdef uint8_t[::1] buffer
    cdef readonly int count  # segments in the open parcel
    cdef int quality  # of the last write,
    cdef Py_ssize_t bits  # and what it took

    def __init__(self, Catalog catalog, header, double slope, RateControl control):
        self.syntax, self.control = Syntax(catalog), control
        self.syntax.slope = slope
        self.buffer = np.empty(header.parcel_bytes, np.uint8)
        if catalog.mode == NEAR_LOSSLESS:
            self.synthesis = Synthesis(catalog, header.profile)
            self.saved_end = np.zeros(catalog.widest + 1)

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
        if draft.side.run:
            pass
        elif self.syntax.catalog.mode == LOSSLESS:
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
                self.syntax.start_key_parcel(draft.start, draft.side.left, self.direct)
        self.syntax.code_segment()
        if self.syntax.catalog.mixed:
            for channel in range(self.syntax.catalog.channels):
                plan_direct(self.syntax, draft, channel, self.syntax.direct_count(channel))
            if self.synthesis is not None and not draft.side.run:
                self.find_corrections(draft)
            self.syntax.code_samples()
        self.count += 1

    cdef void find_corrections(self, Draft draft) noexcept nogil:
        # The folded ends are put back, so that the write can be undone.
        cdef Side *side = &self.syntax.side
        cdef int channel, k
        cdef int64_t span, offset
        cdef double *line
        self.synthesis.dequantise(self.syntax)
        for channel in range(self.syntax.catalog.channels):
            if side.direct >> channel & 1:
                continue
            span = 2 * self.syntax.catalog.rulers[channel].tolerance + 1
            offset = side.offsets[channel] * span
            line = &self.synthesis.lines[channel, self.syntax.catalog.widest - draft.left]
            memcpy(&self.saved_end[0], line, draft.left * sizeof(double))
            self.synthesis.invert(side, channel)
            for k in range(self.syntax.direct_count(channel), draft.finished):
                self.syntax.samples[channel, k] = correction_for(
                    <double>(draft.counts[channel, k] - offset) / span - line[k]
                )
            memcpy(line, &self.saved_end[0], draft.left * sizeof(double))

    cdef void take_back(self) noexcept nogil:
        self.syntax.state = self.saved
        self.count -= 1

    def undo(self):
        self.take_back()

    def keep(self, Draft draft):
        self.direct = self.syntax.side.direct
        if self.synthesis is not None:
            self.synthesis.advance(&self.syntax.side)
        if self.control is not None:
            self.control.finish(&draft.demand, self.quality, self.bits)

    def close(self):
        self.syntax.code_more(False)
        cdef Py_ssize_t size = finish_coder(&self.syntax.state.coder)
        if size > self.buffer.shape[0]:
            raise OverflowError(f"a parcel of {size} bytes passes the {self.buffer.shape[0]} that the header allows")
        self.count = 0
        return (<char *>&self.buffer[0])[:size]
