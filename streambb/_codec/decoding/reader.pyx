"""Turns parcels back into samples. All its memory is taken in the constructor."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from .conceal cimport Concealer
from ..bitstream.intmdct cimport IntegerLapped
from ..bitstream.catalog cimport LOSSLESS, NEAR_LOSSLESS, Catalog
from ..bitstream.rangecoder cimport clamp, start_coder
from ..bitstream.ruler cimport Ruler, from_ordinal, value_of
from ..bitstream.syntax cimport Side, Syntax
from ..bitstream.synthesis cimport Synthesis, corrected

import numpy as np

cdef int64_t FULL_SCALE = 1 << 23


cdef class ParcelReader:
    cdef Catalog catalog
    cdef Syntax syntax
    cdef Synthesis synthesis  # or, if the stream is lossless:
    cdef IntegerLapped integer
    cdef int64_t[:, ::1] integer_lines  # one segment, from column `widest`, after the folded end of the one before
    cdef Concealer concealer
    cdef double[:, ::1] frames
    cdef readonly object output  # what `synthesize` and `conceal` fill
    cdef readonly Py_ssize_t nbytes
    cdef bytes data
    cdef int64_t gap_start  # where the last decoded sample ended
    cdef public bint resuming  # the segment before the next was not decoded

    def __init__(self, header):
        cdef Catalog catalog = Catalog(header)
        self.catalog, self.syntax = catalog, Syntax(catalog)
        self.concealer = Concealer(catalog.channels, header.rate)
        columns = catalog.widest + catalog.longest + 1
        self.frames = self.output = np.zeros((columns, catalog.channels))
        parts = [catalog.edges, catalog.curve, self.syntax, self.concealer, self.output]
        if catalog.mode == LOSSLESS:
            self.integer = IntegerLapped(header.lengths, catalog.overlaps, header.iterations)
            self.integer_lines = np.zeros((catalog.channels, columns), np.int64)
            parts += [self.integer, self.integer_lines]
        else:
            self.synthesis = Synthesis(catalog, header.profile)
            parts.append(self.synthesis)
        self.nbytes = sum([part.nbytes for part in parts])

    def open(self, bytes data not None, key_start=None):
        """Starts on a parcel; a key parcel comes with the position of its first segment."""
        self.data = data
        start_coder(&self.syntax.state.coder, False, <uint8_t *><char *>data, len(data))
        if key_start is not None:
            self.syntax.start_key_parcel(key_start, 0, 0)

    @property
    def next_start(self):
        return self.syntax.state.start

    @property
    def next_left(self):
        return self.catalog.overlaps[self.syntax.state.before.right]

    def more(self):
        return self.syntax.code_more(False)

    def parse(self):
        """Reads the next segment. False if the data cannot be a segment."""
        cdef bint valid
        with nogil:
            valid = self.syntax.code_segment()
            if valid and self.catalog.mixed:
                self.syntax.code_samples()
        return valid and self.syntax.state.coder.position <= self.syntax.state.coder.size + 4

    def synthesize(self):
        """Finishes the samples from where the parsed segment's window starts. Returns how many."""
        cdef int length = self.syntax.side.size, left = self.catalog.overlaps[self.syntax.side.left]
        cdef int count = self.syntax.finished()
        with nogil:
            if self.catalog.mode == LOSSLESS:
                self.synthesize_integers(left, count)
            elif self.catalog.mode == NEAR_LOSSLESS:
                self.synthesize_counts(left, count)
            else:
                self.synthesize_floats(left, count)
            self.concealer.remember(&self.frames[0, 0], count)
        self.gap_start, self.resuming = self.syntax.state.start - length - left + count, False
        return count

    def conceal(self, int64_t position, Py_ssize_t count):
        """Guesses up to `count` samples from this position. Returns how many."""
        cdef Py_ssize_t frame
        cdef int channel
        cdef double guess
        count = min(count, self.frames.shape[0])
        with nogil:
            for frame in range(count):
                for channel in range(self.catalog.channels):
                    if self.catalog.mode == NEAR_LOSSLESS:  # a measurement does not fade to zero
                        guess = self.concealer.past(1, channel)
                    else:
                        guess = self.concealer.guess(position + frame - self.gap_start, channel)
                    if self.catalog.mode == LOSSLESS:
                        guess = min(max(guess, -1), 1 - 1.0 / FULL_SCALE)
                    self.frames[frame, channel] = guess
        return count

    cdef void synthesize_floats(self, int left, int count) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef int channel, k
        cdef int64_t age = self.syntax.state.start - side.size - left - self.gap_start
        cdef const double *line
        self.synthesis.dequantise(self.syntax)
        for channel in range(self.catalog.channels):
            if self.resuming and left:
                # The guess stands in for the lost half of the overlap, which makes a seamless cross-fade.
                for k in range(2 * left):
                    self.synthesis.scratch[k] = self.concealer.guess(age + k, channel)
                self.synthesis.fold_scratch(side, &self.synthesis.lines[channel, self.catalog.widest - left])
            line = self.synthesis.invert(side, channel)
            for k in range(count):
                self.frames[k, channel] = line[k]
        self.synthesis.advance(side)

    cdef void synthesize_counts(self, int left, int count) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef int channel, k, direct
        cdef const Ruler *ruler
        cdef const int64_t *samples
        cdef const double *line
        if not side.run:
            self.synthesis.dequantise(self.syntax)
        for channel in range(self.catalog.channels):
            ruler, samples = &self.catalog.rulers[channel], &self.syntax.samples[channel, 0]
            direct = self.syntax.direct_count(channel)
            for k in range(direct):
                self.frames[k, channel] = (
                    from_ordinal(samples[k]) if side.courses[channel].other else value_of(ruler, samples[k])
                )
            if side.direct >> channel & 1:
                continue
            if self.resuming:
                memset(&self.synthesis.lines[channel, self.catalog.widest - left], 0, left * sizeof(double))
                self.synthesis.offsets[channel] = side.offsets[channel]
            line = self.synthesis.invert(side, channel)
            for k in range(direct, count):
                self.frames[k, channel] = value_of(
                    ruler, corrected(line[k], samples[k], side.offsets[channel], 2 * ruler.tolerance + 1)
                )
        self.synthesis.advance(side)

    cdef void synthesize_integers(self, int left, int count) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef int channel, k, right = left + side.size - count
        cdef int64_t *line
        cdef bint difference
        for channel in range(self.catalog.channels):
            line = &self.integer_lines[channel, self.catalog.widest - left]
            if not side.direct >> channel & 1:
                self.invert_integers(channel, left)
            difference = side.courses[channel].other and channel > 0
            for k in range(self.syntax.direct_count(channel)):
                line[k] = clamp(self.syntax.samples[channel, k], -8 * FULL_SCALE, 8 * FULL_SCALE)
                line[k] += <int64_t>(self.frames[k, channel - 1] * FULL_SCALE) if difference else 0
            for k in range(count):
                self.frames[k, channel] = clamp(line[k], -FULL_SCALE, FULL_SCALE - 1) * (1.0 / FULL_SCALE)
            if not side.direct >> channel & 1:
                memcpy(line + left - right, line + count, right * sizeof(int64_t))

    cdef void invert_integers(self, int channel, int left) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef int band, k, length = side.size
        cdef int64_t ceiling = <int64_t>1 << 36
        cdef int64_t *line = &self.integer_lines[channel, self.catalog.widest]
        for k in range(length):
            line[k] = clamp(self.syntax.values[channel, k], -ceiling, ceiling)
        for band in range(self.catalog.band_counts[side.length] if channel & 1 else 0):
            for k in range(edges[band], edges[band + 1]):
                line[k] += (side.stereo[channel >> 1][band] * self.syntax.values[channel - 1, k] + 8) >> 4
                line[k] = clamp(line[k], -ceiling, ceiling)
        self.integer.inverse(side.length, line)
        for k in range(length):
            line[k] = clamp(line[k], -8 * FULL_SCALE, 8 * FULL_SCALE) * (<int64_t>1 << side.shift)
            line[k] = clamp(line[k], -8 * FULL_SCALE, 8 * FULL_SCALE)
        if self.resuming:
            memset(line - left, 0, left * sizeof(int64_t))
        if not side.hard >> channel & 1:
            self.integer.fold(side.left, side.fold_shift, line, -1)
