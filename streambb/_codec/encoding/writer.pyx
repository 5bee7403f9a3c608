"""Writes analysed segments into a parcel, within the bit rate if there is one."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from .rdoq cimport Rdoq, take_segment, writing_syntax
from .predictor_settings cimport plan_direct
from .analysis cimport AnalysedSegment
from ..bitstream.library cimport NEAR_LOSSLESS, clamp, finish_writing, start_writing
from ..bitstream.segments cimport Side, State, Syntax, Synthesis, code_more, code_samples, code_segment, correction_for
from ..bitstream.segments cimport dequantise, direct_count, invert, keep_folded_ends, make_synthesis, start_key_parcel
from ..bitstream.workspace cimport Workspace
from .rate_control cimport QUALITIES, RateControl

import numpy as np

# If a segment overflows the bit reservoir, it is written again: first with coarser steps, and then with fewer bands.
cdef int[7] COARSER = [0, 1, 3, 8, QUALITIES, QUALITIES, QUALITIES]
cdef int[7] BANDS_KEPT = [64, 64, 64, 64, 64, 6, 0]


@cython.final
cdef class ParcelWriter:
    cdef Workspace workspace
    cdef Rdoq rdoq
    cdef Syntax *syntax
    cdef RateControl control
    cdef State saved
    cdef Synthesis *synthesis  # near-lossless only
    cdef double[::1] saved_end  # one channel's folded end, so that a write can be undone
    cdef int direct  # the direct channels of the last segment that was kept
    cdef uint8_t[::1] buffer
    cdef readonly int count  # segments in the open parcel
    cdef int quality  # of the last write
    cdef Py_ssize_t bits  # that the last write took

    def __init__(self, Workspace workspace, header, double slope, RateControl control):
        self.workspace, self.syntax, self.control = workspace, writing_syntax(workspace, &self.rdoq, slope), control
        self.buffer = np.empty(header.parcel_bytes, np.uint8)
        if workspace.config.mode == NEAR_LOSSLESS:
            make_synthesis(workspace.measuring(), workspace.header, workspace.config)
            self.synthesis = make_synthesis(workspace.filling(), workspace.header, workspace.config)
            self.saved_end = np.zeros(workspace.config.widest + 1)

    cdef Py_ssize_t bytes_so_far(self) noexcept nogil:
        return self.syntax.state.coder.position + self.syntax.state.coder.run + 4 if self.count else 0

    @property
    def size(self):
        """An upper bound on the size that the open parcel would have if it closed now."""
        return self.bytes_so_far()

    def expect(self, AnalysedSegment segment):
        if self.control is not None:
            self.control.expect(&segment.demand)

    def spend(self, Py_ssize_t size):
        """Charges the bit rate for bytes outside the parcels' data."""
        if self.control is not None:
            self.control.spend(8 * size)

    def write(self, AnalysedSegment segment, bint key, bint ending):
        """Appends a segment; then call `keep` or `undo`. `key` says whether a new parcel is a key parcel."""
        with nogil:
            if self.control is None:
                self.write_at(segment, key, 0, 64)
            else:
                self.write_within_rate(segment, key, ending)

    cdef void write_within_rate(self, AnalysedSegment segment, bint key, bint ending) noexcept nogil:
        cdef Py_ssize_t before = self.bytes_so_far()
        cdef int wanted = self.control.quality(&segment.demand, ending), attempt
        for attempt in range(7):
            self.quality = min(wanted + COARSER[attempt], QUALITIES - 1)
            self.write_at(segment, key, self.quality, BANDS_KEPT[attempt])
            self.bits = 8 * (self.bytes_so_far() - before)
            if not BANDS_KEPT[attempt] or self.bits <= self.control.allowance(segment.demand.samples):
                break
            self.take_back()

    cdef void write_at(self, AnalysedSegment segment, bint key, int quality, int bands) noexcept nogil:
        cdef int channel
        self.saved = self.syntax.state
        take_segment(&self.rdoq, segment)
        self.syntax.side.gain = clamp(quality - QUALITIES // 2 + segment.offset, -256, 255)
        for channel in range(self.syntax.config.channels):
            self.syntax.side.tops[channel] = min(self.syntax.side.tops[channel], bands)
        if self.count:
            code_more(self.syntax, True)
        else:
            start_writing(&self.syntax.state.coder, &self.buffer[0], self.buffer.shape[0])
            if key:
                start_key_parcel(self.syntax, segment.start, segment.side.left, self.direct)
        code_segment(self.syntax)
        if self.syntax.config.mixed:
            for channel in range(self.syntax.config.channels):
                plan_direct(self.syntax, segment, channel, direct_count(self.syntax, channel))
            if self.synthesis and not segment.side.run:
                self.find_corrections(segment)
            code_samples(self.syntax)
        self.count += 1

    cdef void find_corrections(self, AnalysedSegment segment) noexcept nogil:
        # Decodes the segment to find the corrections. The folded ends are restored, so that the write can be undone.
        cdef Side *side = &self.syntax.side
        cdef int channel, k
        cdef int64_t span, offset
        cdef double *line
        dequantise(self.synthesis, self.syntax)
        for channel in range(self.syntax.config.channels):
            if side.direct >> channel & 1:
                continue
            span = 2 * self.syntax.config.scales[channel].tolerance + 1
            offset = side.offsets[channel] * span
            line = self.synthesis.lines[channel] - segment.left
            memcpy(&self.saved_end[0], line, segment.left * sizeof(double))
            invert(self.synthesis, side, channel)
            for k in range(direct_count(self.syntax, channel), segment.finished):
                self.syntax.samples[channel][k] = correction_for(
                    <double>(segment.counts[channel, k] - offset) / span - line[k]
                )
            memcpy(line, &self.saved_end[0], segment.left * sizeof(double))

    cdef void take_back(self) noexcept nogil:
        self.syntax.state = self.saved
        self.count -= 1

    def undo(self):
        self.take_back()

    def keep(self, AnalysedSegment segment):
        self.direct = self.syntax.side.direct
        if self.synthesis:
            keep_folded_ends(self.synthesis, &self.syntax.side)
        if self.control is not None:
            self.control.finish(&segment.demand, self.quality, self.bits)

    def close(self):
        code_more(self.syntax, False)
        cdef Py_ssize_t size = finish_writing(&self.syntax.state.coder)
        if size > self.buffer.shape[0]:
            raise OverflowError(f"a parcel of {size} bytes passes the {self.buffer.shape[0]} that the header allows")
        self.count = 0
        return (<char *>&self.buffer[0])[:size]
